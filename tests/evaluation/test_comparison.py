import json
from html.parser import HTMLParser

import numpy as np
import pytest

from nparse.evaluation import compare, write_report
from nparse.evaluation.significance import mcnemar, paired_bootstrap
from tests.helpers import run, saved, sentence

GOLD = [sentence([2, 0, 2, 2], "a root b b"), sentence([0, 1], "root a")]
SYSTEMS = {
    "one": [sentence([2, 0, 1, 2], "a root b a"), sentence([0, 1], "root a")],
    "two": [sentence([3, 0, 2, 2], "a root b b"), sentence([2, 1], "a b")],
}


def test_a_worked_comparison():
    found = compare(GOLD, SYSTEMS)
    one, two = found.systems.values()
    (pair,) = found.pairs
    assert (one.las, two.las, pair.agreement) == pytest.approx((400 / 6, 50, 100 / 6))
    assert (found.oracles["micro"].las, found.oracles["macro"].las) == pytest.approx((100, 500 / 6))
    assert (pair.las.only_first, pair.las.only_second, pair.uas.only_first, pair.uas.only_second) == (
        3,
        2,
        2,
        1,
    )
    assert (one.malformed, one.non_projective, two.malformed, two.non_projective) == (0, 1, 1, 1)
    assert (one.by_label["a"].precision, one.by_label["a"].recall, one.by_label["a"].f1) == (200 / 3, 100, 80)
    assert {name: each.las for name, each in one.by_arc_length.items()} == {"root": 100, "1": 200 / 3, "2": 0}
    assert one.by_tag["X"].words == one.by_sentence_length["1-5"].words == 6
    assert [example.number for example in found.worst] == [1, 2]


def test_mcnemar_meets_the_chi_square_table():
    assert mcnemar(5098, 4902) == pytest.approx(0.05, abs=1e-4)
    assert mcnemar(0, 0) == 1


def test_the_bootstrap_equals_plain_resampling():
    generator = np.random.default_rng(0)
    differences = generator.integers(-3, 4, 80) + (generator.random(80) < 0.2)
    totals, observed = generator.choice(differences, (20_000, 80)).sum(1), differences.sum()
    plain = (abs(totals - observed) >= abs(observed)).mean()
    assert 0.01 < plain < 0.9
    assert paired_bootstrap(differences, 20_000, 1) == pytest.approx(plain, abs=0.015)


def test_calibration_error():
    sure = GOLD[0].with_tree([2, 0, 1, 2], ["a", "root", "b", "b"], [0.95, 0.95, 0.3, 0.3])
    assert compare(GOLD[:1], {"sure": [sure]}).systems["sure"].calibration.error == pytest.approx(12.5)


def test_the_command_gives_tables_and_json(tmp_path, capsys):
    paths = [str(saved(tmp_path / f"{name}.conllu", system)) for name, system in SYSTEMS.items()]
    arguments = ["evaluate", f"gold={saved(tmp_path / 'gold', GOLD)}", f"system=[{','.join(paths)}]"]
    run(*arguments, "format=json")
    assert json.loads(capsys.readouterr().out) == compare(GOLD, SYSTEMS).to_dict()
    run(*arguments, "details=true")
    tables = capsys.readouterr().out
    assert all(text in tables for text in ["MACRO", "66.67", "McNemar", "F1 by label"])


def test_the_report_keeps_words_as_text_and_fetches_nothing(tmp_path):
    odd = '<script src="x">&amp;'
    gold, system = (
        sentence(heads, f"root <i>{heads[1]}", [odd, "b"], [odd, "X"]) for heads in ([0, 1], [0, 0])
    )
    write_report(compare([gold], {"<u>": [system], "gold": [gold]}), tmp_path / "report.html")
    tags, attributes, texts = set(), set(), []

    class Page(HTMLParser):
        def handle_starttag(self, tag, pairs):
            tags.add(tag)
            attributes.update(name for name, value in pairs if not (value or "").startswith("#"))

        handle_data = texts.append

    Page().feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "svg" in tags
    assert not {"script", "i", "u", "link"} & tags
    assert not {"src", "href"} & attributes
    assert odd in texts

import gzip
import random
import shutil
import subprocess
import sys
import unicodedata
from xml.etree import ElementTree

import pytest
import torch

import nparse
from nparse.decoders.labels.lemma_rules import LemmaRule
from nparse.ensembles import Ensemble
from nparse.evaluation import score_text
from nparse.formats import plain
from nparse.formats.plain import PlainText
from nparse.formats.windows import windows_of
from nparse.parsers.request import Request
from nparse.text import splitting
from nparse.text.edits import expand, expansion_rules, has_stressed_host
from tests.helpers import (
    DEV,
    NINE,
    TRAIN,
    arcs,
    assert_well_formed,
    options,
    run,
    saved,
    tiny,
    train,
    weights,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("pipeline")]
SMALL = [
    "pipeline=true",
    "tagger.encoder.size=32",
    "tagger.encoder.inputs.character_size=32",
    "tokenizer.network.size=24",
    "tagger.trainer.learning_rate=0.03",
    "tagger.encoder.inputs.rare_word_dropout=0",
]
GOLD = list(nparse.read(TRAIN))
TEXT = " ".join(sentence.text for sentence in GOLD[:40])
ODD = (
    "#Roma @anna_b guarda https://t.co/Ab1?x=1&y=2, che bello😀👩\u200d👩\u200d👧 🇮🇹!\n"
    "L\u2019amico dell\u2019anno\u2028è\u00a0qui\u200b_ \t # 10 000 <b>\x07\n\n\n"
    + unicodedata.normalize("NFD", "perché città")
)
ACUTE = options().tokenizer.habits.host_accents


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("pipeline")
    train(
        path,
        *tiny("model=biaffine", size=32),
        *SMALL,
        "trainer.epochs=8",
        "tagger.trainer.epochs=16",
        "trainer.min_batches=10",
    )
    return path


@pytest.fixture(scope="module")
def pipeline(folder):
    return nparse.load(folder)


def letters(sentences):
    return "".join(token.form for sentence in sentences for token in sentence.tokens)


def assert_valid(path):
    command = [sys.executable, "-m", "udtools.cli", "--lang", "it", "--level", "2", path]
    report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert "PASSED" in report, report


def test_learns_every_step(pipeline):
    scores = score_text(GOLD[:40], pipeline.parse(TEXT))
    assert min(scores.words, scores.sentences, scores.upos, scores.lemmas) > 85
    assert scores.las > 40


@pytest.mark.parametrize("layout", ["text", "lines", "words"])
def test_odd_text_loses_nothing_and_passes_the_validator(pipeline, tmp_path, layout):
    parsed = pipeline.parse(ODD, input_format=layout)
    assert_well_formed(parsed)
    assert letters(parsed) == "".join(unicodedata.normalize("NFC", ODD).split())
    assert_valid(saved(tmp_path / "out", parsed))
    if layout != "text":
        assert [each.text for each in parsed][2:] == ["perché città"]
    if layout != "words":
        assert {"https://t.co/Ab1?x=1&y=2", "😀", "👩\u200d👩\u200d👧", "🇮🇹"} <= {
            word.form for each in parsed for word in each
        }


def test_line_breaks_and_block_sizes_change_nothing(pipeline, monkeypatch):
    expected = pipeline.parse(TEXT)
    assert pipeline.parse(TEXT.replace("a ", "a\r\n").replace("o ", "o \t ")) == expected
    monkeypatch.setattr(plain, "_LONGEST_HELD", 16)
    assert pipeline.parse(TEXT) == expected


def test_any_string_keeps_its_characters(pipeline, monkeypatch):
    monkeypatch.setattr(plain, "_LONGEST_HELD", 8)
    for name, value in (("_CORE", 7), ("_CONTEXT", 3), ("_LONGEST_TOKEN", 12), ("_LONGEST_SENTENCE", 5)):
        monkeypatch.setattr(splitting, name, value)
    generator = random.Random(0)
    pieces = [
        "della",
        "a" * 30,
        ".",
        " ",
        " ",
        "\n",
        "\n\n",
        " " * 20,
        "😀",
        "\u0301",
        "\u200d",
        "http://a.b",
        "İ",
        "_",
    ]
    for _ in range(150):
        text = "".join(generator.choices(pieces, k=generator.randrange(15)))
        expected = unicodedata.normalize("NFC", text)
        assert letters(pipeline.parse(text)) == "".join(expected.split())
        lines = [" ".join(line.split()) for line in expected.split("\n") if line.strip()]
        assert [each.text for each in pipeline.parse(text, input_format="lines")] == lines


def test_an_endless_line_streams(pipeline):
    read = iter(range(10**6))
    endless = PlainText((TEXT + " " for _ in read), "", "text", False)
    assert any(pipeline.parse_windows(windows_of(endless.chunks(), 1000), Request(batch_words=100)))
    assert next(read) * len(TEXT) < 300_000


@pytest.mark.parametrize(
    ("encode", "overrides"),
    [
        (lambda text: text.encode("utf-16"), []),
        (lambda text: gzip.compress(text.encode("utf-8-sig")), []),
        (lambda text: text.encode("cp1252"), ["encoding=cp1252"]),
        (lambda text: text.encode(), ["max_line=100"]),
    ],
)
def test_the_command_tells_text_by_its_content(folder, pipeline, tmp_path, encode, overrides):
    (tmp_path / "in").write_bytes(encode(f"#ciao\n1 {TEXT}"))
    run(
        "parse",
        f"checkpoint={folder}",
        f"input={tmp_path / 'in'}",
        f"output={tmp_path / 'out'}",
        *overrides,
    )
    assert list(nparse.read(tmp_path / "out")) == pipeline.parse(f"#ciao\n1 {TEXT}", input_format="document")


def test_given_tags_are_kept_and_missing_ones_predicted(folder, pipeline, tmp_path):
    run("parse", f"checkpoint={folder}", f"input={DEV}", f"output={tmp_path / 'out'}")
    assert list(nparse.read(tmp_path / "out")) == pipeline.parser.parse(nparse.read(DEV))
    assert pipeline.parse([["Il", "treno"]])[0].words[0].upos == "DET"


def test_drawings(folder, pipeline, tmp_path):
    (tmp_path / "in").write_text(ODD, encoding="utf-8")
    for kind in ("svg", "html", "tree"):
        run(
            "parse",
            f"checkpoint={folder}",
            f"input={tmp_path / 'in'}",
            f"output={tmp_path / kind}",
            f"format={kind}",
        )
    assert {"Roma", "#Roma"} & {node.text for node in ElementTree.parse(tmp_path / "svg").iter()}
    assert "<b>" not in (tmp_path / "html").read_text(encoding="utf-8")
    assert ElementTree.fromstring(GOLD[0]._repr_svg_()).tag.endswith("svg")
    assert str(pipeline.parse(ODD)[0]) in (tmp_path / "tree").read_text(encoding="utf-8")


def test_saves_loads_and_votes(pipeline, checkpoints, tmp_path):
    pipeline.save(tmp_path / "whole")
    pipeline.save(tmp_path / "half", half=True)
    assert nparse.load(tmp_path / "whole").parse(TEXT) == pipeline.parse(TEXT)
    assert score_text(pipeline.parse(TEXT), nparse.load(tmp_path / "half").parse(TEXT)).las > 97
    assert len(weights(tmp_path / "half/parser")) < 0.6 * len(weights(tmp_path / "whole/parser"))
    Ensemble([nparse.load(checkpoints["chen_manning"]), pipeline], soft=True, dev=nparse.read(DEV)).save(
        tmp_path / "e"
    )
    assert_well_formed(nparse.load(tmp_path / "e").parse(TEXT))


def test_resumes_part_by_part(folder, tmp_path, refusal, capsys):
    recipe = [
        *tiny("model=biaffine", size=32),
        *SMALL,
        "trainer.epochs=8",
        "tagger.trainer.epochs=16",
        "trainer.min_batches=10",
    ]
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("parser"))
    (tmp_path / "config.json").unlink()
    assert "holds another run" in refusal("train", f"output={tmp_path}", *recipe)
    train(tmp_path, *recipe, "resume=true")
    assert "Training the tagger" not in capsys.readouterr().err
    assert weights(tmp_path / "parser") == weights(folder / "parser")


@pytest.mark.parametrize("name", NINE)
def test_any_parser_can_follow(name, tmp_path):
    data = [f"data.train={DEV}", f"data.dev={saved(tmp_path / 'dev', GOLD[:2])}", "trainer.epochs=1"]
    quick = ["tagger.trainer.min_batches=1", "tokenizer.trainer.min_batches=1"]
    assert_well_formed(
        train(tmp_path / "run", *tiny(f"model={name}"), *SMALL, *quick, *data).parse(TEXT[:200])
    )


def test_distils_from_raw_text(folder, checkpoints, tmp_path, capsys, refusal):
    (tmp_path / "raw").write_text(
        "Il gatto dorme sul divano.\nLa zia legge.\n" + next(nparse.read(DEV)).text, encoding="utf-8"
    )
    recipe = [
        *tiny("model=biaffine"),
        "trainer.epochs=1",
        f"data.unlabelled={tmp_path / 'raw'}",
        "data.unlabelled_format=lines",
    ]
    train(tmp_path / "a", f"teachers=[{checkpoints['biaffine']},{folder}]", *recipe, verb="distill")
    assert "164 labelled and 2 other sentences" in capsys.readouterr().err
    alone = f"teachers={checkpoints['biaffine']}"
    assert_well_formed(train(tmp_path / "b", alone, *recipe, *SMALL, verb="distill").parse(TEXT))
    assert "no tokenizer" in refusal("distill", f"output={tmp_path / 'c'}", alone, *recipe)


def test_a_plain_parser_takes_only_spaced_words(checkpoints, tmp_path, refusal):
    parser = nparse.load(checkpoints["jptdp"])
    assert arcs(parser.parse("Paolo ama\nAnna", input_format="words")) == arcs(
        parser.parse([["Paolo", "ama"], ["Anna"]])
    )
    (tmp_path / "in").write_text("1 Paolo _ _ _ _ _\n")
    message = refusal("parse", f"checkpoint={checkpoints['jptdp']}", f"input={tmp_path / 'in'}")
    assert all(part in message for part in ("pipeline=true", "no line of ten columns"))


def test_a_line_over_the_limit_is_refused(pipeline):
    for layout in ("lines", "words"):
        with pytest.raises(nparse.NparseError, match="Sentence 2 is over the limit of 5"):
            pipeline.parse("a b c d e\na b c d e f", input_format=layout, max_words=5)


def test_edit_rules_carry_over_to_other_words():
    assert LemmaRule.between("Parlavano", "parlare").apply("CANTAVANO") == "cantare"
    assert LemmaRule.between("gemacht", "machen").apply("gesagt") == "sagen"
    assert LemmaRule.between("parlavano", "parlare").apply("gatto") is None
    rules = expansion_rules("della", ["di", "la"], ACUTE) | expansion_rules("amá-lo", ["amar", "lo"], ACUTE)
    rules |= expansion_rules("cantá-lo", ["cantar", "lo"], ACUTE)
    assert [expand(token, rules, ACUTE) for token in ("Della", "DELLA", "bella", "falá-lo")] == [
        ["Di", "la"],
        ["DI", "LA"],
        ["bella"],
        ["falar", "lo"],
    ]


def test_a_host_loses_the_accent_that_its_clitics_gave_it():
    rules = expansion_rules("dámelo", ["da", "me", "lo"], ACUTE) | expansion_rules(
        "ábrelo", ["abre", "lo"], ACUTE
    )
    assert [expand(token, rules, ACUTE) for token in ("Enséñamelo", "explicármelo", "cámbialo")] == [
        ["Enseña", "me", "lo"],
        ["explicar", "me", "lo"],
        ["cambia", "lo"],
    ]


def test_a_cut_after_an_accent_that_clitics_bring_is_a_contraction():
    rules, cuts = (
        expansion_rules("dámelo", ["da", "me", "lo"], ACUTE),
        {"mirár|melo": True, "mirar|melo": False},
    )
    cuts |= {"café|'s": False, "dá|-melo": False, "está|n": False}
    assert {
        each: has_stressed_host(each.replace("|", ""), each.index("|"), rules, ACUTE) for each in cuts
    } == cuts


def test_no_word_is_cut_at_a_combining_mark_or_a_joiner(pipeline, monkeypatch):
    network = pipeline.tokenizer.network
    monkeypatch.setattr(network.output, "bias", torch.nn.Parameter(torch.tensor([0.0, 0, 99, 0, 0])))
    assert [word.form for each in pipeline.parse("हिंदी ی\u200cخ") for word in each] == [
        "हिं",
        "दी",
        "ی\u200cخ",
    ]

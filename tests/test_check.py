"""``nparse check``, held against the official validator and against errors that were put in."""

import json
import random
from dataclasses import replace

import pytest
import torch
from udtools.validator import Validator

import nparse
from nparse.__main__ import main
from nparse.checking.form import FormChecker
from nparse.trees.checks import crossings
from tests.helpers import DEV, TRAIN, run, saved

VALID = """\
# newdoc
# sent_id = a
# text = Sue eats del pan, Al too.
1 Sue Sue PROPN _ _ 2 nsubj 2:nsubj _
2 eats eat VERB _ Number=Sing|Person=3 0 root 0:root _
3-4 del _ _ _ _ _ _ _ _
3 de de ADP _ _ 5 case 5:case _
4 el el DET _ _ 5 det 5:det _
5 pan pan NOUN _ Case=Acc,Dat 2 obl 2:obl:de SpaceAfter=No
6 , , PUNCT _ _ 7 punct 7.1:punct _
7 Al Al PROPN _ _ 2 conj 7.1:nsubj _
7.1 eats eat VERB _ _ _ _ 2:conj _
8 too too ADV _ _ 7 orphan 7.1:advmod SpaceAfter=No
9 . . PUNCT _ _ 2 punct 2:punct _

# sent_id = b
# text = Go
1 Go go VERB _ _ 0 root 0:root _

"""
LINES = [line if line[:1] == "#" else line.replace(" ", "\t") for line in VALID.splitlines()]
CELLS = [
    *(
        "",
        "_",
        "0",
        "1",
        "4",
        "7.1",
        "7.2",
        "12",
        "3-4",
        "4-3",
        "8-9",
        "01",
        "a b",
        " a",
        "e\u0301",
        "NOUN",
        "Noun",
    ),
    *("obj", "obj:x", "obj:X", "dobj", "B=C|A=B", "A=B|A=C", "A=C,B", "a=b", "Typo=Yes", "SpaceAfter=No"),
    *(
        "SpaceAfter=Yes",
        "Gloss=a|Gloss=b",
        "2:obj|1:obj",
        "2:obj|2:obj",
        "9:dep",
        "20:dep",
        "2:dobj",
        "2:ref",
    ),
]
COMMENTS = [
    "# sent_id = b",
    "# sent_id = c d",
    "# sent_id = a/b/c",
    "# text = Go ",
    "# text =",
    "# newdoc",
    " ",
]


def spoilt(generator):
    lines, index = list(LINES), generator.randrange(len(LINES))
    if (kind := generator.random()) < 0.75 and "\t" in lines[index]:
        cells = lines[index].split("\t")
        cells[generator.randrange(10)] = generator.choice(CELLS)
        lines[index] = "\t".join(cells)
    elif kind < 0.85:
        lines[index : index + generator.randrange(2)] = [generator.choice([*COMMENTS, *LINES])]
    else:
        del lines[index]
    return "".join(f"{line}\n" for line in lines)


def errors_in(text):
    return FormChecker(text.encode().splitlines(keepends=True)).errors


def test_it_refuses_what_the_official_validator_does_at_level_2(tmp_path):
    generator, validator, verdicts = random.Random(0), Validator(lang="ud", level=2, output=None), []
    for text in dict.fromkeys(["\n".join(LINES) + "\n", *(spoilt(generator) for _ in range(1200))]):
        (path := tmp_path / "file.conllu").write_bytes(text.encode())
        verdicts.append(passes := validator.validate_files([str(path)]).passed())
        assert passes == (not errors_in(text)), (set(text.splitlines()) ^ set(LINES), errors_in(text))
    assert verdicts[0]
    assert 50 < sum(verdicts) < len(verdicts) - 400


def test_every_error_is_listed_with_its_line(tmp_path, capsys):
    text = "\n".join(LINES).replace("PROPN", "NAME").replace("\t5\tdet", "\t50\tdet").replace("= b", "= a")
    (path := tmp_path / "file.conllu").write_bytes(text.encode().replace(b"go", b"g\xf6") + b"\n")
    assert main(["check", f"input={path}", "format=json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert [error["line"] for error in report["errors"]] == [4, 8, 11, 16, 18]
    assert (report["statistics"]["sentences"], report["statistics"]["unreadable_sentences"]) == (2, 1)
    assert main(["check", f"input={path}"]) == 1
    assert f"{path}:8: HEAD '50'" in capsys.readouterr().out


def test_statistics_of_a_real_treebank(treebanks, capsys):
    main(["check", f"input={treebanks / 'general/dev.conllu'}", "format=json"])
    figures = json.loads(capsys.readouterr().out)["statistics"]
    assert [figures[key] for key in ("sentences", "words", "non_projective_sentences")] == [564, 11_908, 31]
    assert sum(figures["labels"].values()) == 11_908


def test_the_report_cannot_replace_the_treebank(tmp_path, refusal):
    path = saved(tmp_path / "file.conllu", nparse.read(DEV))
    assert "would replace" in refusal("check", f"input={path}", f"output={path}")


def test_crossings_are_counted_as_by_brute_force():
    heads = [0, 4, 5, 0, 3, 3, 2, 4]
    arcs = [sorted(arc) for arc in enumerate(heads)]
    spans = [[sorted((dependent, head)) for head in range(8)] for dependent in range(8)]
    expected = [[sum(a < c < b < d or c < a < d < b for c, d in arcs) for a, b in row] for row in spans]
    assert crossings(torch.tensor([heads]))[0].tolist() == expected


@pytest.mark.slow
def test_spoilt_labels_lead_the_suspects(tmp_path):
    sentences, spoilt = list(nparse.read(TRAIN)), set()
    for number in range(5, 165, 16):
        for word in [word for word in sentences[number - 1] if word.deprel == "det"][:1]:
            sentences[number - 1].words[word.id - 1] = replace(
                word, deprel="advcl" if number % 32 > 9 else "obj"
            )
            spoilt.add((number, word.id))
    settings = [f"input={saved(tmp_path / 'in', sentences)}", "folds=2", "parser=biaffine_small", "epochs=6"]
    run("check", *settings, f"output={tmp_path / 'out.json'}")
    suspects = json.loads((tmp_path / "out.json").read_text())["suspects"]
    leading = [each for each in suspects[:40] if (each["sentence"], each["word"]) in spoilt]
    assert len(leading) >= 0.7 * len(spoilt) > 4
    assert {each["deprel"] for each in leading} == {"det"}
    assert [each["probability"] for each in suspects] == sorted(each["probability"] for each in suspects)
    run("check", *settings[:-1], "epochs=1", "suspects=3", f"output={tmp_path / 'out.html'}")
    assert (tmp_path / "out.html").read_text().count("<svg") == 6

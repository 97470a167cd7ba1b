"""Enhanced dependencies, beside worked examples, EWT's own and the official tools."""

import random

import pytest
from udtools import udeval
from udtools.validator import Validator

import nparse
from nparse.__main__ import main
from nparse.drawing.latex import draw_dependency
from nparse.evaluation import score_text
from nparse.sentences.labels import RELATIONS
from tests.helpers import DEV, ITALIAN, random_tree, saved, sentence

TAGS = {"V": "VERB", "N": "NOUN", "R": "PRON", "-": "X"}


def tree(text):
    """Each word is form/tag/head/label, and perhaps /features."""
    rows = [[*item.split("/"), "_"][:5] for item in text.split()]
    words = (
        nparse.Word(i, f, f.lower(), TAGS[t], "_", x, int(h), r) for i, (f, t, h, r, x) in enumerate(rows, 1)
    )
    return nparse.Sentence(list(words))


BOUGHT = "Anna/N/2/nsubj bought/V/0/root and/-/4/cc read/V/2/conj it/R/2/obj"


@pytest.mark.parametrize(
    ("basic", "expected"),
    [
        (BOUGHT, "2:nsubj|4:nsubj 0:root 4:cc 2:conj:and 2:obj|4:obj"),
        (
            "eat/V/0/root figs/N/1/obj nuts/N/2/conj or/-/5/cc jam/N/2/conj",
            "0:root 1:obj 1:obj|2:conj:or 5:cc 1:obj|2:conj:or",
        ),
        (
            "Bo/N/2/nsubj asked/V/0/root Al/N/2/iobj try/V/2/xcomp sing/V/4/xcomp",
            "2:nsubj 0:root 2:iobj|4:nsubj:xsubj|5:nsubj:xsubj 2:xcomp 4:xcomp",
        ),
        (
            "town/N/0/root in/-/3/case which/R/5/obl/PronType=Rel we/R/5/nsubj live/V/1/acl:relcl",
            "0:root|5:obl:in 3:case 1:ref 5:nsubj 1:acl:relcl",
        ),
        ("soup/N/0/root we/R/3/nsubj made/V/1/acl:relcl", "0:root|3:obj 3:nsubj 1:acl:relcl"),
        (
            "left/V/0/root because/-/4/case of/-/2/fixed rain/N/1/obl",
            "0:root 4:case 2:fixed 1:obl:because_of",
        ),
        ("wohnt/V/0/root In/-/3/case Bonn/N/1/obl/Case=Dat", "0:root 3:case 1:obl:in:dat"),
        ("Al/N/0/root &/-/3/cc Bo/N/1/conj", "0:root 3:cc 1:conj"),
    ],
)
def test_worked_examples(basic, expected):
    (enhanced,) = nparse.enhance([given := tree(basic)])
    assert [word.deps for word in enhanced] == expected.split()
    assert {word.deps for word in given} == {"_"}


def test_any_tree_gets_a_graph_that_the_official_validator_accepts(tmp_path):
    generator, trees = random.Random(1), []
    labels = [
        *sorted(RELATIONS - {"root"}),
        *["conj", "acl:relcl", "xcomp", "nsubj", "cc", "case", "obl"] * 6,
    ]
    for number in range(300):
        heads = random_tree(generator, generator.randint(1, 12))
        each = sentence(heads, " ".join(generator.choice(labels) if head else "root" for head in heads))
        for word in each:
            word.upos, word.lemma = (
                generator.choice(["VERB", "NOUN"]),
                generator.choice(["in", "&", "Où", "1"]),
            )
            word.feats = generator.choice(["_", "PronType=Rel", "Case=Gen"])
        each.other_lines = [(0, f"# sent_id = {number}"), (0, f"# text = {each.text}")]
        trees.append(each)
    path = saved(tmp_path / "graphs.conllu", nparse.enhance(trees))
    assert Validator(lang="ud", level=2, output=None).validate_files([str(path)]).passed()


def test_a_sentence_with_no_tree_is_refused():
    with pytest.raises(nparse.NparseError, match="cycle"):
        list(nparse.enhance([sentence([2, 1])]))


def test_the_rules_agree_with_ewt_and_elas_with_the_official_scorer(treebanks, tmp_path):
    gold = list(nparse.read(treebanks / "more/en_ewt/dev.conllu.gz"))
    assert score_text(gold, nparse.enhance(gold)).elas > 99
    gold = gold[:300]
    parsed = nparse.load(ITALIAN.with_name("english")).parse(
        " ".join(each.text for each in gold), deps="enhanced"
    )
    files = (saved(tmp_path / name, each) for name, each in (("gold", gold), ("system", parsed)))
    official, ours = (
        udeval.evaluate(*(udeval.load_conllu_file(str(each)) for each in files)),
        score_text(gold, parsed),
    )
    assert (ours.elas, ours.eulas) == pytest.approx((100 * official["ELAS"].f1, 100 * official["EULAS"].f1))
    assert 50 < ours.elas < ours.eulas < 100


@pytest.mark.parametrize(
    ("text", "deps"),
    [
        ("Anna bought and read the book.", "2:nsubj|4:nsubj"),
        ("We are late, and please take a coat.", "3:nsubj"),
    ],
)
def test_a_second_verb_shares_the_subject_unless_it_is_a_command(text, deps):
    (parsed,) = nparse.load(ITALIAN.with_name("english")).parse(text, deps="enhanced")
    assert parsed[0].deps == deps


def test_the_commands_make_the_graph_and_score_it(tmp_path, capsys):
    gold, output = saved(tmp_path / "gold.conllu", nparse.enhance(nparse.read(DEV))), tmp_path / "out.conllu"
    assert main(["parse", f"checkpoint={ITALIAN}", f"input={DEV}", "deps=enhanced", f"output={output}"]) == 0
    parsed = list(nparse.read(output))
    assert parsed == list(nparse.enhance(parsed))
    assert main(["evaluate", f"gold={gold}", f"system={output}", "format=json"]) == 0
    assert f'"elas": {score_text(nparse.read(gold), parsed).elas}' in capsys.readouterr().out


def test_drawings_show_the_arcs_that_the_tree_lacks():
    (enhanced,) = nparse.enhance([basic := tree(BOUGHT)])
    assert [each._repr_svg_().count(">nsubj<") for each in (basic, enhanced)] == [1, 2]
    assert draw_dependency(enhanced.words).count("edge below") == 2

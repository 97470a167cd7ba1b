"""A user's own abbreviations, tokens and lemmas."""

import pickle

import pytest

import nparse
from nparse.__main__ import main
from tests.helpers import ROOT

ENGLISH = ROOT / "checkpoints/english"
RULES = {
    "abbreviations": ["Sched.", "wkly."],
    "tokens": {
        "A/B": ["A/B"],
        "gimme": ["gim", "me"],
        "x+y": ["x", "+", "y"],
        "ne'er": ["ne'er"],
        "New Deal": ["New Deal"],
    },
    "lemmas": {"k8s": "Kubernetes", "went": "wend"},
}
TEXT = "See Sched. The A/B test on K8s went well. Gimme x+y of the New Deal, ne\u2019er less."
WORDS = ["See|Sched.|The|A/B|test|on|K8s|went|well|.", "Gim|me|x|+|y|of|the|New Deal|,|ne\u2019er|less|."]


def words(sentences):
    return ["|".join(word.form for word in each) for each in sentences]


def assert_follows_rules(parser):
    assert words(parsed := parser.parse(TEXT)) == WORDS
    assert [word.lemma for word in parsed[0][6:8]] == ["Kubernetes", "wend"]
    assert [token.form for token in parsed[1].tokens[:2]] == ["Gimme", "x"]
    assert " ".join(each.text for each in parsed) == TEXT


@pytest.fixture(scope="module")
def parser():
    return nparse.load(ENGLISH, rules=RULES)


def test_rules_overrule_the_model_and_no_other_copy_of_it(parser):
    assert_follows_rules(parser)
    assert words(nparse.load(ENGLISH).parse(TEXT)) != WORDS


def test_they_are_saved_and_pickled_with_the_parser_and_more_can_be_added(parser, tmp_path):
    parser.save(tmp_path / "mine")
    assert_follows_rules(pickle.loads(pickle.dumps(parser)))
    assert_follows_rules(again := nparse.load(tmp_path / "mine", rules={"lemmas": {"cats": "Felis"}}))
    assert again.parse([["cats"]])[0][0].lemma == "Felis"


def test_they_apply_to_whole_words_outside_links(parser):
    assert "https://x.org/A/B/gimme" in words(parser.parse("Open https://x.org/A/B/gimme now."))[0].split("|")
    assert words(parser.parse("Two gimmes. We meet wkly. On Mondays.")) == [
        "Two|gimmes|.",
        "We|meet|wkly.|On|Mondays|.",
    ]


def test_the_command_reads_them_from_yaml_as_text(tmp_path, capsys):
    (rules := tmp_path / "mine.yaml").write_text(
        "abbreviations:\nlemmas:\n  no: nay\n  007: Bond\n", "utf-8-sig"
    )
    (text := tmp_path / "in.txt").write_text("I said no to 007")
    assert main(["parse", f"checkpoint={ENGLISH}", f"input={text}", f"rules={rules}"]) == 0
    assert [word.lemma for word in nparse.load(ENGLISH, rules=rules).parse("no 007")[0]] == ["nay", "Bond"]
    assert "\tno\tnay\t" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"tokens": {"gonna": ["going", "to"]}}, "do not spell 'gonna'"),
        ({"tokens": {"a b": ["a ", "b"]}}, "do not spell"),
        ({"tokens": {"ab": ["ab", ""]}}, "do not spell"),
        ({"abbreviation": ["Sched."]}, "Did you mean rules.abbreviations"),
        ({"abbreviations": ["et al."]}, "no space"),
        ({"abbreviations": ["."]}, "a letter"),
        ({"lemmas": {"a": "b\tc"}}, "on one line"),
        ({"lemmas": {7: "seven"}}, "must be text"),
        ("missing.yaml", "missing.yaml"),
        (["Sched."], "a mapping"),
    ],
)
def test_a_rule_that_cannot_be_followed_is_refused(rules, cause):
    with pytest.raises(nparse.NparseError, match=cause):
        nparse.load(ENGLISH, rules=rules)


def test_a_model_that_has_no_use_for_a_rule_refuses_it(checkpoints):
    with pytest.raises(nparse.NparseError, match="no tokenizer"):
        nparse.load(checkpoints["biaffine"], rules={"abbreviations": ["Sched."]})
    with pytest.raises(nparse.NparseError, match="no lemmas"):
        nparse.load(checkpoints["biaffine"], rules={"lemmas": {"a": "b"}})


def test_spacy_takes_rules_and_its_tokenizers_added_special_cases(tmp_path):
    spacy = pytest.importorskip("spacy")
    nlp = spacy.blank("en")
    nlp.add_pipe(
        "nparse", config={"checkpoint": str(ENGLISH), "rules": RULES | {"tokens": {"v1.2+": ["v1.2+"]}}}
    )
    assert len(nlp("Use foo/bar")) > 2
    nlp.tokenizer.add_special_case("foo/bar", [{"ORTH": "foo/bar"}])
    nlp.tokenizer.add_special_case("lemme", [{"ORTH": "lem"}, {"ORTH": "me"}])
    nlp.to_disk(tmp_path)
    for each in (nlp, spacy.load(tmp_path)):
        doc = each("lemme use foo/bar v1.2+ as in Sched. The end")
        assert "|".join(token.text for token in doc) == "lem|me|use|foo/bar|v1.2+|as|in|Sched.|The|end"

"""The script that makes the shipped models."""

import inspect
import json
from dataclasses import replace

import pytest

import nparse
from nparse.checkpoint.installed import SHIPPED
from nparse.decoders.labels.dictionary import Dictionary
from nparse.sentences.tokens import Segment
from nparse.treebanks.lexicon import Entry, read_lexicon, usual_entries
from scripts.models import corpora, corrections, lemma_tables, lexicons, resplitting, shipping
from scripts.models.__main__ import RECIPES, STEPS, make, read_recipe
from tests.helpers import DEV, ITALIAN, TEST, TRAIN, assert_well_formed, saved, sentence


@pytest.mark.parametrize("name", SHIPPED)
def test_each_step_of_a_shipped_recipe_fits_its_function(name):
    steps = read_recipe(name, ["data=DATA", "work=WORK"])["steps"]
    assert len(steps) > 3
    for step in filter(None, steps.values()):
        inspect.signature(STEPS[step.pop("do")]).bind("target", **step)


def test_entities_are_renamed_and_joined_to_their_trees(tmp_path):
    trees = [sentence([2, 0, 2], forms=text.split()) for text in ("Anna visits Oslo", "Nobody knows this")]
    (tags := tmp_path / "tags.tsv").write_text("Anna\tB-person\nvisits\tB-event\nOslo\tB-city\n\nOther\tO\n")
    labels = {"PER": "person", "LOC": "country city"}
    corpora.corpus(target := tmp_path / "out.conllu", [saved(tmp_path / "in.conllu", trees)], tags, labels)
    (joined,) = nparse.read(target)
    assert [(each.text, each.label) for each in joined.entities] == [("Anna", "PER"), ("Oslo", "LOC")]
    assert [word.head for word in joined] == [2, 0, 2]


def test_raw_text_leaves_out_the_skipped_lines_and_any_repeated_sentence(tmp_path):
    (text := tmp_path / "raw.txt").write_text("Resta nascosta.\nAnna dorme. Luca legge.\nAnna dorme.\n")
    corpora.text(target := tmp_path / "out.conllu", str(ITALIAN), [{"file": str(text), "skip": 1}])
    assert [each.text for each in nparse.read(target)] == ["Anna dorme.", "Luca legge."]


@pytest.mark.parametrize(
    ("language", "given", "mended"),
    [
        ("de", "Wir gehen ins Kino", "Wir gehen in+das Kino"),
        ("es", "Dímelo y quiero contártelo", "Di+me+lo y quiero contar+te+lo"),
        ("es", "Cállate al oírlo", "Calla+te al oír+lo"),
        ("es", "La muerte es parte de la película", "La muerte es parte de la película"),
        ("fr", "Y a|-t|-|il un rendez|-|vous avec Jean-Luc", "Y a|-t-il un rendez-vous avec Jean-Luc"),
        ("it", "Dammi la carne per portartela", "Dam+mi la carne per portar+te+la"),
        ("xx", "ins", "ins"),
    ],
)
def test_a_table_mends_the_tokens_of_split_text(tmp_path, language, given, mended):
    chunks = (chunk.split("|") for chunk in given.split())
    tokens = [Segment(form, [form], form == chunk[-1]) for chunk in chunks for form in chunk]
    nparse.write([nparse.Sentence.from_tokens(tokens, 1)], source := tmp_path / "given.conllu")
    resplitting.resplit(target := tmp_path / "mended.conllu", source, RECIPES / "resplitting.yaml", language)
    (result,) = nparse.read(target)
    shown = ("+".join(w.form for w in token.words) + "| "[token.space_after] for token in result.tokens)
    assert "".join(shown).strip() == mended
    assert result.text == given.replace("|", "")


def test_variations_are_trees(tmp_path):
    variations = {"clauses": {"count": 20}, "emoji": {"count": 20, "xpos": "_"}}
    corpora.corpus(target := tmp_path / "out.conllu", [TRAIN], variations=variations)
    added = list(nparse.read(target))[len(list(nparse.read(TRAIN))) :]
    assert len(added) == 40
    assert_well_formed(added)


def test_clauses_are_cut_from_a_parsers_trees_of_the_longer_sentences(tmp_path):
    texts = ["Anna legge il libro mentre piove sulla città .", "Oggi Luca dorme a casa ."]
    source = saved(tmp_path / "raw.conllu", [text.split() for text in texts])
    corpora.taught_clauses(target := tmp_path / "out.conllu", source, str(ITALIAN), None, 7, 10)
    (clause,) = nparse.read(target)
    assert clause.linked().root.form.lower() == "legge"
    assert len(clause) <= 5


def test_a_treebanks_wrong_lemmas_are_corrected_and_its_conventions_kept(tmp_path):
    finite, participle = "Person=1|VerbForm=Fin", "Gender=Masc|VerbForm=Part"
    rows = [  # A form, its UPOS, the treebank's lemma and features, and the right ones.
        ("visto", "VERB", "vistare", finite, "vedere", participle),
        ("detto", "VERB", "dire", participle, "dire", participle),
        ("vinco", "VERB", "vincire", finite, "vincere", finite),
        ("porto", "VERB", "portare", finite, "portare", finite),
        ("unioni", "NOUN", "uniono", "_", "unione", "_"),
        ("maggiore", "ADJ", "maggiore", "_", "maggiore", "_"),
    ]
    words = [
        nparse.Word(i, r[0], r[2], r[1], feats=r[3], head=2, deprel="dep") for i, r in enumerate(rows, 2)
    ]
    words[0] = replace(words[0], head=0, deprel="root")
    tree = nparse.Sentence([nparse.Word(1, "Ho", "avere", "AUX", head=2, deprel="aux"), *words])
    entries = (
        "visto vistare VERB, visto vedere VERB VerbForm=Part, vinco vincere VERB, porto portare VERB, "
        "porto porgere VERB VerbForm=Part, unioni unione NOUN, maggiore grande ADJ"
    )
    (lexicon := tmp_path / "lexicon.tsv").write_text(entries.replace(", ", "\n").replace(" ", "\t"))
    (text := tmp_path / "text.txt").write_text("vedere vincere portare unione grande maggiore")
    corrections.corrections(
        target := tmp_path / "out.conllu", saved(tmp_path / "in.conllu", [tree]), lexicon, [text]
    )
    (corrected,) = nparse.read(target)
    assert [(word.lemma, word.feats) for word in corrected][1:] == [row[4:] for row in rows]


def test_a_teachers_commonest_lemma_is_listed_unless_the_form_is_known():
    rows = [("sale", "salire", "VERB"), *[("sale", "sala", "NOUN")] * 2, ("sale", "sale", "NOUN")]
    taught = [nparse.Sentence([nparse.Word(1, *row)]) for row in rows]
    assert usual_entries(taught, [Entry("sale", "salare", "VERB")]) == [Entry("sale", "sala", "NOUN")]


def test_a_short_table_keeps_the_forms_that_the_dictionary_would_get_wrong():
    plain = [Entry("cavalli", "cavallo", "NOUN"), Entry("Xqzw", "Xqzw", "PROPN")]
    needed = [
        Entry("xké", "perché", "SCONJ"),
        Entry("porte", "porta", "NOUN"),
        Entry("Porte", "porgere", "VERB"),
    ]
    dictionary = Dictionary({"trust": json.dumps({"NOUN>al": 2, "NOUN>af": 2})}, "it")
    assert lemma_tables.needed_entries(plain + needed, dictionary) == needed
    assert lemma_tables.needed_entries(needed[1:2], dictionary) == []


def test_a_table_of_scores_replaces_the_one_with_its_heading(tmp_path):
    (card := tmp_path / "README.md").write_text("Before.\n\n| Set | old |\n| --- | --- |\n\nAfter.\n")
    shipping.write_table(tmp_path, ["Set", "LAS"], [["test", 80.126]])
    assert card.read_text() == "Before.\n\n| Set | LAS |\n| --- | --- |\n| test | 80.13 |\n\nAfter.\n"


@pytest.mark.slow
def test_a_recipe_goes_on_from_its_last_step_to_a_scored_model(tmp_path):
    student = {
        "do": "train",
        "use": {"model": "fast"},
        "data": {"train": ["${work}/train.conllu"], "dev": [str(DEV)]},
        "model": {"encoder": {"size": 16}},
        "trainer": {"epochs": 1},
    }
    recipe = {
        "steps": {"train.conllu": {"do": "corpus", "trees": [str(TRAIN)]}, "student": student},
        "ship": {"tokenizer": str(ITALIAN / "tokenizer"), "parser": "${work}/student"},
        "scores": {"measures": ["Words", "LAS"], "trees": {"Sample": [str(TEST), "lines"]}},
    }
    (path := tmp_path / "own.yaml").write_text(json.dumps(recipe))
    places = [f"data={tmp_path}", f"work={tmp_path}/work", f"output={tmp_path}/model"]
    make(read_recipe(str(path), [*places, "until=train.conllu"]))
    assert [each.name for each in (tmp_path / "work").iterdir()] == ["train.conllu"]
    written = (tmp_path / "work/train.conllu").stat().st_mtime_ns

    make(read_recipe(str(path), places))
    assert (tmp_path / "work/train.conllu").stat().st_mtime_ns == written
    assert_well_formed(nparse.load(tmp_path / "model").parse("Anna va al mare."))
    name, words, las = (tmp_path / "model/README.md").read_text().splitlines()[2].strip("| ").split(" | ")
    assert name == "Sample"
    assert float(las) < 95 < float(words)
    assert not [each for each in (tmp_path / "model").rglob("*.json") if str(tmp_path) in each.read_text()]


def test_the_first_lexicon_decides_and_a_rare_rival_is_left_out(tmp_path, monkeypatch):
    first = [("lenses", ["lense", "lens"], "NOUN", "_"), ("sing", ["sing"], "VERB", "_")]
    second = [("lenses", ["lent"], "NOUN", "_"), ("sin", ["sin"], "VERB", "_")]
    monkeypatch.setattr(lexicons, "_SOURCES", {"a": lambda: first, "b": lambda: second})
    (text := tmp_path / "text.txt").write_text("A lens.")
    lexicons.lexicon(target := tmp_path / "out.tsv", ["a", "b"], [text], [["VERB", "ing", "in"]])
    found = [entry[:2] for entry in read_lexicon([target], "utf-8")]
    assert found == [("lenses", "lens"), ("sing", "sing"), ("sin", "sin")]

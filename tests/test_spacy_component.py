import pickle
import subprocess
import sys

import numpy
import pytest
import spacy
from spacy import displacy
from spacy.matcher import DependencyMatcher
from spacy.tokens import Doc, Span, SpanGroup

import nparse
from tests.helpers import ITALIAN, ROOT

TEXT = "Anna parla della legge. Poi esce."


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.blank("xx")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "THING", "pattern": "legge"}])
    nlp.add_pipe("nparse", config={"checkpoint": str(ROOT / "checkpoints/italian")})
    return nlp


def test_a_doc_has_sentences_tags_lemmas_and_arcs(nlp):
    doc = nlp(TEXT)
    assert [each.text for each in doc.sents] == ["Anna parla della legge.", "Poi esce."]
    assert [(t.text, t.lemma_, t.pos_, t.dep_, t.head.text) for t in doc[1:3]] == [
        ("parla", "parlare", "VERB", "ROOT", "parla"),
        ("della", "di il", "ADP", "case", "legge"),
    ]
    assert [word["form"] for word in doc[2]._.nparse_words] == ["di", "la"]
    assert doc[2].morph.get("Gender") == ["Fem"]
    assert [(each.text, each.start_char) for each in doc.ents] == [("Anna", 0), ("legge", 17)]
    assert "nsubj" in displacy.render(doc, jupyter=False)
    subject = {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "subject", "RIGHT_ATTRS": {"DEP": "nsubj"}}
    (matcher := DependencyMatcher(nlp.vocab)).add(
        "clause", [[{"RIGHT_ID": "verb", "RIGHT_ATTRS": {"LEMMA": "parlare"}}, subject]]
    )
    assert [tokens for _, tokens in matcher(doc)] == [[1, 0]]


@pytest.mark.parametrize(
    "text",
    ["", " ", "\n \n", "  Dammelo  ora.\n\n Sul\xa0tetto\u200b e\u0300 \u200e nel\xadla ", "a\tb \r\n😀"],
)
def test_the_text_never_changes(nlp, text):
    doc = nlp(text)
    assert doc.text == text
    assert all(sum(token.head == token for token in sentence) == 1 for sentence in doc.sents)


def test_pipe_batches_and_keeps_contexts(nlp):
    calls = []
    hook = nlp.get_pipe("nparse").parser.parser.model.encoder.register_forward_hook(
        lambda *_: calls.append(1)
    )
    results = list(nlp.pipe([(TEXT, number) for number in range(20)], as_tuples=True))
    hook.remove()
    assert [number for _, number in results] == list(range(20))
    assert len(calls) == 1
    assert results[7][0].to_json() == nlp(TEXT).to_json()


def test_a_pipeline_is_saved_pickled_and_run_in_processes(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    expected = nlp(TEXT).to_json()
    assert spacy.load(tmp_path)(TEXT).to_json() == pickle.loads(pickle.dumps(nlp))(TEXT).to_json() == expected
    assert [doc.to_json() for doc in nlp.pipe([TEXT] * 2, n_process=2, batch_size=1)] == [expected] * 2


def with_options(**options):
    nlp = spacy.blank("it")
    nlp.add_pipe("nparse", config={"checkpoint": str(ROOT / "checkpoints/italian"), **options})
    return nlp


def test_noun_chunks_follow_the_labels_of_ud(nlp):
    chunks = nlp("Il vecchio cane di Maria Rossi mangia due mele rosse.").noun_chunks
    assert [each.text for each in chunks] == ["Il vecchio cane", "Maria Rossi", "due mele rosse"]
    words = ["Anna", "'s", "very", "old", ",", "grey", "dog", "saw", "it", "in", "the", "dog", "park"]
    english = Doc(
        nlp.vocab,
        words,
        pos="PROPN PART ADV ADJ PUNCT ADJ NOUN VERB PRON ADP DET NOUN NOUN".split(),  # noqa: SIM905
        heads=[6, 0, 3, 6, 6, 6, 7, 7, 7, 12, 12, 12, 7],
        deps="nmod:poss case advmod amod punct amod nsubj ROOT obj case det compound obl".split(),  # noqa: SIM905
    )
    assert [(each.start, each.end) for each in english.noun_chunks] == [(0, 7), (8, 9), (10, 13)]


def test_what_earlier_components_set_is_kept():
    nlp = with_options()
    doc = nlp.make_doc("Dammi la legge.")
    doc.ents = [Span(doc, 2, 3, "LAW", kb_id="Q7748", span_id="first")]
    doc.spans["mine"] = SpanGroup(doc, attrs={"by": "me"}, spans=doc.ents)
    doc[1].norm_, doc.tensor = "il", numpy.eye(4)
    doc = nlp(doc)
    for (span,) in (doc.ents, doc.spans["mine"]):
        assert (span.text, span.label_, span.kb_id_, span.id_) == ("legge", "LAW", "Q7748", "first")
    assert (doc.spans["mine"].attrs, doc[2].norm_) == ({"by": "me"}, "il")
    assert doc.tensor.argmax(1).tolist() == [0, 0, 1, 2, 3]


def test_a_docs_own_tokens_and_sentences_can_be_kept():
    words = ["Parlo", "della", "legge", "\n", "di", "New York", ".", "Dammelo", "ora", "poi", "esco"]
    starts = [index in (0, 9) for index in range(len(words))]
    both, only_sentences = (
        with_options(keep_tokens=True, keep_sentences=True),
        with_options(keep_sentences=True),
    )
    doc = both(Doc(both.vocab, words, sent_starts=starts))
    assert [(token.text, token.is_sent_start) for token in doc] == list(zip(words, starts, strict=True))
    assert (doc[1].pos_, doc[1].lemma_, doc[1].head.text) == ("ADP", "di il", "legge")
    assert [word["form"] for word in doc[7]._.nparse_words] == ["Dam", "me", "lo"]
    doc = only_sentences(Doc(only_sentences.vocab, words, sent_starts=starts))
    assert [each[0].text for each in doc.sents] == ["Parlo", "poi"]
    assert "York" in [token.text for token in doc]


def test_the_model_follows_the_pipelines_language():
    chosen = [spacy.blank(code).add_pipe("nparse") for code in ("en", "it", "de", "nb", "xx")]
    assert [(each.checkpoint, each.language) for each in chosen] == [
        ("english", None),
        ("italian", None),
        ("multilingual", "de"),
        ("multilingual", "no"),
        ("multilingual", None),
    ]


def test_a_text_that_is_refused_is_named_by_its_index():
    (nlp := spacy.blank("it")).add_pipe("nparse", config={"checkpoint": str(ITALIAN)})
    with pytest.raises(nparse.NparseError, match="text at index 3 holds"):
        list(nlp.pipe(["Piove."] * 3 + ["a\0b"], batch_size=2))


def test_it_spares_anothers_extension_and_forks_after_parsing_on_two_threads():
    program = """
import sys, spacy, torch
spacy.tokens.Token.set_extension("words", default="theirs")
torch.set_num_threads(2)
(nlp := spacy.blank("it")).add_pipe("nparse", config={"checkpoint": sys.argv[1]})
texts = ["Il gatto dorme sul divano. " * 300] * 2
assert nlp(texts[0])[0]._.words == "theirs"
assert [len(doc) for doc in nlp.pipe(texts, n_process=2, batch_size=1)] == [1800] * 2
"""
    subprocess.run([sys.executable, "-c", program, ITALIAN], check=True, timeout=120)

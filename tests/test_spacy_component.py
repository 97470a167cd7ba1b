import pickle

import pytest
import spacy
from spacy import displacy
from spacy.matcher import DependencyMatcher

from tests.helpers import ROOT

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
    assert [word["form"] for word in doc[2]._.words] == ["di", "la"]
    assert doc[2].morph.get("Gender") == ["Fem"]
    assert [(each.text, each.start_char) for each in doc.ents] == [("legge", 17)]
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

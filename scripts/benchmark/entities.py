"""The English model's entities beside spaCy's, on a corpus that neither has learnt from."""

from collections.abc import Iterable, Iterator
from typing import Any

import nparse
from nparse.evaluation.spans import Overlap
from nparse.sentences.spans import spans_in
from nparse.terminal import print_table
from scripts.benchmark import spacy_peer
from scripts.benchmark.workspace import ENGLISH, Workspace
from scripts.models.corpora import entity_rows

_LABELS = {"PERSON": "PER", "ORG": "ORG", "GPE": "LOC", "LOC": "LOC", "FAC": "LOC"}


def run(space: Workspace) -> None:
    """Both are given the corpus's own words."""
    from spacy.tokens import Doc

    rows = list(entity_rows(space.data / "pipelines/entities/en_wikigold/train.tsv.gz"))
    words, nlp = [[word for word, _ in each] for each in rows], spacy_peer.load("en_core_web_sm")
    gold = _numbered(spans_in(tag for _, tag in each) for each in rows)
    docs = list(nlp.pipe(Doc(nlp.vocab, each) for each in words))
    systems = {
        "english": _numbered(each.entities for each in nparse.load(ENGLISH, space.device).parse(words)),
        "en_core_web_sm": _numbered(_entities_of(doc, trimmed=False) for doc in docs),
        "the same, trimmed": _numbered(_entities_of(doc, trimmed=True) for doc in docs),
    }
    scores = {name: Overlap.of(len(gold), len(own), len(gold & own)) for name, own in systems.items()}
    table = [[name, each.precision, each.recall, each.f1] for name, each in scores.items()]
    print_table(["system", "precision", "recall", "F1"], table, "Entities in WikiGold")


def _numbered(by_sentence: Iterable[Iterable[nparse.Span]]) -> set[tuple[int, str, int, int]]:
    spans = ((n, each.label, each.start, each.end) for n, own in enumerate(by_sentence) for each in own)
    return {span for span in spans if span[1] in _LABELS.values()}


def _entities_of(doc: Any, trimmed: bool) -> Iterator[nparse.Span]:
    """OntoNotes takes "the" and "'s" into a name, and WikiGold does not."""
    for each in doc.ents:
        article, owner = trimmed and each[0].text == "the", trimmed and each[-1].text == "'s"
        yield nparse.Span(_LABELS.get(each.label_, ""), each.start + article, each.end - owner)

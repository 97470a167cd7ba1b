"""What becomes of the enhanced graph, in DEPS and empty nodes, when a sentence gets a new tree."""

import logging
from collections.abc import Iterable, Iterator
from typing import Literal

from nparse.sentences.empty_nodes import EMPTY_NODE
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY

log = logging.getLogger(__name__)

Deps = Literal["keep", "clear", "fill"]


def with_deps(sentences: Iterable[Sentence], deps: Deps) -> Iterator[Sentence]:
    """Keep the graph and warn once, or clear it, or fill it with the tree. The last two drop empty nodes."""
    sentences = iter(sentences)
    for sentence in sentences:
        if deps != "keep" and sentence.words:
            values = (f"{w.head}:{w.deprel}" if deps == "fill" else EMPTY for w in sentence.words)
            lines = [(at, line) for at, line in sentence.other_lines if not EMPTY_NODE.match(line)]
            (changed,) = with_columns([sentence], {"deps": values})
            changed.other_lines = lines
            yield changed
        elif any(word.deps != EMPTY for word in sentence.words):
            log.warning(
                "%s: DEPS is copied from the input and does not follow the new tree, so ELAS would score the "
                "input. Pass deps=clear to empty it, or deps=fill to copy the new tree there.",
                sentence.origin,
            )
            yield sentence
            yield from sentences
        else:
            yield sentence

"""What becomes of the enhanced graph, in DEPS and empty nodes, when a sentence gets a new tree."""

from typing import Literal

from nparse.sentences.empty_nodes import EMPTY_NODE
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY

Deps = Literal["auto", "clear", "fill"]
"""With ``auto`` the graph is cleared, unless the parser predicts one or was told to keep the whole tree."""


def with_deps(sentence: Sentence, deps: Deps) -> Sentence:
    """Clear the graph, or fill it with the tree. Empty nodes exist only in the old graph, and go with it."""
    if deps == "auto" and {word.deps for word in sentence.words} <= {EMPTY}:
        return sentence
    values = (f"{word.head}:{word.deprel}" if deps == "fill" else EMPTY for word in sentence.words)
    (changed,) = with_columns([sentence], {"deps": values})
    changed.other_lines = [(at, line) for at, line in sentence.other_lines if not EMPTY_NODE.match(line)]
    return changed

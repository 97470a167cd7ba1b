"""The enhanced graph, in DEPS and empty nodes: what becomes of it when a sentence gets a new tree."""

from typing import Literal

from nparse.sentences.empty_nodes import EMPTY_NODE
from nparse.sentences.enhancing import enhanced_deps
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import EMPTY

Deps = Literal["auto", "clear", "fill", "enhanced"]
"""With ``auto`` the graph is cleared, unless the parser predicts one or was told to keep the whole tree."""


def set_deps(sentence: Sentence, deps: Deps) -> Sentence:
    """Clear the graph, or make it from the tree. Empty nodes exist only in the old graph, and go with it."""
    words = sentence.words
    if deps == "auto" and {word.deps for word in words} <= {EMPTY}:
        return sentence
    plain = (f"{word.head}:{word.deprel}" if deps == "fill" else EMPTY for word in words)
    for word, value in zip(words, enhanced_deps(words) if deps == "enhanced" else plain, strict=True):
        word.deps = value
    sentence.other_lines = [(at, line) for at, line in sentence.other_lines if not EMPTY_NODE.match(line)]
    return sentence

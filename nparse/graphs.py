"""``nparse.enhance``: enhanced dependencies for trees from any source."""

from collections.abc import Iterable, Iterator
from typing import Any

from nparse.errors import NparseError
from nparse.formats.objects import as_sentences
from nparse.sentences.enhanced import set_deps
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.tree_checks import tree_fault


def enhance(sentences: Iterable[Any]) -> Iterator[Sentence]:
    """Yield copies whose DEPS is made from their basic trees, by rule. Any empty nodes are left out."""
    return map(_enhanced, as_sentences(sentences))


def _enhanced(sentence: Sentence) -> Sentence:
    if fault := tree_fault(sentence.heads, single_root=False):
        raise NparseError("{}, word {}: {}. Parse it first.".format(sentence.origin, *fault))
    return set_deps(with_columns([sentence], {})[0], "enhanced").linked()

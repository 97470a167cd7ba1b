"""Reading several analyses of one text side by side."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from nparse.errors import NparseError
from nparse.formats.objects import as_sentences
from nparse.sentences.forms import composed
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import head_fault


class WordsDifferError(NparseError):
    """Two analyses do not hold the same words."""


class NoTreeError(NparseError):
    """A sentence that should be parsed is not."""


def aligned(streams: Sequence[Iterable[Any]], names: Sequence[str]) -> Iterator[tuple[Sentence, ...]]:
    """Yield each sentence as every stream has it; raise at the first word that differs."""
    with_words = ((sentence for sentence in as_sentences(stream) if sentence.words) for stream in streams)
    for number, versions in enumerate(zip_longest(*with_words), 1):
        missing = [name for name, version in zip(names, versions, strict=True) if version is None]
        if missing:
            name, extra = next(pair for pair in zip(names, versions, strict=True) if pair[1] is not None)
            raise WordsDifferError(
                f"The words differ at sentence {number}, word 1: {name} has '{extra.words[0].form}' "
                f"({extra.origin}), but {missing[0]} has ended. Both must hold the same sentences."
            )
        first = [word.form for word in versions[0].words]
        for name, version in zip(names[1:], versions[1:], strict=True):
            forms = [word.form for word in version.words]
            if forms == first:
                continue
            for index, pair in enumerate(zip_longest(first, forms), 1):
                expected, predicted = ("no word" if form is None else f"'{composed(form)}'" for form in pair)
                if expected != predicted:
                    raise WordsDifferError(
                        f"The words differ at sentence {number}, word {index}: {names[0]} has {expected} "
                        f"({versions[0].origin}), but {name} has {predicted} ({version.origin}). "
                        "Both must hold the same words."
                    )
        yield versions


def require_heads(sentence: Sentence) -> None:
    """Refuse a sentence that is unparsed. Its heads need not form a tree."""
    if fault := head_fault(sentence.heads):
        raise NoTreeError("{}, word {}: {}. Parse the text first.".format(sentence.origin, *fault))

"""Plain texts as sentences, by way of any tokenizer. Many texts pass through it as one stream."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator

from nparse.errors import NparseError
from nparse.formats.locating import Locator
from nparse.formats.plain import Found, Layout, Split, Stretch, blocks_of, stretches
from nparse.sentences.pauses import END_OF_TEXT, PAUSE
from nparse.sentences.sentence import Sentence

log = logging.getLogger(__name__)


def sentences_of_texts(
    texts: Iterable[Locator | Sentence], layout: Layout, split: Split, max_words: int
) -> Iterator[Sentence]:
    """Yield each text's sentences and then ``END_OF_TEXT``. A ``PAUSE`` may stand among the texts."""
    open_texts: deque[Locator] = deque()

    def items() -> Iterator[Stretch | Sentence]:
        for text in texts:
            if isinstance(text, Sentence):
                yield text
                continue
            open_texts.append(text)
            yield from stretches(text.blocks(), layout, text.dehyphenate)
            yield END_OF_TEXT

    def located(found: Iterator[Found | Sentence]) -> Iterator[Sentence]:
        warned = False
        for item in found:
            if item is END_OF_TEXT:
                open_texts.popleft()
            elif item is not PAUSE and open_texts[0].has_markup and not warned:
                log.warning(
                    "%s seems to hold HTML or XML, whose tags will be parsed as words. Extract its text "
                    "first.",
                    open_texts[0].name,
                )
                warned = True
            yield item if isinstance(item, Sentence) else open_texts[0].sentence(item)

    # Called at once, so that a missing tokenizer is told at once.
    return located(split(items(), layout, max_words))


def locators_of(texts: object, dehyphenate: bool) -> Iterator[Locator]:
    if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
        raise NparseError(
            f"Expected many texts, such as a list of strings, not {texts!r:.40}. For one, call parse."
        )
    return (_locator(text, f"text {number}", dehyphenate) for number, text in enumerate(texts, 1))


def _locator(text: object, name: str, dehyphenate: bool) -> Locator:
    if not isinstance(text, str):
        raise NparseError(f"{name} is {text!r:.40}, not a string. Replace missing values with an empty one.")
    return Locator(blocks_of(text, name), name, dehyphenate)

"""Finding a tokenizer's tokens again in the text as it was written."""

import re
from collections import deque
from collections.abc import Iterable, Iterator

import regex

from nparse.formats.encodings import line_breaks
from nparse.sentences.forms import BREAKING, SILENT, composed
from nparse.sentences.sentence import Sentence, Source
from nparse.sentences.tokens import Segment, Span

BROKEN_WORD = regex.compile(r"(?<=[\p{L}\p{M}])[-\u00ad\u2010][ \t]*(?:\r{0,2}\n|\r)[ \t]*(?=\p{Ll})")
"""A hyphen at the end of a line, in a word that goes on in the next."""
_INVISIBLE = f"{BREAKING}{SILENT}"
_GAP = re.compile(rf"[\s{_INVISIBLE}]*")
_GLUED = re.compile(rf"[{_INVISIBLE}]*")
_CLUSTER = regex.compile(rf"(?s).(?:[{SILENT}]*[\p{{M}}\u1160-\u11ff])*")
"""A character with all that composition may merge into it."""
_UNSEEN = re.compile(rf"[\s\x1c-\x1f{_INVISIBLE}]")
_NOT_KEPT = re.compile(r"(?<=[\r\n])\ufeff+|\s")


class Locator:
    """Stands between a text and its tokenizer, and keeps the part that has been read but not yet located.

    An invisible character is no word, but stays in the form of a neighbour, so the forms spell the whole
    text.

    Args:
        offset, line: of the text's first character, if it is part of a larger one.
    """

    def __init__(self, blocks: Iterable[str], name: str, dehyphenate: bool, offset: int, line: int) -> None:
        self._blocks, self.name, self.dehyphenate = iter(blocks), name, dehyphenate
        self._unread: deque[str] = deque()
        self._text, self._offset, self._position, self._line = "", offset, 0, line
        self._surplus, self._is_waiting = 0, False

    def blocks(self) -> Iterator[str]:
        while self._unread or self._pull():
            yield self._unread.popleft()

    def _pull(self) -> bool:
        if (block := next(self._blocks, None)) is None:
            return False
        self._text = self._text[self._position :] + block
        self._offset = self._offset + self._position
        self._position = 0
        self._unread.append(block)
        self._is_waiting = not block
        return True

    def sentence(self, segments: list[Segment], number: int | str, opens_paragraph: bool) -> Sentence:
        """Return the next sentence, with its offsets and with the white space that follows it."""
        start = self._offset + self._position
        spans = self._spans(segments)
        text, offset = self._text, self._offset
        if text[start - offset : spans[-1][1] - offset].replace(" ", "") != "".join(
            each.form for each in segments
        ):
            self._restore_forms(segments, spans, start)
        end = self._end_of_gap(spans[-1][1])
        written = self._text[start - self._offset : end - self._offset]
        before, after = written[: spans[0][0] - start], written[spans[-1][1] - start :]
        self._add_invisible(segments, spans, after, is_last=True)
        sentence = Sentence.from_tokens(segments, number, opens_paragraph)
        sentence.source = Source(written, start, spans)
        sentence.origin = f"{self.name}, line {self._line + line_breaks(before)}"
        self._position, self._line = end - self._offset, self._line + line_breaks(written)
        return sentence

    def _spans(self, segments: list[Segment]) -> list[Span]:
        text, offset, position, spans = self._text, self._offset, self._position, []
        for form, _, _ in segments:
            position += text.startswith(" ", position)
            if (
                text.startswith(form, position)
                and not self._surplus
                and text[position + len(form) : position + len(form) + 1] < "\xad"
            ):
                start, position = position, position + len(form)
            else:
                start, position = self._find(form, position)
            spans.append((offset + start, offset + position))
        return spans

    def _find(self, form: str, position: int) -> Span:
        """Count off as many visible characters as the form has, whatever their spelling here."""
        text, start, count = self._text, None, self._surplus
        visible = form.replace(" ", "")
        while count < len(visible) and (cluster := _CLUSTER.match(text, position)):
            if (
                self.dehyphenate
                and text[position] != visible[count]
                and (broken := BROKEN_WORD.match(text, position))
            ):
                position = broken.end()
                continue
            if size := len(composed(_UNSEEN.sub("", cluster[0]))):
                start = position + bool(_UNSEEN.match(cluster[0])) if start is None else start
            count, position = count + size, cluster.end()
        self._surplus = max(count - len(visible), 0)
        return position if start is None else start, position

    def _restore_forms(self, segments: list[Segment], spans: list[Span], start: int) -> None:
        """Give the tokens the invisible characters in and between them."""
        text, offset = self._text, self._offset
        for index, (first, last) in enumerate(spans):
            written = text[first - offset : last - offset]
            if written != segments[index].form and re.search(f"[{_INVISIBLE}]", written):
                whole = BROKEN_WORD.sub("", written) if self.dehyphenate else written
                segments[index] = segments[index]._replace(form=" ".join(composed(whole).split()))
        for index, (first, _) in enumerate(spans):
            gap_start = spans[index - 1][1] if index else start
            gap = text[gap_start - offset : first - offset]
            if gap in ("", " "):
                continue
            if index:
                gap = self._add_invisible(segments, spans, gap, index - 1)
            gap = gap.removeprefix("\ufeff") if not first - len(gap) else gap
            if invisible := "".join(re.findall(f"[{_INVISIBLE}]", _NOT_KEPT.sub("", gap))):
                segments[index] = segments[index]._replace(form=invisible + segments[index].form)
                spans[index] = first - len(invisible) * gap.endswith(invisible), spans[index][1]

    def _add_invisible(
        self, segments: list[Segment], spans: list[Span], gap: str, index: int = -1, is_last: bool = False
    ) -> str:
        """Give a token what touches its end, or if it is the last, all that follows.

        Return the rest of the gap.
        """
        if gap == " " or not gap:
            return gap
        glued, (form, parts, space_after) = _GLUED.match(gap)[0], segments[index]  # type: ignore[index]
        loose = _NOT_KEPT.sub("", gap[len(glued) :]) if is_last else ""
        segments[index] = Segment(form + glued + loose, parts, space_after and len(glued) < len(gap))
        spans[index] = spans[index][0], spans[index][1] + len(glued)
        return gap[len(glued) :]

    def _end_of_gap(self, start: int) -> int:
        """Read on to the next visible character, unless that would mean waiting for it."""
        while True:
            end = _GAP.match(self._text, start - self._offset).end()  # type: ignore[union-attr]
            if end < len(self._text):  # What touches the next token goes with that.
                touching = len(self._text[start - self._offset : end]) - len(
                    re.sub(rf"(?<=\s)[{_INVISIBLE}]+\Z", "", self._text[start - self._offset : end])
                )
                return self._offset + end - touching
            if self._is_waiting or not self._pull():
                return self._offset + len(self._text)

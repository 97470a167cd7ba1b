"""Writing into a sentence where it came from, with the keys that UDPipe uses."""

import re
from dataclasses import dataclass
from unicodedata import is_normalized

from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import with_items
from nparse.terminal import printable

_ESCAPES = {" ": "\\s", "\t": "\\t", "\r": "\\r", "\n": "\\n", "|": "\\p", "\\": "\\\\"}


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Described in ``configs/parse.yaml``."""

    offsets: bool = False
    spacing: bool = False
    source: bool = False

    def added_to(self, sentence: Sentence) -> Sentence:
        if sentence.source and (self.offsets or self.spacing):
            sentence = self._with_token_items(sentence)
        if self.source and sentence.words:
            lines = [(at, line) for at, line in sentence.other_lines if not line.startswith("# origin = ")]
            sentence = sentence.with_words(sentence.words)
            comments = sum(line[0] == "#" for at, line in lines if not at)
            lines.insert(comments, (0, f"# origin = {printable(sentence.origin)}"))
            sentence.other_lines = lines
        return sentence

    def _with_token_items(self, sentence: Sentence) -> Sentence:
        source, tokens = sentence.source, sentence.tokens
        assert source
        miscs, by_range = [word.misc for word in sentence.words], {}
        for token, following in zip(tokens, [*(token.start_char for token in tokens[1:]), None], strict=True):
            items = {"TokenRange": f"{token.start_char}:{token.end_char}"} if self.offsets else {}
            if self.spacing:
                written = source.between(token.start_char, token.end_char)
                after = source.between(token.end_char, following)
                items["SpacesBefore"] = (
                    _escaped(source.between(None, token.start_char)) if token is tokens[0] else ""
                )
                items["SpacesInToken"] = _escaped(written) if written != token.form else ""
                items["SpacesAfter"] = _escaped(after) if after != " " else ""
                items["SpaceAfter"] = "No" if not after or not token.space_after else ""
            first = token.words[0].id
            if len(token.words) > 1:
                by_range[f"{first}-{token.words[-1].id}"] = items
            else:
                miscs[first - 1] = with_items(miscs[first - 1], items)
        (result,) = with_columns([sentence], {"misc": miscs})
        for index, (at, line) in enumerate(result.other_lines):
            if items := by_range.get(line.partition("\t")[0], {}):
                columns, _, misc = line.rpartition("\t")
                result.other_lines[index] = at, f"{columns}\t{with_items(misc, items)}"
        return result


def _escaped(text: str) -> str:
    """Other white space and invisible characters are written as ``\\uXXXX``.

    So is all but ASCII in a text that is not composed, since CoNLL-U must be.
    """

    def escape(match: re.Match[str]) -> str:
        code = ord(match[0])
        return _ESCAPES.get(match[0]) or (f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}")

    escaped = re.sub(r"[\s|\\\x00-\x1f\ufeff]", escape, text)
    return escaped if is_normalized("NFC", f"={escaped}") else re.sub(r"[^\x00-\x7f]", escape, escaped)

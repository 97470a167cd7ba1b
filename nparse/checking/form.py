"""Every error of form in a CoNLL-U file, with its line: what UD's validator calls levels 1 and 2."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from nparse.checking.columns import Row, faults_in
from nparse.sentences.forms import composed
from nparse.sentences.labels import scheme_of
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import tree_fault
from nparse.sentences.word import EMPTY, Word


class FormError(NamedTuple):
    line: int
    message: str


@dataclass
class _Block:
    """The lines of one sentence. It is whole if all of them could be read."""

    start: int
    comments: list[tuple[int, str]] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    is_whole: bool = True

    def of_kind(self, kind: str) -> list[Row]:
        return [row for row in self.rows if row.kind == kind]

    def commented(self, pattern: str) -> list[tuple[int, str]]:
        matches = ((line, re.fullmatch(rf"#\s*{pattern}", text)) for line, text in self.comments)
        return [(line, match[1] or "") for line, match in matches if match]


class FormChecker:
    """
    Args:
        single_root: by default it is demanded of UD and SUD, and of no other scheme.

    Attributes:
        scheme: whose labels the file has.
        errors: in the order of their lines.
        sentences: all of the file's, with None for one whose words or tree cannot be made out.
    """

    def __init__(self, lines: Iterable[bytes], single_root: bool | None = None) -> None:
        self.errors: list[FormError] = []
        self.sentences: list[Sentence | None] = []
        self._first_lines: dict[tuple[str, str], int] = {}
        self._has_deps: bool | None = None
        self._is_glued = False
        blocks = list(self._blocks(self._decoded(lines)))
        self.scheme = scheme_of(row.deprel for block in blocks for row in block.rows)
        self.single_root = self.scheme != "other" if single_root is None else single_root
        for block in blocks:
            self._check(block)
        self.errors.sort(key=lambda error: error.line)

    def _add(self, line: int, message: str) -> None:
        self.errors.append(FormError(line, message))

    def _decoded(self, lines: Iterable[bytes]) -> Iterator[tuple[int, str]]:
        has_returns = False
        for number, data in enumerate(lines, 1):
            try:
                line = data.decode()
            except UnicodeError:
                self._add(number, "the line is not valid UTF-8; for another encoding, pass encoding=")
                line = data.decode(errors="replace")
            if line.startswith("\ufeff"):
                self._add(number, "the line begins with a byte-order mark")
            if line.endswith("\r\n") and not has_returns:
                self._add(number, "lines end in CR LF, not in LF alone; only the first is listed")
                has_returns = True
            if line != composed(line):
                self._add(number, "the text is not in Unicode's composed form, NFC")
            yield number, line.removeprefix("\ufeff").rstrip("\r\n")

    def _blocks(self, lines: Iterable[tuple[int, str]]) -> Iterator[_Block]:
        block, number = None, 0
        for number, line in lines:
            if not line.strip():
                if line:
                    self._add(number, "the line between sentences must be empty, but has spaces")
                if block:
                    yield block
                else:
                    self._add(number, "one empty line too many")
                block = None
                continue
            block = block or _Block(number)
            if line.startswith("#"):
                if block.rows:
                    self._add(number, "a comment must come before the words; an empty line may be missing")
                block.comments.append((number, line))
            elif len(columns := line.split("\t")) == 10:
                block.rows.append(Row(number, *columns))
            else:
                self._add(number, f"expected 10 columns separated by tabs, found {len(columns)}")
                block.is_whole = False
        if block:
            self._add(number, "the last sentence must be followed by an empty line")
            yield block

    def _check(self, block: _Block) -> None:
        if block.is_whole and not block.rows:
            return self._add(block.start, "the comments belong to no sentence")
        self.errors += (
            FormError(row.line, fault) for row in block.rows for fault in faults_in(row, self.scheme)
        )
        self._check_comments(block)
        # Each of these steps would only repeat a fault of the one before.
        is_numbered = block.is_whole and all(row.kind for row in block.rows) and self._check_ids(block)
        if is_numbered:
            self._check_text(block)
        if is_numbered and self.scheme == "UD":
            self._check_graph(block)
        return self.sentences.append(_sentence_of(block) if is_numbered and self._check_tree(block) else None)

    def _check_ids(self, block: _Block) -> bool:
        errors, words, empty_nodes, covered = len(self.errors), 0, 0, 0
        length = len(block.of_kind("word"))
        for row in block.rows:
            if row.kind == "word":
                if int(row.id) != words + 1:
                    self._add(row.line, f"ids out of order: expected {words + 1}, found {row.id}")
                words, empty_nodes = int(row.id), 0
            elif row.kind == "empty node":
                if row.id != (expected := f"{words}.{(empty_nodes := empty_nodes + 1)}"):
                    self._add(row.line, f"an empty node here must have the id {expected}, not {row.id}")
            else:
                first, last = map(int, row.id.split("-"))
                if first != words + 1 or not covered < first <= last <= length:
                    self._add(row.line, f"the range {row.id} must cover the next words, and overlap no other")
                covered = last
        if not words:
            self._add(block.start, "the sentence has no words")
        return len(self.errors) == errors

    def _check_tree(self, block: _Block) -> bool:
        words = block.of_kind("word")
        known = {"0", *(row.id for row in words)}
        for row in (strays := [row for row in words if row.head not in known]):
            self._add(row.line, f"HEAD '{row.head}' is neither 0 nor one of the {len(words)} words")
        if not strays and (
            fault := tree_fault([int(row.head) for row in words], single_root=self.single_root)
        ):
            self._add(words[fault[0] - 1].line, fault[1])
            return False
        return not strays

    def _check_graph(self, block: _Block) -> None:
        nodes = {row.id: row for row in block.rows if row.kind != "range"}
        has_deps = any(row.deps != EMPTY or row.kind == "empty node" for row in nodes.values())
        if self._has_deps not in (None, has_deps):
            self._add(block.rows[0].line, "DEPS must be filled in all sentences of a file, or in none")
        self._has_deps = has_deps if self._has_deps is None else self._has_deps
        children = defaultdict(list)
        for row in nodes.values():
            for head, _ in row.enhanced_arcs:
                children[head].append(row.id)
                if head != "0" and head not in nodes:
                    self._add(row.line, f"DEPS names the head {head}, which the sentence lacks")
        pending = ["0"]
        while pending:
            nodes.pop(reached := pending.pop(), None)
            pending += children.pop(reached, ())
        for row in [*nodes.values()][:has_deps]:
            self._add(row.line, f"in DEPS, no path leads from the root to {', '.join(nodes)[:60]}")

    def _check_comments(self, block: _Block) -> None:
        patterns = {
            "sent_id": r"sent_id\s*=\s*(.*)",
            "text": r"text\s*=\s*(.*)",
            "parallel_id": r"parallel_id\s*=\s*(.*)",
            "newdoc": r"newdoc(\s.*)?",
            "newpar": r"newpar(\s.*)?",
        }
        for name, pattern in patterns.items():
            if (
                not (found := block.commented(pattern))
                and name in ("sent_id", "text")
                and self.scheme != "other"
            ):
                self._add(block.start, f"the sentence has no '# {name} =' comment")
            for line, _ in found[1:]:
                self._add(line, f"the sentence has a second {name} comment")
            for line, value in found[:1]:
                if name.startswith("new") and self._is_glued:
                    self._add(line, f"{name} cannot follow a sentence that ends in SpaceAfter=No")
                if name.endswith("_id"):
                    self._check_id(line, name, value)
        tokens = _tokens_in(block)
        self._is_glued = bool(tokens) and tokens[-1].is_glued

    def _check_id(self, line: int, name: str, value: str) -> None:
        if name == "sent_id" and not re.fullmatch(r"[^\s/]+(/[^\s/]*)?", value):
            self._add(line, "a sent_id must not be empty, nor hold a space or two slashes")
        elif name == "parallel_id" and not re.fullmatch(
            r"[a-z]+/[-0-9a-z]+(/(?=.)(alt\d+)?(part\d+)?)?", value
        ):
            self._add(line, "a parallel_id must be of the form corpus/sentence")
        elif (first := self._first_lines.setdefault((name, value), line)) != line:
            self._add(line, f"the {name} {value} is already used in line {first}")

    def _check_text(self, block: _Block) -> None:
        tokens = _tokens_in(block)
        lines = {row.line for row in tokens}
        for row in (row for row in block.of_kind("word") if row.is_glued and row.line not in lines):
            self._add(row.line, "SpaceAfter=No belongs on the multiword token, not on its words")
        for line, text in block.commented(r"text\s*=\s*(.*)")[:1]:
            if text != text.rstrip():
                self._add(line, "the text ends in a space")
            for row in tokens:
                if not text.startswith(row.form):
                    return self._add(
                        row.line, f"FORM '{row.form}' is not what the text has next: '{text[:20]}'"
                    )
                text = text.removeprefix(row.form)
                if text[:1].strip() and not row.is_glued:
                    self._add(
                        row.line, f"no space follows '{row.form}' in the text, so it needs SpaceAfter=No"
                    )
                text = text if row.is_glued else text.lstrip()
            if text.strip():
                self._add(line, f"the text goes on after the last word: '{text[:20]}'")
        return None


def _tokens_in(block: _Block) -> list[Row]:
    tokens, covered = [], 0
    for row in block.rows:
        if row.kind == "range" or (row.kind == "word" and int(row.id) > covered):
            tokens.append(row)
            covered = int(row.id.rpartition("-")[2])
    return tokens


def _sentence_of(block: _Block) -> Sentence:
    words: list[Word] = []
    other_lines = [(0, comment) for _, comment in block.comments]
    for row in block.rows:
        if row.kind == "word":
            form, lemma, upos, xpos, feats = (column or EMPTY for column in row[2:7])
            words.append(
                Word(int(row.id), form, lemma, upos, xpos, feats, int(row.head), row.deprel or EMPTY)
            )
        elif row.kind == "range":
            other_lines.append((len(words), "\t".join(column or EMPTY for column in row[1:])))
    return Sentence(words, other_lines, f"line {block.rows[0].line}")

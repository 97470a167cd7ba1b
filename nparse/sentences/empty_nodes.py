"""Empty nodes: out of a sentence's other lines, in among its words, and back (Schiehlen 2007)."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import quote, unquote

from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import tree_fault
from nparse.sentences.word import EMPTY, Word, value_of

EMPTY_NODE = re.compile(r"([0-9]+)\.[0-9]+\t")
GAPS = "Gaps"
"""The key in MISC for the kinds of node that follow a word; on the first word, also for those before it."""

Placed = tuple[int, Word]
"""An empty node, after so many words."""


def empty_nodes(sentence: Sentence) -> list[Placed]:
    rows = [(after, line.split("\t")) for after, line in sentence.other_lines if EMPTY_NODE.match(line)]
    return [(after, Word(0, row[1], upos=row[3], xpos=row[4], deps=row[8])) for after, row in rows]


def gap_view(sentence: Sentence, nodes: Sequence[Placed] = ()) -> Sentence:
    """Return a parsed sentence as the classifier of gaps reads it, with any nodes as its target.

    UPOS holds a word's label, XPOS its finest tag, and FEATS its children's labels.
    """
    children, kinds = defaultdict(set), defaultdict(list)
    for word in sentence:
        children[word.head].add(word.deprel)
    for after, node in nodes:
        kinds[after].append(",".join(quote(part, safe="*") for part in (node.form, node.upos, node.xpos)))

    def seen(word: Word) -> Word:
        gaps = "/".join("+".join(kinds[after]) for after in (0 if word.id == 1 else -1, word.id))
        labels = "|".join(f"{label}=child" for label in sorted(children[word.id])) or EMPTY
        tag, misc = word.upos if word.xpos == EMPTY else word.xpos, EMPTY if gaps == "/" else f"{GAPS}={gaps}"
        return Word(word.id, word.form, word.lemma, word.deprel, tag, labels, misc=misc)

    return Sentence.unlinked(list(map(seen, sentence)), [], sentence.origin).in_treebank(sentence.treebank)


def nodes_in_gaps(view: Sentence) -> list[Placed]:
    nodes = []
    for word in view:
        before, _, following = value_of(word, GAPS).rpartition("/")
        for after, kinds in (
            (0, before if word.id == 1 else ""),
            (word.id, following.strip(EMPTY) and following),
        ):
            for form, upos, xpos in (map(unquote, kind.split(",")) for kind in kinds.split("+") if kind):
                nodes.append((after, Word(0, form, upos=upos, xpos=xpos)))
    return nodes


def _merged(sentence: Sentence, nodes: Sequence[Placed]) -> list[tuple[str, Word]]:
    """Return the words and the nodes in order, each with its id in CoNLL-U."""
    ranks: Counter[int] = Counter()
    entries = [((word.id, 0), word) for word in sentence]
    for after, node in nodes:
        ranks[after] += 1
        entries.append(((after, ranks[after]), node))
    return [
        (f"{at}.{rank}" if rank else str(at), word)
        for (at, rank), word in sorted(entries, key=lambda each: each[0])
    ]


def as_words(sentence: Sentence, nodes: Sequence[Placed]) -> Sentence:
    """Return the sentence with its nodes as words. A node hangs from the first head in its DEPS."""
    entries = _merged(sentence, nodes)
    places = {"0": 0} | {name: place for place, (name, _) in enumerate(entries, 1)}
    root = next((places[name] for name, word in entries if word.id and word.head == 0), None)
    words = []
    for place, (_, word) in enumerate(entries, 1):
        if word.id:
            words.append(replace(word, id=place, head=places.get(str(word.head)), deps=EMPTY))
        else:
            head, _, label = word.deps.partition("|")[0].partition(":")
            arc = places.get(head) or root, label if places.get(head) else "dep"
            words.append(Word(place, word.form, word.form, word.upos, word.xpos, EMPTY, *arc))
    if root and tree_fault([word.head for word in words], partial=True, single_root=False):
        # The enhanced graph may have cycles.
        words = [
            new if old.id else replace(new, head=root) for new, (_, old) in zip(words, entries, strict=True)
        ]
    return Sentence.unlinked(words, [], sentence.origin).in_treebank(sentence.treebank)


def with_nodes(first: Sentence, nodes: Sequence[Placed], second: Sentence) -> Sentence:
    """Return the first parse with the arcs of the second, which has the nodes as words, and DEPS for all.

    The basic tree cannot hold a word that hangs from a node; then it stays that of the first parse.
    """
    entries = _merged(first, nodes)
    names = ["0", *(name for name, _ in entries)]
    arcs = {name: (names[word.head or 0], word) for name, word in zip(names[1:], second, strict=True)}
    is_basic = not any("." in arcs[str(word.id)][0] for word in first)
    words, lines = [], [(at, line) for at, line in first.other_lines if not EMPTY_NODE.match(line)]
    for name, word in entries:
        head, parsed = arcs[name]
        deps = f"{head}:{parsed.deprel}"
        if word.id:
            basic = (
                replace(word, head=int(head), deprel=parsed.deprel, misc=parsed.misc) if is_basic else word
            )
            words.append(replace(basic, deps=deps))
        else:
            at = int(name.partition(".")[0])
            line = "\t".join([name, word.form, EMPTY, word.upos, word.xpos, EMPTY, EMPTY, EMPTY, deps, EMPTY])
            # A node comes after the comments, but before the range that opens the next token.
            lines.insert(
                sum(p < at or (p == at and not re.match(r"[0-9]+-", other)) for p, other in lines), (at, line)
            )
    result = first.with_words(words)
    result.other_lines = lines
    return result

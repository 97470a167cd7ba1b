"""A sentence drawn as a tree of text, for a terminal."""

from collections import defaultdict
from collections.abc import Sequence

from nparse.drawing.node import Node
from nparse.terminal import printable


def draw_tree(words: Sequence[Node]) -> str:
    """Return a line for each word, below its head. Words that form no tree are listed with their tags."""
    children = defaultdict(list)
    for word in words:
        children[word.head].append(word)
    lines, pending = [], [(root, "", "") for root in reversed(children.pop(0, []))]
    while pending:
        word, branch, indent = pending.pop()
        notes = ", ".join(note for note in (word.deprel, word.upos) if note != "_")
        lines.append(printable(f"{branch}{word.form} ({notes})"))
        for rank, child in enumerate(reversed(children.pop(word.id, []))):
            pending.append((child, indent + ("├─ " if rank else "└─ "), indent + ("│  " if rank else "   ")))
    if len(lines) == len(words):
        return "\n".join(lines)
    return printable(
        " ".join(word.form if word.upos == "_" else f"{word.form}/{word.upos}" for word in words)
    )

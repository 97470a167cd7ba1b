"""Several trees of one sentence, each with its rank and probability in comments."""

import re
from collections.abc import Iterable

from nparse.sentences.sentence import Sentence

_OWN_COMMENT = re.compile("# (rank|probability) = ")


def ranked(trees: Iterable[tuple[Sentence, float]]) -> list[Sentence]:
    """Equal trees become one: two that differed may be the same once their lifted arcs are lowered."""
    distinct: dict[tuple[int | None, ...], Sentence] = {}
    probabilities: dict[tuple[int | None, ...], float] = {}
    for sentence, probability in trees:
        distinct.setdefault(heads := tuple(sentence.heads), sentence)
        probabilities[heads] = probabilities.get(heads, 0) + probability
    order = sorted(distinct, key=lambda heads: -probabilities[heads])
    return [_with_rank(distinct[heads], rank, probabilities[heads]) for rank, heads in enumerate(order, 1)]


def _with_rank(sentence: Sentence, rank: int, probability: float) -> Sentence:
    """Later trees get ids of their own, as CoNLL-U demands."""
    lines = [
        (at, f"{line}-rank{rank}" if rank > 1 and line.startswith("# sent_id") else line)
        for at, line in sentence.other_lines
        if not _OWN_COMMENT.match(line) and not (rank > 1 and line.startswith(("# newdoc", "# newpar")))
    ]
    comments = sum(line[0] == "#" for at, line in lines if not at)
    lines[comments:comments] = [(0, f"# rank = {rank}"), (0, f"# probability = {probability:.6g}")]
    sentence.other_lines = lines
    return sentence

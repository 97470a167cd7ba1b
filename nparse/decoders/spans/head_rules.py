"""Which child is the head of a phrase (Magerman 1995; Collins 1999), by a table that is data."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from nparse.errors import NparseError

PENN = Path(__file__).parents[2] / "data" / "head_rules.txt"


class HeadRules:
    """A line is a label, ``left`` or ``right``, and the labels to search for from that side, the best first.

    Labels joined by ``|`` are equally good. A label's lines are tried in order.
    """

    def __init__(self, text: str, name: str = "model.decoder.head_rules") -> None:
        self.searches: dict[str, list[tuple[bool, list[list[str]]]]] = {}
        for number, fields in enumerate(map(str.split, text.split("\n")), 1):
            if not fields or fields[0].startswith("#"):
                continue
            if fields[1:2] not in (["left"], ["right"]):
                raise NparseError(f"{name}, line {number}: a head rule looks like 'NP right NN|NNS NP'.")
            self.searches.setdefault(fields[0], []).append(
                (fields[1] == "left", [each.split("|") for each in fields[2:]])
            )

    def __call__(self, label: str, children: Sequence[str]) -> int:
        """Where the table finds none, prefer a child whose label begins as the phrase's does."""
        searches, order = self.searches.get(label, []), list(range(len(children)))
        for is_left, choices in searches:
            for wanted in choices:
                if candidates := [index for index in order if children[index] in wanted]:
                    return candidates[0 if is_left else -1]
        order = order if not searches or searches[-1][0] else order[::-1]
        return min(
            order, key=lambda index: (children[index][:1] != label[:1], not children[index][:1].isalpha())
        )


@lru_cache(4)
def head_rules(text: str) -> HeadRules:
    return HeadRules(text)

"""What a drawing needs to know of a word."""

from typing import Protocol


class Node(Protocol):
    id: int
    form: str
    upos: str
    head: int | None
    deprel: str

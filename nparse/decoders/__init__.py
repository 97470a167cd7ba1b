"""Decoders turn word vectors into a loss or into trees. Importing one makes its name known."""

from nparse.decoders import (  # noqa: F401
    andor,
    biaffine,
    chen_manning,
    cheng,
    jptdp,
    kg_graph,
    kg_transition,
    shi,
    stack_lstm,
)
from nparse.decoders.base import Decoder, Trees
from nparse.decoders.graph import GraphDecoder, GraphScores

__all__ = ["Decoder", "GraphDecoder", "GraphScores", "Trees"]

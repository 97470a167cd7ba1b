"""Decoders turn word vectors into a loss or into trees. Importing one makes its name known."""

from nparse.decoders.base import Decoder, Trees
from nparse.decoders.graph import biaffine, cheng, jptdp, kg_graph  # noqa: F401
from nparse.decoders.graph.base import GraphDecoder, GraphScores
from nparse.decoders.transition import andor, chen_manning, kg_transition, shi, stack_lstm  # noqa: F401

__all__ = ["Decoder", "GraphDecoder", "GraphScores", "Trees"]

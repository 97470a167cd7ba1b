"""Decoders turn word vectors into a loss or into trees. Importing one makes its name known."""

from nparse.decoders import biaffine
from nparse.decoders.base import Decoder, Trees
from nparse.decoders.graph import GraphDecoder, GraphScores

__all__ = ["Decoder", "GraphDecoder", "GraphScores", "Trees", "biaffine"]

"""Encoders turn a batch into one vector a word. Importing one makes its name known."""

from nparse.encoders import bilstm, embeddings, symbols, transformer  # noqa: F401
from nparse.encoders.base import Encoder

__all__ = ["Encoder"]

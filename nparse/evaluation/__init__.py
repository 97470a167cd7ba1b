"""Scores of parsed sentences against gold. Nothing here imports torch."""

from nparse.evaluation.scores import Scores, score

__all__ = ["Scores", "score"]

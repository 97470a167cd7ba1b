"""Scores of parsed sentences against gold, and comparisons of systems. Nothing here imports torch."""

from nparse.evaluation.comparison import Comparison, compare
from nparse.evaluation.report import write_report
from nparse.evaluation.scores import Scores, score

__all__ = ["Comparison", "Scores", "compare", "score", "write_report"]

"""Scores of parsed sentences against gold, and comparisons of systems. Nothing here imports torch."""

from nparse.evaluation.comparison import Comparison, compare
from nparse.evaluation.conll18 import TextScores, score_text
from nparse.evaluation.parseval import score_brackets
from nparse.evaluation.report import write_report
from nparse.evaluation.scores import Scores, score
from nparse.evaluation.spans import score_spans

__all__ = [
    "Comparison",
    "Scores",
    "TextScores",
    "compare",
    "score",
    "score_brackets",
    "score_spans",
    "score_text",
    "write_report",
]

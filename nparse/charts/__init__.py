"""Exact algorithms for phrase structure: CKY and inside, over spans or a grammar, and Earley."""

from nparse.charts.grammar import Grammar, Parse
from nparse.charts.spans import best_spans, log_partition, span_marginals

__all__ = ["Grammar", "Parse", "best_spans", "log_partition", "span_marginals"]

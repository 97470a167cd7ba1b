"""Exact, batched tree algorithms in plain tensor operations.

Scores are ``[batch, dependent, head]`` with ROOT at position 0, and ``lengths`` counts words without ROOT.
Heads are ``[batch, n + 1]``, with 0 at ROOT and in padding. No function changes its input.
"""

from nparse.trees.checks import is_projective, is_tree
from nparse.trees.distribution import k_best
from nparse.trees.edmonds import chu_liu_edmonds
from nparse.trees.information import entropy, kl_divergence
from nparse.trees.marginals import inside_outside, log_partition, matrix_tree
from nparse.trees.projective import eisner, projectivize
from nparse.trees.sampling import sample
from nparse.trees.siblings import hill_climb, sibling_eisner, tree_score

__all__ = [
    "chu_liu_edmonds",
    "eisner",
    "entropy",
    "hill_climb",
    "inside_outside",
    "is_projective",
    "is_tree",
    "k_best",
    "kl_divergence",
    "log_partition",
    "matrix_tree",
    "projectivize",
    "sample",
    "sibling_eisner",
    "tree_score",
]

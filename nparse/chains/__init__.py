"""Exact, batched algorithms for chains of tags, in plain tensor operations.

``emissions`` are ``[batch, n, tags]``, and ``lengths`` counts each sentence's words. ``transitions`` are
``[tags + 1, tags + 1]``, from one tag to the next, or ``[tags + 1] * 3`` for trigrams. There index 0 is the
start or the end of the sentence, and tag ``t`` has index ``t + 1``. A score of ``-inf`` forbids.
"""

from nparse.chains.trellis import log_partition, path_score, viterbi

__all__ = ["log_partition", "path_score", "viterbi"]

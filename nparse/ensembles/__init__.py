"""Several parsers' trees made into one: ``combine`` for their output, ``Ensemble`` for the parsers."""

from nparse.ensembles.ensemble import Ensemble
from nparse.ensembles.predictions import combine

__all__ = ["Ensemble", "combine"]

"""Transition systems as tensor state machines: a whole batch, or a batch of beams, advances in one step."""

from nparse.transitions.arc_eager import ArcEager
from nparse.transitions.arc_hybrid import ArcHybrid, HybridOracle
from nparse.transitions.arc_standard import ArcStandard
from nparse.transitions.attardi import Attardi
from nparse.transitions.search import Beam, Scorer, beam_search, greedy_search
from nparse.transitions.state import State
from nparse.transitions.system import System

__all__ = [
    "ArcEager",
    "ArcHybrid",
    "ArcStandard",
    "Attardi",
    "Beam",
    "HybridOracle",
    "Scorer",
    "State",
    "System",
    "beam_search",
    "greedy_search",
]

import nparse
from nparse.studies.published import is_italian
from tests.helpers import TRAIN, sentence


def test_antonellis_figures_are_for_italian_alone():
    latin = ["Di", "immortales", "non", "per", "Galliam", "eunt"]
    assert is_italian(nparse.read(TRAIN))
    assert not is_italian([sentence([0] * len(latin), forms=latin)])

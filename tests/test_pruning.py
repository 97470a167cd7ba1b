"""The narrowing of a trained model, by which the Italian model is made."""

import pytest
import torch

import nparse
from scripts.models.pruning import prune
from tests.helpers import DEV, ITALIAN


@pytest.mark.slow
def test_keeping_every_unit_reorders_the_weights_and_changes_no_parse(tmp_path):
    sentences = list(nparse.read(DEV))
    prune(ITALIAN / "parser", "fast", sentences[:16], tmp_path)
    before, after = (nparse.load(each, "cpu", bfloat16=False) for each in (ITALIAN / "parser", tmp_path))
    assert not torch.equal(*(each.model.encoder.lstm.forwards[1].state_weight for each in (before, after)))
    assert after.parse(sentences) == before.parse(sentences)

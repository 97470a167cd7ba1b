"""Temperature scaling (Guo et al. 2017), so that a graph parser's confidence means what it says."""

from collections.abc import Sequence

import torch

from nparse.batches.batch import make_batch
from nparse.batches.grouping import group_by_length
from nparse.decoders import GraphDecoder
from nparse.decoders.base import allowed_labels
from nparse.decoders.graph.base import MARGINALS
from nparse.model import Model
from nparse.nn.losses import at
from nparse.sentences.sentence import Sentence

_TEMPERATURES = [1.2**power for power in range(-7, 10)]
_SENTENCES = 200
_LONGEST = 60


@torch.no_grad()
def calibrate(model: Model, dev: Sequence[Sentence]) -> None:
    """Choose the two temperatures that best predict the gold arcs and labels of a sample of dev."""
    decoder = model.decoder
    sample = [sentence for sentence in dev if len(sentence) <= _LONGEST]
    if not isinstance(decoder, GraphDecoder) or not sample:
        return
    sample = sample[:: max(1, len(sample) // _SENTENCES)]
    temperatures = decoder.temperatures.new_tensor(_TEMPERATURES)
    likelihoods = temperatures.new_zeros(2, len(temperatures))
    for group in group_by_length([len(sentence) for sentence in sample], 500):
        batch = make_batch(
            [sample[index] for index in group], model.vocabulary, temperatures.device, gold=True
        )
        scores, gold = decoder.score(model.encoder(batch), batch), batch.gold
        label_scores = allowed_labels(scores.labels(gold.heads), gold.heads)
        for index, temperature in enumerate(temperatures):
            arcs = at(MARGINALS[decoder.algorithm](scores.arcs / temperature, batch.lengths), gold.heads)
            labels = at((label_scores / temperature).softmax(2), gold.labels)
            # The floor keeps arcs that the parser cannot give at all from deciding the choice.
            likelihoods[:, index] += (torch.stack([arcs, labels]).clamp(min=1e-4).log() * batch.mask).sum(
                (1, 2)
            )
    decoder.temperatures.copy_(temperatures[likelihoods.argmax(1)])

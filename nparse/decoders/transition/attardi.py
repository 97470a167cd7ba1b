"""A greedy parser whose arcs reach past the second word of the stack (Attardi 2006).

https://aclanthology.org/W06-2922
"""

from dataclasses import dataclass
from typing import Annotated

import torch
from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.transition.features import FeatureDecoder, FeatureLayer, Template
from nparse.decoders.tree import TreeSettings
from nparse.nn.layers import Dropout
from nparse.settings import Bounds, Rate, Size
from nparse.transitions import Attardi, State
from nparse.transitions.actions import LEFT
from nparse.trees import projectivize


class AttardiTemplate(Template):
    """s0 to s3, b0 and b1; the newest child on each side of s0 and s1; and those children's labels, to s3."""

    word_features = 10
    label_features = 8

    def __init__(self, system: Attardi, batch: Batch) -> None:
        count, size = batch.mask.shape
        super().__init__(batch.lengths.new_full((count, size + 1, 2), size))
        self.system = system

    def read(self, state: State) -> Tensor:
        words = state.window(4, 2)
        children = self.recall(words[:, :4]).flatten(1)
        labels = state.labels.gather(1, children) + 1
        return torch.cat([words + self.first_rows, children[:, :4] + self.first_rows, labels], 1)

    def advance(self, state: State, actions: Tensor) -> None:
        child, _, head, _ = self.system.arcs(state, actions)
        side = torch.cat([child < head, child > head], 1) & (actions >= LEFT)
        self.note(head, child.where(side, self.recall(head)[:, 0]))


class AttardiDecoder(FeatureDecoder, name="attardi"):
    """One hidden layer, trained on the static oracle's configurations."""

    system: Attardi

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            depth: how far down the stack an arc may reach.
            size: of the hidden layer.
            label_size: of the embeddings of labels.
            dropout: in the network that scores actions.
            beam: the width of the search; 1 is greedy.
        """

        depth: Annotated[int, Bounds("1, 2 or 3", 1, 4)] = 3
        size: Size = 256
        label_size: Size = 24
        dropout: Rate = 0.3
        beam: Size = 1

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        labels = len(vocabulary.labels)
        super().__init__(Attardi(labels, settings.depth), settings.beam)
        self.projective = settings.depth == 1
        self.first = FeatureLayer(AttardiTemplate, input_size, settings.size, labels, settings.label_size)
        self.dropout = Dropout(settings.dropout)
        self.output = nn.Linear(settings.size, self.system.actions)

    def reachable(self, heads: Tensor, lengths: Tensor) -> Tensor:
        return heads.where(self.system.builds(heads, lengths)[:, None], projectivize(heads, lengths))

    def template(self, batch: Batch) -> AttardiTemplate:
        return AttardiTemplate(self.system, batch)

    def finish(self, hidden: Tensor) -> Tensor:
        return self.output(self.dropout(hidden.relu()))

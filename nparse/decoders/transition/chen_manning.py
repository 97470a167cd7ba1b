"""The feed-forward arc-standard parser (Chen and Manning 2014).

https://aclanthology.org/D14-1082
"""

from dataclasses import dataclass

from torch import Tensor, nn

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.transition.children import SECOND, ChildrenTemplate
from nparse.decoders.transition.features import FeatureDecoder, FeatureLayer
from nparse.decoders.tree import TreeSettings
from nparse.nn.layers import Dropout
from nparse.settings import Positive, Rate, Size
from nparse.transitions import ArcStandard


class ChenManningTemplate(ChildrenTemplate):
    """The 48 features: word and tag at s0-s2, b0-b2 and 12 children, and the labels of those children.

    The children of s0 and s1 are lc1, rc1, lc2, rc2, lc1(lc1) and rc1(rc1).
    """

    window = 3
    word_features = 18

    def seconds(self, children: Tensor, nothing: int) -> Tensor:
        return children[:, :, SECOND]


class ChenManningDecoder(FeatureDecoder, name="chen_manning"):
    """One hidden layer with the cube activation, trained on the static oracle's configurations."""

    @dataclass(frozen=True)
    class Settings(TreeSettings):
        """
        Attributes:
            size: of the hidden layer.
            label_size: of the embeddings of labels.
            dropout: after the hidden layer.
            initial_range: draw the first weights uniformly within so much of 0; by default torch chooses
                them.
            beam: the width of the search; 1 is greedy.
        """

        size: Size = 200
        label_size: Size = 50
        dropout: Rate = 0.5
        initial_range: Positive | None = None
        beam: Size = 1

    def __init__(self, settings: Settings, input_size: int, vocabulary: Vocabulary) -> None:
        labels = len(vocabulary.labels)
        super().__init__(ArcStandard(labels), settings.beam)
        self.first = FeatureLayer(ChenManningTemplate, input_size, settings.size, labels, settings.label_size)
        self.dropout = Dropout(settings.dropout)
        self.output = nn.Linear(settings.size, self.system.actions, bias=False)
        if settings.initial_range:
            for parameter in self.parameters():
                nn.init.uniform_(parameter, -settings.initial_range, settings.initial_range)

    def template(self, batch: Batch) -> ChenManningTemplate:
        return ChenManningTemplate(self.system, batch)

    def finish(self, hidden: Tensor) -> Tensor:
        return self.output(self.dropout(hidden * hidden * hidden))

"""Layers for a CPU: blocks that stay in its cache, oneDNN's products, and no work on repeats or padding."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional

from nparse.backends import onednn
from nparse.backends.bfloat16 import bf16_weights, lstm_weights
from nparse.backends.onnx_runtime import on_onnx
from nparse.batches.vocabulary import PADDING
from nparse.decoders.graph.biaffine import BiaffineDecoder, BiaffineLabels
from nparse.decoders.transition.features import FeatureLayer
from nparse.encoders.characters import CharacterCNN
from nparse.encoders.inputs import Inputs
from nparse.nn.bilstm import BiLSTM, ResidualBiLSTM
from nparse.nn.classifier import WordClassifier
from nparse.nn.layers import Linear, pick, reversal, with_one
from nparse.nn.lstm import LSTM
from nparse.sentences.tree_checks import shape_of
from nparse.trees.distribution import TreeScores

_BLOCK = 256
"""Words whose labels or classes are scored at a time."""
_WIDE = 4096
"""With more label scores than this for each word, parsing takes a quarter of a block at a time."""
_FEW_FORMS, _MANY_FORMS, _SHORT_FORM = 32, 100, 10


def _distinct(ids: Tensor) -> tuple[Tensor, Tensor]:
    """Number the different ids. Return a flat position of each, and the numbers in the shape of ``ids``."""
    values, numbers = ids.unique(return_inverse=True)
    positions = torch.arange(ids.numel(), device=ids.device)
    return positions.new_empty(len(values)).scatter_(0, numbers.flatten(), positions), numbers


def _parses_in_float32(layer: Linear) -> bool:
    """Whether a layer is parsing with no shorter format. Its products are then worth avoiding."""
    is_rounded = (
        bf16_weights(layer) or torch.is_autocast_enabled("cpu") or getattr(on_onnx(layer), "is_int8", False)
    )
    return torch.is_inference_mode_enabled() and not (layer.training or is_rounded)


class CpuLinear(Linear):
    def forward(self, inputs: Tensor) -> Tensor:
        if product := on_onnx(self):
            return product(inputs.float()).to(inputs.dtype)
        if weights := bf16_weights(self):
            return onednn.bf16_linear(inputs, *weights)
        return onednn.linear(inputs, self.weight, self.bias)


class CpuClassifier(CpuLinear, WordClassifier):
    def losses(self, words: Tensor, gold: Tensor, smoothing: float) -> Tensor:
        blocks = zip(words.split(_BLOCK), gold.split(_BLOCK), strict=True)
        return torch.cat([WordClassifier.losses(self, *block, smoothing) for block in blocks])

    def best(self, words: Tensor) -> Tensor:
        """NumPy finds it faster than torch."""
        return torch.from_numpy(self(words).detach().float().numpy().argmax(1))

    def shortlist(self, words: Tensor, count: int) -> dict[str, Tensor]:
        """Ranking is slow here, and most words need none."""
        return {"scores": self(words).float()}


class CpuBiaffineDecoder(BiaffineDecoder):
    def search(self, trees: TreeScores) -> Tensor:
        """One sentence's best heads are mostly a projective tree, which Python sees sooner than torch."""
        if len(trees.arcs) == 1 and not trees.arcs.sum().isnan():
            heads = trees.arcs[0, 1:].argmax(1).tolist()
            if shape_of(heads) == "projective":
                return torch.tensor([[0, *heads]], device="cpu")
        return super().search(trees)


class CpuBiaffineLabels(CpuLinear, BiaffineLabels):
    def score(self, dependent: Tensor, head: Tensor, heads: Tensor) -> Tensor:
        if heads.numel() < 2 * _BLOCK or not _parses_in_float32(self):
            return super().score(dependent, head, heads)
        head_ids = heads + torch.arange(len(heads), device="cpu")[:, None] * head.shape[1]
        pairs = dependent.flatten(0, 1), with_one(pick(head, heads)).flatten(0, 1)
        return self._by_head(*pairs, head_ids.flatten()).unflatten(0, heads.shape)

    def score_pairs(self, dependent: Tensor, head: Tensor) -> Tensor:
        words = _BLOCK // 4 if self.out_features > _WIDE and not torch.is_grad_enabled() else _BLOCK
        if head.shape[:-1].numel() <= words:
            return super().score_pairs(dependent, head)
        blocks = zip(dependent.flatten(0, -2).split(words), head.flatten(0, -2).split(words), strict=True)
        return torch.cat([BiaffineLabels.score_pairs(self, *each) for each in blocks]).unflatten(
            0, head.shape[:-1]
        )

    def _by_head(self, dependents: Tensor, chosen: Tensor, head_ids: Tensor) -> Tensor:
        """Take the large product once for each distinct head. Most words head nothing."""
        size = chosen.shape[1]
        weights = torch.cat([self.weight, self.bias[:, None]], 1).view(-1, size, size)
        one_of_each, numbers = _distinct(head_ids)
        count = _BLOCK // (8 if self.out_features > _WIDE else 2)
        of_heads, scores = weights.mT.reshape(-1, size), chosen.new_empty(len(chosen), len(weights))
        pairs, dependents = (
            numbers.argsort().split((numbers // count).bincount().tolist()),
            with_one(dependents),
        )
        for block, chosen_pairs in zip(chosen[one_of_each].split(count), pairs, strict=True):
            matrices = onednn.linear(block, of_heads).index_select(0, numbers[chosen_pairs] % count)
            scores[chosen_pairs] = (
                dependents[chosen_pairs, None] @ matrices.unflatten(1, (-1, size)).mT
            ).squeeze(1)
        return scores


class CpuFeatureLayer(FeatureLayer):
    product = staticmethod(onednn.linear)


class CpuLSTM(LSTM):
    def weights(self) -> list[Tensor]:
        return lstm_weights(self)

    def forward(self, inputs: Tensor) -> Tensor:
        states = super().forward(inputs)
        return states.to(inputs.dtype) if bf16_weights(self) else states


class CpuBiLSTM(BiLSTM):
    @property
    def is_bf16(self) -> bool:
        """If all its layers are, so is all between them."""
        return all(map(bf16_weights, self.forwards)) and not on_onnx(self)

    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        if layers := on_onnx(self):
            return self.stacked(
                vectors.float(), lambda ahead, _, inputs: layers[ahead](inputs, lengths), self.dropout
            )
        # With positions first, as the kernel has them, no call needs a copy.
        batch, count, _ = vectors.shape
        rows = (reversal(lengths, count).T * batch + torch.arange(batch, device="cpu")).flatten()

        def reverse(values: Tensor) -> Tensor:
            return values.flatten(0, 1).index_select(0, rows).view(values.shape)

        def both_ways(ahead: LSTM, back: LSTM, inputs: Tensor) -> Tensor:
            return torch.cat([_by_position(ahead, inputs), reverse(_by_position(back, reverse(inputs)))], 2)

        inputs = vectors.transpose(0, 1).to(torch.bfloat16 if self.is_bf16 else vectors.dtype).contiguous()
        states = self.stacked(inputs, both_ways, lambda values: _by_position(self.dropout, values))
        return states.transpose(0, 1).contiguous().to(vectors.dtype if self.is_bf16 else states.dtype)


def _by_position(layer: Callable[[Tensor], Tensor], values: Tensor) -> Tensor:
    return layer(values.transpose(0, 1)).transpose(0, 1)


class CpuResidualBiLSTM(ResidualBiLSTM):
    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        if self.layers and self.layers[0].is_bf16:
            return super().forward(vectors.bfloat16(), lengths).to(vectors.dtype)
        return super().forward(vectors, lengths)


class CpuInputs(Inputs):
    def spell(self, spellings: Tensor) -> Tensor:
        """Short forms go apart, which saves padding."""
        if len(spellings) <= _FEW_FORMS and not self.training:
            return super().spell(spellings)
        is_long = spellings[:, _SHORT_FORM] != PADDING
        order, long = is_long.argsort(stable=True), int(is_long.sum())
        vectors = []
        for rows, width in zip(order.split([len(order) - long, long]), (_SHORT_FORM, None), strict=True):
            # Kernels are compiled for each shape, so the number of forms is rounded up.
            ids = spellings[functional.pad(rows, (0, 16 - len(rows) % 16)), :width]
            vectors.append(super().spell(ids)[: len(rows)])
        return torch.cat(vectors).index_select(0, order.argsort())


class CpuCharacterCNN(CharacterCNN):
    def responses(self, characters: Tensor, spellings: Tensor) -> Tensor:
        """Add up rows of a table that has each character in each place of a window."""
        if len(spellings) <= _MANY_FORMS or not _parses_in_float32(self.filters):
            return super().responses(characters, spellings)
        one_of_each, numbers = _distinct(spellings)
        weights = self.filters.weight.unflatten(1, (self.WINDOW, -1)).permute(1, 2, 0)
        table = characters.flatten(0, 1)[one_of_each] @ weights
        table[0] += self.filters.bias
        rows = numbers.unfold(1, self.WINDOW, 1) + torch.arange(self.WINDOW, device="cpu") * len(one_of_each)
        sums = functional.embedding_bag(rows.flatten(0, 1), table.flatten(0, 1), mode="sum")
        return sums.unflatten(0, rows.shape[:2])


LAYERS: dict[type, type] = {
    Linear: CpuLinear,
    WordClassifier: CpuClassifier,
    BiaffineDecoder: CpuBiaffineDecoder,
    BiaffineLabels: CpuBiaffineLabels,
    FeatureLayer: CpuFeatureLayer,
    LSTM: CpuLSTM,
    BiLSTM: CpuBiLSTM,
    ResidualBiLSTM: CpuResidualBiLSTM,
    Inputs: CpuInputs,
    CharacterCNN: CpuCharacterCNN,
}

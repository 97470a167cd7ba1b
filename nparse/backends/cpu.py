"""Layers for a CPU: ONNX Runtime, blocks that stay in the cache, and no work on repeats or padding."""

import torch
from torch import Tensor
from torch.nn import functional

from nparse.backends.bfloat16 import Bf16Linear, Bf16LSTM
from nparse.backends.onnx_runtime import on_onnx
from nparse.batches.vocabulary import PADDING
from nparse.decoders.graph.biaffine import BiaffineDecoder, BiaffineLabels
from nparse.encoders.characters import CharacterCNN
from nparse.encoders.inputs import Inputs
from nparse.nn.bilstm import BiLSTM
from nparse.nn.classifier import WordClassifier
from nparse.nn.layers import Linear
from nparse.nn.lstm import LSTM
from nparse.sentences.tree_checks import shape_of
from nparse.trees.distribution import TreeScores

_BLOCK = 256
"""Words whose labels are scored at a time."""
_WIDE = 4096
"""With more label scores than this for each word, parsing takes a quarter of a block at a time."""
_FEW_FORMS, _MANY_FORMS, _SHORT_FORM = 32, 100, 10


class CpuLinear(Bf16Linear):
    def forward(self, inputs: Tensor) -> Tensor:
        if product := on_onnx(self):
            return product(inputs.float()).to(inputs.dtype)
        return super().forward(inputs)


class CpuClassifier(CpuLinear, WordClassifier):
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
    def score_pairs(self, dependent: Tensor, head: Tensor) -> Tensor:
        words = _BLOCK // 4 if self.out_features > _WIDE and not torch.is_grad_enabled() else _BLOCK
        if head.shape[:-1].numel() <= words:
            return super().score_pairs(dependent, head)
        blocks = zip(dependent.flatten(0, -2).split(words), head.flatten(0, -2).split(words), strict=True)
        scores = [BiaffineLabels.score_pairs(self, *each) for each in blocks]
        return torch.cat(scores).unflatten(0, head.shape[:-1])


class CpuBiLSTM(BiLSTM):
    def forward(self, vectors: Tensor, lengths: Tensor) -> Tensor:
        if not (layers := on_onnx(self)):
            return super().forward(vectors, lengths)
        return self.stacked(vectors.float(), lambda ahead, _, inputs: layers[ahead](inputs, lengths))


class CpuInputs(Inputs):
    def spell(self, spellings: Tensor) -> Tensor:
        """Short forms go apart, which saves padding."""
        if len(spellings) <= _FEW_FORMS and not self.training:
            longest = int((spellings != PADDING).any(0).sum())
            return super().spell(spellings[:, : max(longest, CharacterCNN.WINDOW)])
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
        is_parsing = torch.is_inference_mode_enabled() and not self.training
        if len(spellings) <= _MANY_FORMS or not is_parsing:
            return super().responses(characters, spellings)
        ids, numbers = spellings.unique(return_inverse=True)
        one_of_each = torch.empty_like(ids).scatter_(
            0, numbers.flatten(), torch.arange(numbers.numel(), device="cpu")
        )
        weights = self.filters.weight.unflatten(1, (self.WINDOW, -1)).permute(1, 2, 0)
        table = characters.flatten(0, 1)[one_of_each] @ weights
        table[0] += self.filters.bias
        rows = numbers.unfold(1, self.WINDOW, 1) + torch.arange(self.WINDOW, device="cpu") * len(ids)
        sums = functional.embedding_bag(rows.flatten(0, 1), table.flatten(0, 1), mode="sum")
        return sums.unflatten(0, rows.shape[:2])


LAYERS: dict[type, type] = {
    Linear: CpuLinear,
    WordClassifier: CpuClassifier,
    BiaffineDecoder: CpuBiaffineDecoder,
    BiaffineLabels: CpuBiaffineLabels,
    LSTM: Bf16LSTM,
    BiLSTM: CpuBiLSTM,
    Inputs: CpuInputs,
    CharacterCNN: CpuCharacterCNN,
}

"""A pretrained Hugging Face encoder, as one vector a word."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.padding import padded
from nparse.errors import NparseError
from nparse.sentences.forms import composed

_MOST_SUBWORDS = 12
_CODE_KEYS = ("auto_map", "implementation", "quantization_config", "custom_pipelines", "kernel", "backbone")
"""Entries of a model's config by which the library would fetch or import code."""


@contextmanager
def _library(source: str) -> Iterator[Any]:
    try:
        import transformers
    except ImportError:
        raise NparseError("The transformer encoder needs an extra: pip install '.[transformers]'") from None
    transformers.logging.disable_progress_bar()
    try:
        yield transformers
    except (OSError, ValueError, KeyError, AttributeError) as error:
        cause = " ".join(str(error).split())[:300].rstrip(".")
        raise NparseError(f"Cannot use {source} as an encoder: {cause}.") from error


def describe(pretrained: str) -> dict[str, str]:
    """Return, as JSON, all that is needed besides the weights to build the model again."""
    with _library(f"'{pretrained}'") as transformers:
        config = transformers.AutoConfig.from_pretrained(pretrained, trust_remote_code=False)
        tokenizer = transformers.AutoTokenizer.from_pretrained(pretrained, trust_remote_code=False)
        entries = _harmless(json.loads(config.to_json_string(use_diff=False)))
        return {"config": json.dumps(entries), "tokenizer": tokenizer.backend_tokenizer.to_str()}


def _harmless(entries: Any) -> Any:
    if not isinstance(entries, dict):
        return entries
    return {
        key: _harmless(value)
        for key, value in entries.items()
        if not key.startswith("_") and not any(part in key for part in _CODE_KEYS)
    }


class Subwords(nn.Module):
    """The mean over each word's subwords of a learnt mix of the layers (Kondratyuk and Straka 2019).

    Args:
        window: the most subwords that the model sees at once. Longer sentences overlap by half a window.
        learning_rate: of the pretrained weights; 0 freezes them.
    """

    def __init__(self, description: Mapping[str, str], window: int, learning_rate: float) -> None:
        super().__init__()
        with _library("this model") as transformers:
            import tokenizers

            config = transformers.AutoConfig.for_model(**_harmless(json.loads(description["config"])))
            if config.is_encoder_decoder or config.sub_configs:
                raise ValueError(f"{config.model_type} is more than an encoder of text")
            self.network = transformers.AutoModel.from_config(config, trust_remote_code=False).float()
            try:
                self.tokenizer = tokenizers.Tokenizer.from_str(description["tokenizer"])
            except Exception as error:  # The library raises nothing narrower.
                raise ValueError(error) from error
        self.network.requires_grad_(learning_rate > 0)
        self.network.own_learning_rate = learning_rate
        self.size = config.hidden_size
        self.layer_weights = nn.Parameter(torch.zeros(config.num_hidden_layers))
        self.tokenizer.no_padding()
        self.tokenizer.no_truncation()
        self.tokenizer.encode_special_tokens = True  # A word spelt like a special token is only a word.
        framed = self.tokenizer.encode("a")
        inner = [index for index, special in enumerate(framed.special_tokens_mask) if not special]
        self.opening, self.closing = framed.ids[: inner[0]], framed.ids[inner[-1] + 1 :]
        room = min(window, getattr(config, "max_position_embeddings", window + 2) - 2)  # RoBERTa skips two.
        self.room = max(2, room - len(self.opening) - len(self.closing))

    def load_pretrained(self, pretrained: str) -> None:
        with _library(f"'{pretrained}'") as transformers:
            loaded = transformers.AutoModel.from_pretrained(pretrained, trust_remote_code=False)
        self.network.load_state_dict(loaded.state_dict())

    def _pieces(self, form: str) -> list[int]:
        """A long word keeps its two ends, and one that gives no subword is read as a hyphen."""
        ids = self.tokenizer.encode(f" {composed(form)[:200]}", add_special_tokens=False).ids
        if len(ids) > _MOST_SUBWORDS:
            return ids[: _MOST_SUBWORDS // 2] + ids[-_MOST_SUBWORDS // 2 :]
        return ids or self.tokenizer.encode(" -", add_special_tokens=False).ids or [0]

    def _windows(self, batch: Batch) -> tuple[list[list[int]], list[list[int]]]:
        """Return the ids in each window, and for each id its word's row in ``[batch * (n + 1)]``, or 0."""
        windows, owners, size = [], [], batch.mask.shape[1]
        for number, forms in enumerate(batch.texts):
            pieces = [self._pieces(form) for form in forms]
            ids = list(chain(*pieces))
            rows = [row for row, word in enumerate(pieces, number * size + 1) for _ in word]
            margin, done = self.room // 4, 0
            while done < len(ids):
                start = max(0, min(done - margin, len(ids) - self.room))
                end = start + self.room
                upto = end if end >= len(ids) else end - margin
                windows.append([*self.opening, *ids[start:end], *self.closing])
                owners.append([0] * (len(self.opening) + done - start) + rows[done:upto])
                owners[-1] += [0] * (len(windows[-1]) - len(owners[-1]))
                done = upto
        return windows, owners

    def forward(self, batch: Batch) -> Tensor:
        """Return ``[batch, n + 1, size]``, with zeros at ROOT."""
        windows, owners = self._windows(batch)
        ids, rows, present = (
            torch.as_tensor(padded(table), device=batch.mask.device)
            for table in (windows, owners, [[1] * len(window) for window in windows])
        )
        self.network.train(self.training and self.network.own_learning_rate > 0)
        layers = self.network(input_ids=ids, attention_mask=present, output_hidden_states=True).hidden_states
        shares = self.layer_weights.softmax(0)
        mixed = torch.stack([share * layer for share, layer in zip(shares, layers[1:], strict=True)]).sum(0)
        sums = mixed.new_zeros(batch.mask.numel(), self.size).index_add_(
            0, rows.flatten(), mixed.flatten(0, 1)
        )
        # Normalising the sum gives what normalising the mean would.
        return functional.layer_norm(sums, (self.size,)).view(*batch.mask.shape, -1) * batch.mask[:, :, None]

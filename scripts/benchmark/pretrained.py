"""The xlmr parser beside the pretrained layers that it runs, as the transformers library runs them."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import torch

import nparse
from nparse.encoders.pretrained.mix import LayerMix
from nparse.nn.devices import has_native_bfloat16
from nparse.parsers.parser import Parser
from nparse.terminal import print_table
from scripts.benchmark.timing import best_seconds, threads
from scripts.benchmark.workspace import Workspace

_ROUNDS, _BATCH_SENTENCES = 2, 32


def _bare_encoder(parser: Parser, sentences: Sequence[nparse.Sentence]) -> Callable[[], object]:
    """The same layers, precision and subwords, with the batches sorted by length and ready made."""
    import transformers

    (mix,) = (part for part in parser.model.modules() if isinstance(part, LayerMix))
    name, device = mix.settings.pretrained or "", parser.device
    dtype = torch.bfloat16 if has_native_bfloat16(device) else torch.float32
    network = transformers.AutoModel.from_pretrained(name, num_hidden_layers=max(mix.layers), dtype=dtype)
    network.to(device)
    windows = [window for each in sentences for window in mix.tokenizer.windows([word.form for word in each])]
    rows = sorted((torch.tensor(window.ids, device=device) for window in windows), key=len)
    padding = network.config.pad_token_id
    batches = [
        torch.nn.utils.rnn.pad_sequence(rows[start : start + _BATCH_SENTENCES], True, padding)
        for start in range(0, len(rows), _BATCH_SENTENCES)
    ]

    @torch.inference_mode()
    def encode() -> None:
        for ids in batches:
            network(ids, attention_mask=ids != padding)

    return encode


def _parse_file(parser: Parser, source: Path, target: Path) -> None:
    nparse.write(parser.stream(nparse.read(source)), target)
    parser.parse([next(iter(nparse.read(source)))])  # A frozen encoder remembers its last batch.


def run(space: Workspace) -> None:
    source, words = space.input(space.words // 10)
    parsers = {"xlmr": space.parser("xlmr"), "the same, int8": space.parser("xlmr", int8=True)}
    las = {name: space.las(partial(_parse_file, parser)) for name, parser in parsers.items()}
    rivals: dict[str, Callable[[], object]] = {
        "bare encoder": _bare_encoder(parsers["xlmr"], list(nparse.read(source))),
        **{
            name: partial(_parse_file, parser, source, space.runs / "output.conllu")
            for name, parser in parsers.items()
        },
    }
    for cores in space.cores:
        with threads(cores):
            times = best_seconds(rivals, _ROUNDS)
        rows = [
            [name, las.get(name, ""), round(words / taken), times["bare encoder"] / taken]
            for name, taken in times.items()
        ]
        header = ["parser", "test LAS", "words/s", "x bare encoder"]
        print_table(header, rows, f"Parsing {words:,} words on XLM-R, {cores} thread(s)")

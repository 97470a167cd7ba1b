"""The treebank, the text to parse, and the trained models that all parts of the benchmark share."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from pathlib import Path
from typing import Any, Literal

import torch

import nparse
from nparse.checkpoint.files import MANIFEST, STATE
from nparse.evaluation import score
from nparse.formats.files import read_blocks
from nparse.nn.devices import has_native_bfloat16
from nparse.parsers.parser import Parser
from nparse.settings import Size
from scripts.benchmark import peers

MODELS = [
    "chen_manning",
    "stack_lstm",
    "kg_transition",
    "kg_graph",
    "andor",
    "cheng",
    "biaffine",
    "shi",
    "jptdp",
]
LATER_MODELS = ["tree_crf", "mean_field", "crf2o", "attardi", "schiehlen"]
PHRASE_MODELS = ["pcfg", "lexicalized_pcfg", "span_crf"]
ENTITY_MODELS = ["hmm", "crf", "bilstm_crf"]
CLONE = Path(__file__).parents[2]
ENGLISH, ITALIAN = CLONE / "checkpoints/english", CLONE / "checkpoints/italian"
SAME_SIZE, STUDENT = "biaffine_supar_sizes", "narrow_distilled"
_STUDENT_SETTINGS = [
    "model=biaffine_small",
    "model.encoder.size=64",
    "model.decoder.arc_size=64",
    "model.decoder.label_size=24",
    "model.encoder.dropout=0.05",
    "model.encoder.input_dropout=0.03",
    "model.encoder.weight_dropout=0.03",
    "model.decoder.dropout=0.03",
    "trainer.weight_decay=0.1",
]
_TRAINED_IN_FULL = ("xlmr", "pcfg", "lexicalized_pcfg")
_PARAGRAPH = 10


@dataclass(frozen=True)
class Workspace:
    """
    data: a folder laid out as docs/results.md says
    treebank: the folder in it that parsers learn from, with train.conllu, dev.conllu and test.conllu
    runs: where models are kept; those missing are trained first
    text: CoNLL-U files to parse, repeated if short; by default the dev and test of treebank
    words: how many words to parse; XLM-R gets a tenth of them
    device: cpu or cuda; SuPar takes any GPU that it sees, and UDPipe has only a CPU
    cores: the thread counts to measure
    rounds: how often each parser is timed on a file; its best time counts
    models: the parsers in the table of parsing, besides the student and the one at SuPar's sizes
    languages: the shipped models that stand beside spaCy
    teachers: the models that the student is distilled from
    unlabelled: files in data for them to parse: tagged CoNLL-U, or sentences that the Italian model tags
    steps: the updates of a model that is only timed, and never scored
    quick_epochs: the length of the run that races SuPar to its accuracy
    supar_epochs, udpipe_iterations: how long the peers train
    chart: an SVG file for LAS against speed
    parts: any of parsing, raw_text, raw_text_scores, entities, tables, multilingual, pretrained,
        training, decoders, grammars, serving, sharing, memory and growth
    """

    data: Path
    treebank: str = "tweets"
    runs: Path = Path("checkpoints/benchmark")
    text: tuple[Path, ...] = ()
    words: Size = 25_000
    device: str = "cpu"
    cores: tuple[Size, ...] = (1,)
    rounds: Size = 3
    models: tuple[str, ...] = tuple(MODELS)
    languages: tuple[Literal["english", "italian", "german", "french", "spanish"], ...] = (
        "english",
        "italian",
    )
    teachers: tuple[str, ...] = ("xlmr",)
    unlabelled: tuple[str, ...] = ("tweets/unlabelled.conllu", "raw/tweets.txt.gz", "raw/general.txt.gz")
    steps: Size = 200
    quick_epochs: Size = 25
    supar_epochs: Size = 60
    udpipe_iterations: Size = 10
    chart: Path | None = None
    parts: tuple[str, ...] = (
        "parsing",
        "raw_text",
        "raw_text_scores",
        "entities",
        "tables",
        "multilingual",
        "pretrained",
        "training",
        "decoders",
        "grammars",
        "serving",
        "sharing",
        "memory",
    )

    def split(self, name: str) -> Path:
        return self.data / self.treebank / f"{name}.conllu"

    @cached_property
    def test(self) -> list[nparse.Sentence]:
        return list(nparse.read(self.split("test")))

    @property
    def number_formats(self) -> dict[str, dict[str, Any]]:
        """The options of ``nparse.load`` for this device."""
        formats = {"float32": {"bfloat16": False}}
        if (device := torch.device(self.device)).type != "cpu":
            return formats
        if has_native_bfloat16(device):
            formats["bfloat16"] = {"bfloat16": True}
        return formats | {"int8": {"int8": True, "bfloat16": False}}

    def files_of(self, model: str) -> dict[str, Path]:
        """The train, dev and test files in the format that a model learns from."""
        pattern = f"{self.treebank}/{{}}.conllu"
        if model in PHRASE_MODELS:
            pattern = "structures/brackets/{}.clean.mrg"
        if model in ENTITY_MODELS:
            pattern = "structures/ner/{}.tsv"
        return {part: self.data / pattern.format(part) for part in ("train", "dev", "test")}

    def input(self, words: int, model: str = "") -> tuple[Path, int]:
        """Return a file for a model of this many words or a few more, and their number."""
        train, *paths = self.files_of(model).values()
        if self.text and train == self.split("train"):
            paths = list(self.text)
        sentences, total = [], 0
        self.runs.mkdir(parents=True, exist_ok=True)
        for sentence in cycle(sentence for path in paths for sentence in nparse.read(path)):
            sentences.append(sentence)
            if (total := total + len(sentence)) >= words:
                break
        nparse.write(sentences, path := self.runs / f"input-{words}{paths[0].suffix}")
        return path, total

    def plain_text(self, words: int) -> tuple[Path, int]:
        """Return the same input as running text in paragraphs, and the number of its words."""
        path, total = self.input(words)
        texts = [each.text for each in nparse.read(path)]
        paragraphs = (" ".join(texts[at : at + _PARAGRAPH]) for at in range(0, len(texts), _PARAGRAPH))
        (path := path.with_suffix(".txt")).write_text("\n\n".join(paragraphs), encoding="utf-8")
        return path, total

    def las(self, parse_file: peers.ParseFile, split: str = "test") -> float:
        parse_file(self.split(split), self.runs / "output.conllu")
        return score(list(nparse.read(self.split(split))), nparse.read(self.runs / "output.conllu")).las

    def train(self, folder: Path, overrides: Sequence[str], verb: str = "train") -> None:
        data = [f"data.{part}={self.files_of(folder.name)[part]}" for part in ("train", "dev")]
        command = [sys.executable, "-m", f"nparse.{verb}", f"output={folder}", f"device={self.device}"]
        subprocess.run([*command, *data, *overrides], check=True, stdout=subprocess.DEVNULL)

    def checkpoint(self, name: str) -> Path:
        folder = self.runs / name
        if (folder / STATE).exists() or not (folder / MANIFEST).exists():
            if name == STUDENT:
                self._distil(folder)
            elif name == SAME_SIZE:
                self.train(folder, [*peers.SUPAR_SIZES, "resume=true"])
            else:
                limit = (
                    [] if name in (*_TRAINED_IN_FULL, *self.teachers) else [f"trainer.max_steps={self.steps}"]
                )
                self.train(folder, [f"model={name}", *limit, "resume=true"])
        return folder

    def _distil(self, folder: Path) -> None:
        """The test set is named only so that its sentences are left out of the unlabelled ones."""
        teachers = ",".join(str(self.checkpoint(model)) for model in self.teachers)
        unlabelled = ",".join(str(self._tagged(self.data / name)) for name in self.unlabelled)
        data = [f"data.unlabelled=[{unlabelled}]", f"data.test={self.split('test')}"]
        teaching = [f"teachers=[{teachers}]", f"teacher_cache={self.runs / 'taught'}", "resume=true"]
        self.train(folder, [*_STUDENT_SETTINGS, *teaching, *data], "distill")

    def _tagged(self, path: Path) -> Path:
        if path.suffix == ".conllu":
            return path
        if not (tagged := self.runs / f"{path.name}.conllu").exists():
            parser = nparse.load(ITALIAN, self.device)
            nparse.write(parser.stream("".join(read_blocks(path)), input_format="lines"), tagged)
        return tagged

    def parser(self, name: str, *, int8: bool = False, bfloat16: bool | None = None) -> Parser:
        parser = nparse.load(
            self.checkpoint(name), "cpu" if int8 else self.device, int8=int8, bfloat16=bfloat16
        )
        assert isinstance(parser, Parser)
        return parser

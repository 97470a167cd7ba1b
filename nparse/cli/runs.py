"""The options and the steps that several verbs share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nparse
from nparse.batches.vectors import read_vectors
from nparse.cli.output_folders import default_output
from nparse.cli.summary import print_next_steps, print_scores, print_text_scores
from nparse.errors import NparseError
from nparse.formats.downloads import cache_folder
from nparse.formats.lexicon import read_lexicon
from nparse.formats.outputs import check_writable
from nparse.formats.reading import Reading
from nparse.formats.treebank import DataSettings, Sample, Treebank, load_treebank
from nparse.sentences.constituents import TREE
from nparse.sentences.enhanced import Deps
from nparse.sentences.forms import canonical
from nparse.sentences.pauses import SentenceStream
from nparse.sentences.sentence import Sentence
from nparse.sentences.spans import SPAN
from nparse.sentences.word import COLUMNS
from nparse.settings import Count, Size, to_plain
from nparse.studies.design import StudySettings
from nparse.training.settings import (
    DistillSettings,
    GapSettings,
    TaggerSettings,
    TokenizerSettings,
    TrainerSettings,
)

if TYPE_CHECKING:
    import torch

    from nparse.base_parser import BaseParser
    from nparse.blueprint import Blueprint
    from nparse.training.folder import RunFolder
    from nparse.training.pipeline import Learn
    from nparse.training.run import Recipe


@dataclass(frozen=True, kw_only=True)
class Computing(Reading):
    device: str
    threads: Size | None
    plugins: tuple[str, ...]

    def start_torch(self) -> "torch.device":
        from nparse.nn.cores import core_sharing
        from nparse.nn.devices import choose_device

        core_sharing.start(self.threads)
        return choose_device(self.device)


@dataclass(frozen=True, kw_only=True)
class Parsing(Computing):
    output: Path
    confidence: bool
    deps: Deps
    batch_words: Size | None

    def parse(
        self,
        parser: "BaseParser",
        sentences: Iterable[Sentence],
        keep_arcs: bool = False,
        k_best: int | None = None,
    ) -> Iterator[Sentence]:
        from nparse.decoders.graph.alternatives import Search

        inputs = sentences.with_pauses if isinstance(sentences, SentenceStream) else sentences
        return parser.annotate(
            inputs, self.confidence, self.deps, self.batch_words, self.max_words, Search(keep_arcs, k_best)
        )


@dataclass(frozen=True, kw_only=True)
class RunOptions(Computing):
    model: dict[str, Any]
    recipe: str
    target: str
    data: DataSettings
    trainer: TrainerSettings
    pipeline: bool
    tokenizer: TokenizerSettings
    tagger: TaggerSettings
    empty_nodes: bool
    gaps: GapSettings
    init: Path | None
    output: Path | None
    seed: Count
    deterministic: bool
    resume: bool
    overwrite: bool

    @contextmanager
    def started(self) -> Iterator["torch.device"]:
        """Start torch, together with the other processes if torchrun started several."""
        from nparse.nn.devices import deterministic_kernels
        from nparse.training.processes import joined

        with (
            joined(device := self.start_torch()),
            deterministic_kernels() if self.deterministic else nullcontext(),
        ):
            yield device

    def open_folder(self, default_name: str) -> "RunFolder":
        from nparse.training.folder import RunFolder, holds_run

        path = self.output or default_output(default_name, holds_run, reuse=self.resume or self.overwrite)
        unused = ["tokenizer", "tagger"] * (not self.pipeline) + ["gaps"] * (not self.empty_nodes)
        config = {key: value for key, value in to_plain(self).items() if key not in unused}
        return RunFolder(path, config, resume=self.resume, overwrite=self.overwrite)

    def make_recipe(self, treebank: Treebank) -> "Recipe":
        from nparse.blueprint import Blueprint
        from nparse.encoders.pretrained.cache import VectorCache
        from nparse.training.run import Recipe

        vectors, lexicon = None, list(read_lexicon(self.data.lexicon, self.encoding))
        if self.data.vectors:
            forms = {canonical(word.form) for sentence in treebank.train for word in sentence.words}
            vectors = read_vectors(
                self.data.vectors, limit=self.data.max_vectors, needed=forms, encoding=self.encoding
            )
        cache = (
            VectorCache(cache_folder(self.data.cache) / "vectors", self.data.cache_gb)
            if self.data.cache_gb
            else None
        )
        return Recipe(
            Blueprint.from_mapping(self.model).settled(treebank.train, self.target),
            self.trainer,
            self.seed,
            vectors,
            cache,
            lexicon=lexicon,
            capitals=self.data.capitals,
        )

    def _with_sample(self, blueprint: "Blueprint") -> DataSettings:
        """Choose the embedded sample that has what the model learns, unless one is named."""
        wants_spans = self.target.lower() in ("span", "spans") or SPAN in blueprint.columns
        suited: Sample | None = (
            "brackets" if TREE in blueprint.columns else "entities" if wants_spans else None
        )
        return replace(self.data, sample=self.data.sample or suited)

    def train_and_report(self, default_name: str, device: "torch.device", learn: "Learn") -> None:
        """Train the parser, with a pipeline before it if that was asked for, and report."""
        from nparse.blueprint import Blueprint
        from nparse.training.empty_nodes import train_two_passes
        from nparse.training.pipeline import train_pipeline
        from nparse.training.processes import rank

        folder = self.open_folder(default_name)
        if self.init and self.init.resolve().is_relative_to(folder.path.resolve()):
            raise NparseError(
                f"The run in {folder.path} would replace init={self.init}. Name another output=."
            )
        if not folder.finished:
            check_writable(folder.path)
        (blueprint := Blueprint.from_mapping(self.model)).check()
        forms = self.pipeline or blueprint.reads_forms
        trees = "head" in blueprint.columns if isinstance(self, DistillOptions) else blueprint.needed_trees
        treebank = load_treebank(
            self._with_sample(blueprint),
            self,
            self.seed,
            trees=trees,
            forms=forms,
            spans=not {*blueprint.columns} <= {*COLUMNS},
        )
        recipe = self.make_recipe(treebank)
        earlier = nparse.load(self.init) if self.init and not folder.finished else None
        recipe = replace(recipe, init=earlier.models[-1] if earlier else None)

        def train(own: "RunFolder") -> "BaseParser":
            if not self.pipeline:
                return learn(recipe, treebank, own, None)
            return train_pipeline(
                self.tokenizer, self.tagger, recipe, treebank, own, device, learn, self.encoding, earlier
            )

        parser = (
            train_two_passes(self.gaps, recipe, treebank, folder, device, train)
            if self.empty_nodes
            else train(folder)
        )
        if rank():
            return
        (print_text_scores if self.pipeline else print_scores)(parser, treebank, self.max_words)
        print_next_steps(parser, treebank, folder.path, self.max_words)
        if self.data.is_sample:
            real = "data=isdt" if {*parser.columns} <= {*COLUMNS} else "data.train=FILE data.dev=FILE"
            print("That was a small, model-labelled sample. For a real treebank:")
            print(f"  python -m nparse.train model={self.model['name']} {real}")


@dataclass(frozen=True, kw_only=True)
class DistillOptions(RunOptions, DistillSettings):
    teachers: tuple[Path, ...]


@dataclass(frozen=True, kw_only=True)
class StudyOptions(Computing, StudySettings):
    dry_run: bool
    for_runs: tuple[str, ...] = ()
    for_launcher: tuple[str, ...] = ()

"""Finding and reading the train, dev and test sentences that the data settings name."""

import logging
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Literal

from nparse.errors import NparseError
from nparse.formats.plain import Layout
from nparse.formats.reading import ReadOptions
from nparse.sentences.labels import relation_of
from nparse.sentences.languages import language_of_file
from nparse.sentences.sentence import WITHOUT_TEXT, Sentence, with_columns
from nparse.sentences.spans import OUTSIDE, SPAN_TAG
from nparse.sentences.tree_checks import SEVERAL_ROOTS, WHOLE_TREES, NeededTrees
from nparse.sentences.word import items_of
from nparse.settings import Amount, Count, Rate, Size
from nparse.treebanks.downloads import Repository
from nparse.treebanks.file_names import files_by_split, split_of, treebank_of
from nparse.treebanks.folds import split_folds

log = logging.getLogger(__name__)

SAMPLE = Path(__file__).parents[1] / "data" / "sample"
Sample = Literal["dependencies", "entities", "chunks", "brackets"]
SPLITS = ("train", "dev", "test")


@dataclass(frozen=True)
class Download:
    treebank: str
    release: str
    file: str
    checksum: str


@dataclass(frozen=True)
class DataSettings:
    """Described in ``configs/data/sample.yaml``."""

    train: tuple[Path, ...]
    dev: tuple[Path, ...]
    test: tuple[Path, ...]
    dir: Path | None
    sample: Sample | None
    treebank: str | None
    release: str | None
    held_out: Rate
    subtypes: bool
    single_root: bool
    folds: Count
    fold: Size | None
    language: str | None
    capitals: Rate
    vectors: Path | None
    max_vectors: Size
    lexicon: tuple[Path, ...]
    cache: Path | None
    cache_gb: Amount
    file_url: str
    listing_url: str
    downloads: tuple[Download, ...]
    unlabelled: tuple[Path, ...]
    unlabelled_format: Layout

    def __post_init__(self) -> None:
        if self.folds == 1 or (self.fold or 0) > self.folds:
            raise NparseError(
                "data.folds must be 0, or 2 or more, and data.fold one of them, counted from 1."
            )

    @property
    def is_sample(self) -> bool:
        return not (self.train or self.dir or self.treebank or self.downloads)


@dataclass(frozen=True)
class Treebank:
    train: Sequence[Sentence]
    dev: list[Sentence]
    test: list[Sentence]


def by_treebank(sentences: Sequence[Sentence]) -> dict[str, list[int]]:
    """Return the indices of each treebank's sentences, if there are several treebanks."""
    groups: dict[str, list[int]] = {}
    for index, sentence in enumerate(sentences):
        groups.setdefault(sentence.treebank or "", []).append(index)
    return groups if len(groups) > 1 else {}


def load_treebank(
    settings: DataSettings,
    reading: ReadOptions,
    *,
    trees: NeededTrees | None = WHOLE_TREES,
    forms: bool = True,
    spans: bool = False,
) -> Treebank:
    """``trees``, ``forms`` and ``spans`` say whether the model needs them."""
    files = find_files(settings)
    if not files["train"]:
        source = settings.dir or settings.treebank
        raise NparseError(f"{source} has no file with 'train' in its name. Name one with data.train=FILE.")
    splits: dict[str, list[Sentence]] = {split: [] for split in SPLITS}
    for split, paths in files.items():
        needed = trees and NeededTrees(trees.partial or split == "test", settings.single_root)
        for path in paths:
            if not (sentences := _sentences_in(path, reading, needed)):
                raise NparseError(f"{path} is empty: it holds no sentences. Name another with data.{split}=.")
            sentences = _with_forms(sentences, path) if forms else sentences
            log.info("%s: %d sentences from %s", split, len(sentences), path)
            language, treebank = settings.language or language_of_file(path), treebank_of(path)
            for sentence in sentences:
                sentence.language, sentence.treebank = language, treebank
            sentences = with_outside_tags(sentences, _span_keys(sentences)) if spans else sentences
            splits[split] += sentences if settings.subtypes else _without_subtypes(sentences)
        if trees and paths and all(word.head is None for sentence in splits[split] for word in sentence):
            raise NparseError(
                f"{splits[split][0].origin}: HEAD is '_' on every word of {split}, but a parser needs trees."
            )
    train, dev, test = splits.values()
    if settings.fold:
        fold = split_folds(train, settings.folds)[settings.fold - 1]
        train, test = fold.rest(train), fold.held(train)
    if not dev:
        train, dev = _hold_out(train, settings.held_out)
    return Treebank(train, dev, test)


def _sentences_in(path: Path, reading: ReadOptions, trees: NeededTrees | None) -> list[Sentence]:
    try:
        return [sentence for sentence in reading.read([path], trees=trees) if sentence.words]
    except NparseError as error:
        if SEVERAL_ROOTS not in str(error):
            raise
        raise NparseError(f"{error} If the treebank allows that, pass data.single_root=false.") from None


def _span_keys(sentences: list[Sentence]) -> set[str]:
    items = (item for sentence in sentences for word in sentence for item in items_of(word.misc).items())
    return {key for key, value in items if value[1:2] == "-" and SPAN_TAG.fullmatch(value)}


def with_outside_tags(sentences: list[Sentence], keys: Iterable[str]) -> list[Sentence]:
    """Where spans are marked under some keys of MISC, a word without one is outside them."""
    items = [items_of(word.misc) for sentence in sentences for word in sentence]
    return with_columns(sentences, {key: [each.get(key, OUTSIDE) for each in items] for key in sorted(keys)})


def _without_subtypes(sentences: list[Sentence]) -> list[Sentence]:
    return with_columns(
        sentences, {"deprel": (relation_of(word.deprel) for each in sentences for word in each)}
    )


def _with_forms(sentences: list[Sentence], path: Path) -> list[Sentence]:
    """Leave out those that a licensed treebank ships without their text, unless they are the most."""
    kept = [sentence for sentence in sentences if not sentence.is_blanked]
    counted = f"{path}: the forms are all '_' in {len(sentences) - len(kept)} of {len(sentences)} sentences"
    if 2 * len(kept) < len(sentences):
        raise NparseError(f"{counted}. {WITHOUT_TEXT}")
    if len(kept) < len(sentences):
        log.info("%s, which are left out", counted)
    return kept


def _hold_out(sentences: list[Sentence], share: float) -> tuple[list[Sentence], list[Sentence]]:
    """The choice ignores ``seed=``, so that runs with different seeds are scored on the same sentences."""
    count = min(max(share > 0, round(share * len(sentences))), len(sentences) - 1)
    held = set(random.Random(1).sample(range(len(sentences)), count))
    log.info("No dev file: %d of %d training sentences are held out", count, len(sentences))
    return [s for i, s in enumerate(sentences) if i not in held], [sentences[i] for i in sorted(held)]


def find_files(settings: DataSettings) -> dict[str, list[Path]]:
    """A split that is named outright beats the folder, which beats a download."""
    files = {split: list(getattr(settings, split)) for split in SPLITS}
    wanted = [split for split in SPLITS if not files[split]]
    sample = SAMPLE if settings.sample in (None, "dependencies") else SAMPLE / str(settings.sample)
    folder = sample if settings.is_sample else settings.dir
    if folder:
        if not folder.is_dir():
            raise NparseError(f"data.dir={folder} is not a folder. For a file, use data.train=FILE.")
        named = {path.resolve() for path in chain(*files.values())}
        return files | files_by_split(folder, wanted, without=named) if wanted else files
    downloads = list(settings.downloads)
    if settings.treebank:
        if not settings.release:
            raise NparseError("data.treebank needs a release too, such as data.release=2.18.")
        listing = _repository(settings, settings.treebank, settings.release).listing()
        downloads = [
            Download(settings.treebank, settings.release, *entry) for entry in sorted(listing.items())
        ]
    for download in downloads:
        if (split_name := split_of(download.file)) in wanted:
            repository = _repository(settings, download.treebank, download.release)
            files[split_name].append(repository.fetch(download.file, download.checksum))
    return files


def _repository(settings: DataSettings, name: str, release: str) -> Repository:
    name, tag = "UD_" + name.removeprefix("UD_"), "r" + release.removeprefix("r")
    return Repository(name, tag, settings.file_url, settings.listing_url, settings.cache)

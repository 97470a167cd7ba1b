"""What a run learns from: its treebank or the embedded sample, its vectors and its lexicon."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from nparse.batches.vectors import read_vectors
from nparse.checkpoint.files import MANIFEST
from nparse.encoders.pretrained.cache import VectorCache
from nparse.errors import NparseError
from nparse.formats.files import files_in
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.sentences.constituents import TREE
from nparse.sentences.empty_nodes import empty_nodes
from nparse.sentences.forms import canonical
from nparse.sentences.spans import SPAN
from nparse.sentences.tree_checks import WHOLE_TREES
from nparse.sentences.word import COLUMNS
from nparse.training.recipe import Recipe
from nparse.training.settings import DistillSettings, RunSettings
from nparse.treebanks.downloads import cache_folder
from nparse.treebanks.lexicon import read_lexicon
from nparse.treebanks.splits import Sample, Treebank, find_files, load_treebank


def _sample_for(settings: RunSettings) -> Sample:
    """The embedded sample that has what the model learns."""
    columns = settings.blueprint.columns
    learns_spans = settings.target.lower() in ("span", "spans") or SPAN in columns
    return settings.data.sample or (
        "brackets" if TREE in columns else "entities" if learns_spans else "dependencies"
    )


def with_sample(settings: RunSettings, teachers: Sequence[BaseParser]) -> RunSettings:
    """The embedded sample serves only a trial, which names no data and no model of the user's.

    Teachers that learnt from the sample pass it on, and the student's checkpoint records that.
    """
    data = settings.data
    if teachers and data.is_sample and all(map(_learnt_from_sample, teachers)):
        return replace(settings, data=replace(data, sample=_sample_for(settings)))
    if not data.is_sample or data.sample or data.unlabelled:
        return settings
    named = {"init": settings.init, "teachers": teachers}
    named |= {f"data.{key}": getattr(data, key) for key in ("dev", "test", "vectors", "lexicon", "release")}
    named |= {f"tokenizer.{key}": getattr(settings.tokenizer, key) for key in ("text", "posts")}
    for key in filter(named.get, named):
        text = ", or give the teachers text with data.unlabelled=FILE" * bool(teachers)
        raise NparseError(
            f"{key}= needs data to learn from. Name it with data.train=FILE or data.dir=FOLDER{text}. "
            f"For a trial on the small embedded sample, pass data.sample={_sample_for(settings)}."
        )
    return settings


def _learnt_from_sample(teacher: BaseParser) -> bool:
    """Whether its trees come from the embedded sample, which is then its student's treebank too."""
    if not isinstance(teacher, Parser):
        return all(
            _learnt_from_sample(part) for part in teacher.parts.values() if isinstance(part, BaseParser)
        )
    data = teacher.config.get("data", {})
    if not data or any(map(data.get, ("train", "dir", "treebank", "downloads"))):
        return False
    return bool(data.get("sample") or not data.get("unlabelled"))


def files_of(settings: RunSettings) -> list[Path]:
    """Return the files that a run reads. A checkpoint's manifests hold the checksums of its other files."""
    data, splits = settings.data, find_files(replace(settings.data, sample=_sample_for(settings)))
    paths = [*chain(*splits.values()), *data.lexicon, *filter(None, [data.vectors])]
    paths += files_in([*data.unlabelled, *settings.tokenizer.text])
    for path in filter(None, [settings.init, *getattr(settings, "teachers", ())]):
        paths += sorted(path.rglob(MANIFEST)) or [path]
    return [path for path in paths if path.is_file()]


def read_treebank(settings: RunSettings) -> Treebank:
    """A student needs no treebank, if there is text for its teachers to parse."""
    data = settings.data
    if data.unlabelled and data.is_sample and not data.sample:
        if settings.empty_nodes:
            raise NparseError(
                "empty_nodes=true needs a treebank that has them. Name one with data.train=FILE."
            )
        dev, test = (list(settings.read(paths, trees=WHOLE_TREES)) for paths in (data.dev, data.test))
        return Treebank([], dev, test)
    blueprint, columns = settings.blueprint, settings.blueprint.columns
    trees = blueprint.needed_trees
    treebank = load_treebank(
        replace(data, sample=_sample_for(settings)),
        settings,
        trees=trees and (WHOLE_TREES if isinstance(settings, DistillSettings) else trees),
        forms=settings.pipeline or blueprint.reads_forms,
        spans=not {*columns} <= {*COLUMNS},
    )
    if settings.empty_nodes and not ("head" in columns and any(map(empty_nodes, treebank.train))):
        raise NparseError(
            "empty_nodes=true needs a dependency parser, and training data with lines such as 4.1."
        )
    return treebank


def make_recipe(
    settings: RunSettings, treebank: Treebank, cached: Path | None = None, init: BaseParser | None = None
) -> Recipe:
    data, vectors = settings.data, None
    lexicon = list(read_lexicon(data.lexicon, settings.encoding))
    if data.vectors:
        forms = {canonical(word.form) for sentence in treebank.train for word in sentence.words}
        vectors = read_vectors(data.vectors, limit=data.max_vectors, needed=forms, encoding=settings.encoding)
    cache = (
        VectorCache(cached or cache_folder(data.cache) / "vectors", data.cache_gb) if data.cache_gb else None
    )
    blueprint = settings.blueprint.fit_settings(treebank.train, settings.target)
    start = init.main_model if init else None
    return Recipe(
        blueprint,
        settings.trainer,
        settings.seed,
        vectors,
        cache,
        start,
        lexicon,
        data.capitals,
        data.single_root,
    )

"""A study's treebanks: read once, and copied to where all its runs find the same splits."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from nparse.errors import NparseError
from nparse.formats.reading import ReadOptions
from nparse.formats.writing import write
from nparse.treebanks.splits import SPLITS, DataSettings, Treebank, load_treebank


class Corpora:
    """Nothing is read or downloaded until it is needed.

    Args:
        sources: each treebank's name and files.
        halve: ``name`` becomes ``name_a`` and ``name_b``, which hold alternate sentences.
        folder: for the copies.
    """

    def __init__(
        self, sources: Sequence[tuple[str, DataSettings]], reading: ReadOptions, halve: bool, folder: Path
    ) -> None:
        self.sources, self.reading, self.folder = sources, reading, folder
        self._suffixes = ["_a", "_b"] if halve else [""]
        self.names = [name + suffix for name, _ in sources for suffix in self._suffixes]
        for _, source in sources:
            if source.dir and source.dir.resolve().is_relative_to(folder.resolve()):
                raise NparseError(f"The study would write over {source.dir}. Name another output=.")

    @cached_property
    def treebanks(self) -> Mapping[str, Treebank]:
        treebanks, step = {}, len(self._suffixes)
        for name, source in self.sources:
            whole = load_treebank(source, self.reading)
            for start, suffix in enumerate(self._suffixes):
                splits = {split: getattr(whole, split)[start::step] for split in SPLITS}
                if lacking := [split for split in SPLITS if not splits[split]]:
                    raise NparseError(
                        f"{source.dir or name} has too few {lacking[0]} sentences for a study. "
                        f"Add a file with '{lacking[0]}' in its name."
                    )
                treebanks[name + suffix] = Treebank(**splits)
        return treebanks

    def joined(self, names: Sequence[str]) -> Treebank:
        return Treebank(
            *([s for name in names for s in getattr(self.treebanks[name], split)] for split in SPLITS)
        )

    def path(self, name: str, split: str) -> Path:
        return self.folder / name / f"{split}.conllu"

    def copy(self) -> None:
        for name, treebank in self.treebanks.items():
            for split in SPLITS:
                write(getattr(treebank, split), self.path(name, split))

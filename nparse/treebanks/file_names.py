"""Which split and which treebank a file belongs to, by the whole words of its name."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from nparse.errors import NparseError

_WORDS = {
    "train": re.compile("train(ing)?(set|data)?"),
    "dev": re.compile("(dev|devel|development|val|valid|validation)(set|data)?|testa"),
    "test": re.compile("test(ing)?(set|data)?|testb"),
}
"""``testa`` and ``testb`` are dev and test in the CoNLL tasks of 2002 and 2003."""
_BACKUP = re.compile(
    r"[~#]$|\(\d+\)|[a-z] \d+\.|(?<![a-z])(copy|backup|bak|orig|tmp|swp)(?![a-z])"
    r"|[-_. ](old|save)(\.|$)|\.conll\w*\.\d+$"
)
_ENDINGS = re.compile(r"-ud-(train|dev|test)\b.*|(\.(?i:conll\w*|[ct]sv|txt|mrg|bio|iob2?|gz|bz2|xz))+$")
"""UD parts a large file into ``-ud-train-a``, ``-ud-train-b`` and so on."""
_EDGE = "(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))"
_COMPANIONS = re.compile(r"\.(md|py|sh|log|json|ya?ml|xml|html|pdf)$")


def split_of(name: str) -> str:
    """Return the split that a name mentions, if any. So ``test-pretrained`` is a test file."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    splits = [split for split, pattern in _WORDS.items() if any(map(pattern.fullmatch, words))]
    if splits[1:]:
        raise NparseError(
            f"The name {name} fits both {splits[0]} and {splits[1]}. Rename the file, or name the files "
            "with data.train=, data.dev= and data.test=."
        )
    return "".join(splits)


def treebank_of(path: Path) -> str:
    """Return a file's name less its split, as ``news`` for ``news-dev.conllu``; or else its folder's name."""
    stem = _ENDINGS.sub("", path.name)
    for split in _WORDS.values():
        stem = re.sub(rf"{_EDGE}(?i:{split.pattern})(?![a-z])[-_. ]?", "", stem)
    return stem.strip("-_. ") or Path(os.path.abspath(path)).parent.name


def files_by_split(folder: Path, splits: Collection[str], without: Collection[Path]) -> dict[str, list[Path]]:
    """Hidden files, backups and the resolved paths ``without`` are left out."""
    found: dict[str, list[Path]] = {split: [] for split in splits}
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        is_other = name.startswith(".") or _BACKUP.search(name) or _COMPANIONS.search(name)
        if path.is_file() and not is_other and path.resolve() not in without:
            found.get(split_of(path.name), []).append(path)
    # UD releases put a plain .txt beside each treebank file.
    return {
        split: [each for each in paths if ".conll" in each.name.lower()] or paths
        for split, paths in found.items()
    }

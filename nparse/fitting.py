"""``nparse.fit``: training from Python."""

import os
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from nparse.errors import NparseError
from nparse.formats.files import PathLike
from nparse.formats.writing import write
from nparse.settings import from_mapping, leaves, to_plain

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser

Data = PathLike | Iterable[Any] | None
"""A file, a folder, several of them, or sentences."""


def fit(
    name: str | None = None,
    /,
    *,
    train: Data = None,
    dev: Data = None,
    output: PathLike | None = None,
    **settings: Any,
) -> "BaseParser":
    """Train a model, as ``nparse train`` does, and return it. With ``teachers=``, distil it.

    Args:
        name: of a model, such as ``biaffine``.
        train: with none, ``data`` says what to learn from; by default that is the embedded sample.
        dev: chooses the best epoch; by default a part of ``train`` is held out.
        output: the checkpoint's folder. With none, nothing stays on disk.
        settings: any other setting of the command. A group is a mapping, as in ``trainer={"epochs": 5}``.
    """
    import torch

    from nparse.config.compose import compose_settings
    from nparse.config.overrides import GROUPS, RECIPE_CHOICES, Overrides
    from nparse.runs import run_training
    from nparse.training.settings import DistillSettings, RunSettings

    verb, kind = ("distill", DistillSettings) if "teachers" in settings else ("train", RunSettings)
    choices = {
        key: settings.pop(key) for key in (*GROUPS, *RECIPE_CHOICES) if isinstance(settings.get(key), str)
    } | ({"model": name} if name else {})
    with TemporaryDirectory(prefix="nparse-") as scratch:
        given = {
            "data.train": _files(train, Path(scratch, "train")),
            "data.dev": _files(dev, Path(scratch, "dev")),
        }
        values = dict(leaves(to_plain({key: value for key, value in settings.items() if value != {}})))
        values |= {key: files for key, files in given.items() if files}
        values["output"] = os.fspath(output or Path(scratch, "run"))
        checked = from_mapping(kind, compose_settings(verb, Overrides(choices, literals=values)))
        threads = torch.get_num_threads()
        torch.set_num_threads(checked.threads or threads)
        try:
            return run_training(checked).parser
        finally:
            torch.set_num_threads(threads)


def _files(data: Data, scratch: Path) -> list[str]:
    """Sentences go by way of a file, so that they meet the same checks as any treebank."""
    if data is None:
        return []
    items = [data] if isinstance(data, str | os.PathLike) else list(data)
    if not items:
        raise NparseError(f"{scratch.name}= holds no sentences.")
    if all(isinstance(item, str | os.PathLike) for item in items):
        return [str(os.fspath(item)) for item in items]
    write(items, scratch)
    return [str(scratch)]

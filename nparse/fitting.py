"""``nparse.fit``: training from Python."""

import os
from collections.abc import Callable, Iterable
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
"""A file, several files, sentences, or the text of a file."""


def fit(
    name: str | None = None,
    /,
    *,
    train: Data = None,
    dev: Data = None,
    test: Data = None,
    unlabelled: Data = None,
    output: PathLike | None = None,
    on_epoch: Callable[[dict[str, Any]], object] | None = None,
    **settings: Any,
) -> "BaseParser":
    """Train a model, as ``nparse train`` does, and return it. With ``teachers=``, distil it.

    Args:
        name: of a model, such as ``biaffine``.
        train: with none, ``data`` says what to learn from; by default that is the embedded sample.
        dev: chooses the best epoch; by default a part of ``train`` is held out.
        test: is scored at the end, into ``scores.json`` in ``output``.
        unlabelled: text for the teachers to parse.
        output: the checkpoint's folder. With none, nothing but downloads stays on disk.
        on_epoch: gets each row of ``parser.history`` as it comes, and ends training by returning True.
        settings: any other setting of the command. A group is a mapping, as in ``trainer={"epochs": 5}``.
            ``teachers`` and ``init`` take parsers as well as paths.
    """
    import torch

    from nparse.config.compose import compose_settings
    from nparse.config.overrides import GROUPS, RECIPE_CHOICES, Overrides
    from nparse.runs import run_training
    from nparse.training.settings import DistillSettings, RunSettings

    if on_epoch is not None and not callable(on_epoch):
        raise NparseError(f"on_epoch must be a function of an epoch's row, not {on_epoch!r:.60}.")
    if settings.get("tracker") == "tensorboard" and not output:
        raise NparseError("The tracker tensorboard writes into the run's folder. Name one with output=.")
    verb, kind = ("distill", DistillSettings) if "teachers" in settings else ("train", RunSettings)
    choices = {
        key: settings.pop(key) for key in (*GROUPS, *RECIPE_CHOICES) if isinstance(settings.get(key), str)
    } | ({"model": name} if name else {})
    with TemporaryDirectory(prefix="nparse-") as scratch:
        for key in settings.keys() & {"teachers", "init"}:
            settings[key] = _as_checkpoints(settings[key], Path(scratch, key))
        values = dict(leaves(to_plain({key: value for key, value in settings.items() if value != {}})))
        for key, data in {"train": train, "dev": dev, "test": test, "unlabelled": unlabelled}.items():
            values |= {} if data is None else {f"data.{key}": _files(data, Path(scratch, key))}
        values["output"] = os.fspath(output or Path(scratch, "run"))
        checked = from_mapping(kind, compose_settings(verb, Overrides(choices, literals=values)))
        if checked.data.folds and not checked.data.fold:
            raise NparseError("data.folds trains several models, so use the command, or name one data.fold.")
        threads = torch.get_num_threads()
        torch.set_num_threads(checked.threads or threads)
        try:
            with torch.random.fork_rng(range(torch.cuda.device_count() * torch.cuda.is_initialized())):
                keeps_vectors = output or checked.data.cache
                run = run_training(checked, on_epoch, None if keeps_vectors else Path(scratch, "vectors"))
            return run.parser.use_cache(None)
        finally:
            torch.set_num_threads(threads)


def _as_checkpoints(given: Any, scratch: Path) -> Any:
    """Parsers go by way of a checkpoint too, so that training cannot change them."""
    from nparse.parsers.base import BaseParser

    if isinstance(given, list | tuple):
        return [_as_checkpoints(each, Path(f"{scratch}-{number}")) for number, each in enumerate(given, 1)]
    if isinstance(given, BaseParser):
        given.save(scratch)
        return scratch
    return given


def _files(data: PathLike | Iterable[Any], scratch: Path) -> list[str]:
    """Sentences go by way of a file, so that they meet the same checks as any treebank."""
    if not isinstance(data, str | os.PathLike | Iterable):
        raise NparseError(f"{scratch.name}= takes paths or sentences, not {data!r:.60}.")
    items = [data] if isinstance(data, str | os.PathLike) else list(data)
    if not items:
        raise NparseError(f"{scratch.name}= holds no sentences.")
    if all(isinstance(item, str | os.PathLike) for item in items):
        return [_file(item, Path(f"{scratch}-{number}")) for number, item in enumerate(items, 1)]
    write(items, scratch)
    return [str(scratch)]


def _file(given: PathLike, scratch: Path) -> str:
    """A string with a line break or a tab is a file's text, and not its name."""
    if isinstance(given, str) and {"\n", "\r", "\t"} & {*given}:
        scratch.write_bytes(given.encode(errors="surrogatepass"))
        return str(scratch)
    return str(os.fspath(given))

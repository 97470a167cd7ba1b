"""``python -m nparse.combine 'inputs=[A,B,C]' output=FILE``: make one parse of several."""

import logging
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import nparse
from nparse.cli import command
from nparse.cli.parsing import ParseOptions
from nparse.errors import NparseError
from nparse.formats.files import STANDARD_STREAM, files_in
from nparse.formats.in_place import losing_nothing, replaces_input
from nparse.formats.outputs import check_writable
from nparse.formats.windows import Window, windows_of
from nparse.formats.writing import write_back

log = logging.getLogger("nparse.combine")


@dataclass(frozen=True, kw_only=True)
class Options(ParseOptions):
    inputs: tuple[Path, ...]
    checkpoints: tuple[Path, ...]
    input: tuple[Path, ...]
    method: str
    soft: bool
    weights: str
    select: bool
    dev: Path | None
    dev_inputs: tuple[Path, ...]
    save: Path | None


def run(options: Options) -> None:
    if options.inputs and options.checkpoints:
        raise NparseError("Pass inputs= or checkpoints=, not both.")
    for key in ("dev_inputs",) if options.checkpoints else ("input", "soft", "save", "treebank"):
        if getattr(options, key):
            raise NparseError(f"{key}= goes with {'inputs' if options.checkpoints else 'checkpoints'}=[...].")
    sources = [*options.inputs, *files_in(options.input)] or [Path(STANDARD_STREAM)]
    losses = {
        "skip_invalid=true": options.skip_invalid,
        "Several files": not options.inputs and sources[1:],
    }
    is_in_place = replaces_input(options.output, sources, losses)
    replaces_input(options.output, [*options.dev_inputs, *filter(None, [options.dev])], {"The result": True})
    check_writable(options.output, is_folder=False)
    if options.save:
        check_writable(options.save)
    dev = list(options.read([options.dev])) if options.dev else None
    shared = {key: getattr(options, key) for key in ("method", "weights", "select", "batch_words")}
    combined = (_of_checkpoints if options.checkpoints else _of_files)(options, shared | {"dev": dev})
    if combined is None:
        return
    if is_in_place:
        given = options.read([options.output])
        write_back(losing_nothing(given, combined, options.output, options.overwrite), options.output)
    else:
        nparse.write(combined, options.output)


def _of_files(options: Options, shared: dict[str, Any]) -> Iterable[nparse.Sentence]:
    from nparse.ensembles import combine
    from nparse.nn.devices import choose_device

    return combine(
        [options.read([path]) for path in options.inputs],
        dev_inputs=[options.read([path]) for path in options.dev_inputs],
        confidence=options.confidence,
        deps=options.deps,
        device=choose_device(options.device),
        **shared,
    )


def _of_checkpoints(options: Options, shared: dict[str, Any]) -> Iterable[nparse.Sentence] | None:
    """Return None if the ensemble is only to be saved."""
    from nparse.ensembles import Ensemble
    from nparse.ensembles.predictions import refuse_dev
    from nparse.training.folder import holds_run

    if options.save and holds_run(options.save) and not options.overwrite:
        raise NparseError(f"{options.save} holds another checkpoint. Pass overwrite=true, or another save=.")
    parsers = [nparse.load(path, options.device) for path in options.checkpoints]
    sources = files_in(options.input) or ([] if options.save else [Path(STANDARD_STREAM)])
    items = options.read(sources).items
    if shared["dev"]:
        opening = list(islice((item for item in items if item is not None), len(shared["dev"])))
        refuse_dev(shared["dev"], opening)
        items = chain(opening, items)
    ensemble = Ensemble(parsers, soft=options.soft, **shared)
    if options.save:
        ensemble.save(options.save)
        log.info("Saved the ensemble in %s", options.save)
    if not sources:
        return None
    request = options.request()
    windows: Iterable[Window] = windows_of(items, ensemble.batch_limits(request).window)
    return options.parse(ensemble, windows, request)


if __name__ == "__main__":
    sys.exit(command.run("combine", Options, run, sys.argv[1:]))

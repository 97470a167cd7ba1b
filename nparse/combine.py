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
from nparse.cli.runs import Parsing
from nparse.errors import NparseError
from nparse.formats.files import STANDARD_STREAM, files_in
from nparse.formats.outputs import check_writable

log = logging.getLogger("nparse.combine")


@dataclass(frozen=True, kw_only=True)
class Options(Parsing):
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
    overwrite: bool


def run(options: Options) -> None:
    if options.inputs and options.checkpoints:
        raise NparseError("Pass inputs= or checkpoints=, not both.")
    for key in ("dev_inputs",) if options.checkpoints else ("input", "soft", "save"):
        if getattr(options, key):
            raise NparseError(f"{key}= goes with {'inputs' if options.checkpoints else 'checkpoints'}=[...].")
    check_writable(options.output, is_folder=False)
    if options.save:
        check_writable(options.save)
    dev = list(options.read([options.dev])) if options.dev else None
    shared = {key: getattr(options, key) for key in ("method", "weights", "select", "batch_words")}
    (_run_checkpoints if options.checkpoints else _run_files)(options, shared | {"dev": dev})


def _run_files(options: Options, shared: dict[str, Any]) -> None:
    from nparse.ensembles import combine

    combined = combine(
        [options.read([path]) for path in options.inputs],
        dev_inputs=[options.read([path]) for path in options.dev_inputs],
        confidence=options.confidence,
        deps=options.deps,
        device=options.start_torch(),
        **shared,
    )
    nparse.write(combined, options.output)


def _run_checkpoints(options: Options, shared: dict[str, Any]) -> None:
    from nparse.ensembles import Ensemble
    from nparse.ensembles.predictions import refuse_dev
    from nparse.training.folder import holds_run

    if options.save and holds_run(options.save) and not options.overwrite:
        raise NparseError(f"{options.save} holds another checkpoint. Pass overwrite=true, or another save=.")
    device = str(options.start_torch())
    parsers = [nparse.load(path, device) for path in options.checkpoints]
    sources = files_in(options.input, without=options.output) or (
        [] if options.save else [Path(STANDARD_STREAM)]
    )
    sentences: Iterable[nparse.Sentence] = options.read(sources)
    if shared["dev"]:
        opening = list(islice(sentences, len(shared["dev"])))
        refuse_dev(shared["dev"], opening)
        sentences = chain(opening, sentences)
    ensemble = Ensemble(parsers, soft=options.soft, **shared)
    if options.save:
        ensemble.save(options.save)
        log.info("Saved the ensemble in %s", options.save)
    if sources:
        nparse.write(options.parse(ensemble, sentences), options.output)


if __name__ == "__main__":
    sys.exit(command.run("combine", Options, run, sys.argv[1:]))

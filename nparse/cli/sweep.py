"""``--multirun``: one run for each combination of values, each in a folder of its own."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Transformer
from hydra.errors import HydraException

from nparse.cli.launch import PRINTED, Job, Launcher, raise_failures
from nparse.config.compose import interpolated, read_options, resolve
from nparse.config.files import choices
from nparse.config.overrides import (
    GROUPS,
    SWEEP_DIR,
    is_for_launcher,
    is_literal,
    read_path,
    read_paths,
    sort_overrides,
    with_start_time,
)
from nparse.errors import NparseError
from nparse.formats.files import STANDARD_STREAM
from nparse.settings import type_at
from nparse.training.output_folders import default_output

_OUTPUTS = ("output", "report", "save")


def sweep(verb: str, options: type, arguments: Sequence[str]) -> None:
    """Check the settings of every run, carry them all out, and print what each printed."""
    arguments = list(map(with_start_time, arguments))
    overrides = [argument for argument in arguments if not is_for_launcher(argument)]
    config_dir = sort_overrides(overrides, options).config_dir
    alternatives = [_alternatives(argument, options, config_dir) for argument in overrides]
    runs = list(dict.fromkeys(product(*alternatives)))
    swept = [index for index, values in enumerate(alternatives) if len(values) > 1]
    names = _names([[run[index] for index in swept] for run in runs])
    settings: list[Any] = [read_options(verb, options, run) for run in runs]
    named = [each for each in arguments if each.lstrip("+").startswith(f"{SWEEP_DIR}=")]
    trains = bool(type_at(options, "resume"))
    reuse = trains and (settings[0].resume or settings[0].overwrite)
    root = default_output("sweep", Path.exists, reuse)
    if named:
        root = Path(
            interpolated(read_path(named[-1].partition("=")[2]), resolve(verb, options, runs[0]))
        ).expanduser()
    jobs = []
    for name, run, each in zip(names, runs, settings, strict=True):
        folder, outputs = _own_outputs(each, settings, root / name, trains)
        jobs.append(
            Job(name, folder, [verb, *run, *(f"{key}={path}" for key, path in outputs.items())], trains)
        )
    for_launcher = [each for each in arguments if is_for_launcher(each) and each not in named]
    failures = Launcher(for_launcher, jobs[0].folder.parent).run(jobs)
    for job in jobs:
        if job.name not in failures:
            printed = (job.folder / PRINTED).read_text("utf-8", "replace")
            print(f"{job.folder}\n{printed}".rstrip(), end="\n\n")
    raise_failures(failures, len(jobs), "The others are kept.")


def _own_outputs(
    run_options: Any, everyone: Sequence[Any], default: Path, trains: bool
) -> tuple[Path, dict[str, Path]]:
    """Return a run's folder, and a place in it for each output that another run would write too."""

    def is_shared(key: str) -> bool:
        return sum(getattr(other, key) == getattr(run_options, key) for other in everyone) > 1

    if trains:
        folder = run_options.output or default
        if run_options.output and is_shared("output"):
            folder /= default.name
        return folder, {"output": folder}
    files = {key: getattr(run_options, key) for key in _OUTPUTS if getattr(run_options, key, None)}
    files = {key: path for key, path in files.items() if str(path) != STANDARD_STREAM and is_shared(key)}
    folder = next((path.parent / default.name for path in files.values()), default)
    return folder, {key: folder / path.name for key, path in files.items()}


def _alternatives(argument: str, options: type, config_dir: Path | None) -> list[str]:
    """Return ``seed=1`` and ``seed=2`` for ``seed=1,2``; ``range`` and ``glob`` are Hydra's too."""
    key, equals, value = argument.partition("=")
    if not equals or key.startswith("-"):
        return [argument]
    if is_literal(options, key):
        values = re.findall(r"\[[^][]*\]", value) if value.startswith("[") else read_paths(f"[{value}]")
        return [f"{key}={each}" for each in values] if len(values) > 1 else [argument]
    try:
        override = OverridesParser.create().parse_override(argument)
    except HydraException:
        return [argument]  # Reading the run's settings says what is wrong.
    if isinstance(pattern := override.value(), Glob):
        values = pattern.filter(choices(key if key in GROUPS else "model", config_dir))
    elif override.is_discrete_sweep():
        values = [str(each) for each in override.sweep_iterator(Transformer.str)]
    else:
        return [argument]
    if not values:
        raise NparseError(f"{argument} gives no value to sweep over.")
    return [f"{key}={each}" for each in values]


def _names(swept: Sequence[Sequence[str]]) -> list[str]:
    """Name each run by its values, so that it keeps its folder when a sweep is widened."""
    names = [re.sub(r"[^\w=,.+-]+", "_", ",".join(values))[-150:] or "run" for values in swept]
    if len({name.lower() for name in names}) < len(names):
        return [f"{index}-{name}" for index, name in enumerate(names)]
    return names

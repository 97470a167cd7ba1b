"""``--multirun``: a run for each combination of values, or for those that Optuna chooses."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice, product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, IntervalSweep, Transformer
from hydra.errors import HydraException

from nparse.cli.launch import PRINTED, Job, Launcher, raise_failures, sweeper_in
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
from nparse.terminal import print_table, printable
from nparse.training.output_folders import default_output
from nparse.training.scoring import headline_scores

_OUTPUTS = ("output", "report", "save")
_RANGE = re.compile(r"(tag\(.*|int\(|float\()*(interval|range)\(")


def sweep(verb: str, options: type, arguments: Sequence[str]) -> None:
    """Check the settings of every run, carry them all out, and print what each printed."""
    arguments = list(map(with_start_time, arguments))
    overrides = [argument for argument in arguments if not is_for_launcher(argument)]
    named = [each for each in arguments if each.lstrip("+").startswith(f"{SWEEP_DIR}=")]
    for_launcher = [each for each in arguments if is_for_launcher(each) and each not in named]
    trains, is_search = bool(type_at(options, "resume")), sweeper_in(for_launcher) == "optuna"
    if is_search and not trains:
        raise NparseError(f"Optuna maximises the dev score of train or distill, and {verb} has none.")
    config_dir = sort_overrides(overrides, options).config_dir
    alternatives = [_alternatives(argument, options, config_dir, is_search) for argument in overrides]
    runs = list(dict.fromkeys(islice(product(*alternatives), 1 if is_search else None)))
    settings: list[Any] = [read_options(verb, options, run) for run in runs]
    root = default_output("sweep", Path.exists, trains and (settings[0].resume or settings[0].overwrite))
    if named:
        written = read_path(named[-1].partition("=")[2])
        root = Path(interpolated(written, resolve(verb, options, runs[0]))).expanduser()
    if is_search:
        search = _Search(verb, overrides, alternatives, settings[0].output or root)
        jobs, failures = Launcher(for_launcher, search.root).search(search.ranges, search.job, _dev_score)
    else:
        swept = [index for index, values in enumerate(alternatives) if len(values) > 1]
        jobs, names = [], _names([[run[index] for index in swept] for run in runs])
        for name, run, each in zip(names, runs, settings, strict=True):
            folder, outputs = _own_outputs(each, settings, root / name, trains)
            jobs.append(
                Job(name, folder, [verb, *run, *(f"{k}={path}" for k, path in outputs.items())], trains)
            )
        failures = Launcher(for_launcher, jobs[0].folder.parent).run(jobs)
    finished = [job for job in jobs if job.name not in failures]
    for job in finished:
        printed = (job.folder / PRINTED).read_text("utf-8", "replace")
        print(f"{job.folder}\n{printed}".rstrip(), end="\n\n")
    if trains and any(headline_scores(job.folder) for job in finished):
        _print_runs(finished, failures)
        if not is_search:
            _ablation(jobs, [[run[index] for index in swept] for run in runs], failures)
    raise_failures(failures, len(jobs), "The others are kept.")


@dataclass(frozen=True)
class _Search:
    """A sweeper gets numeric ranges as they are written, and chooses among other values by their index."""

    verb: str
    overrides: Sequence[str]
    alternatives: Sequence[Sequence[str]]
    root: Path

    @property
    def _swept(self) -> dict[int, str]:
        swept = {}
        for index, (override, values) in enumerate(zip(self.overrides, self.alternatives, strict=True)):
            if _RANGE.match(written := override.partition("=")[2]):
                swept[index] = written
            elif values[1:]:
                swept[index] = f"choice({','.join(map(str, range(len(values))))})"
        return swept

    @property
    def ranges(self) -> list[str]:
        if not self._swept:
            raise NparseError("There is nothing to search. Give a setting a range, as in 'interval(0,1)'.")
        return list(self._swept.values())

    def job(self, number: int, chosen: Sequence[Any]) -> Job:
        run = list(self.overrides)
        for (index, written), value in zip(self._swept.items(), chosen, strict=True):
            shown = float(f"{value:.4g}") if isinstance(value, float) else value
            is_numeric = _RANGE.match(written)
            run[index] = (
                f"{run[index].partition('=')[0]}={shown}" if is_numeric else self.alternatives[index][value]
            )
        name = f"{number}-{_names([[run[index] for index in self._swept]])[0]}"
        return Job(name, self.root / name, [self.verb, *run, f"output={self.root / name}"], True)


def _dev_score(folder: Path) -> float:
    return next(iter(headline_scores(folder).values()), 0.0)


def _print_runs(jobs: Sequence[Job], failures: Iterable[str]) -> None:
    scores = {
        job.name: headline_scores(job.folder) for job in sorted(jobs, key=lambda job: -_dev_score(job.folder))
    }
    columns = list(dict.fromkeys(chain(*scores.values())))
    rows: list[list[object]] = [[name, *map(own.get, columns)] for name, own in scores.items()]
    rows += [[name, "failed", *[None] * len(columns[1:])] for name in failures]
    print_table(["run", *columns], rows, "The runs, the best on dev first")


def _ablation(jobs: Sequence[Job], swept: Sequence[Sequence[str]], failures: Collection[str]) -> None:
    """Runs that differ only in their seed share a row."""
    from nparse.studies.ablation import ablation_table, write_ablation

    scores: dict[str, list[dict[str, float]]] = {}
    for job, values in zip(jobs, swept, strict=True):
        setting = " ".join(each for each in values if each.partition("=")[0] not in ("seed", "output"))
        runs = scores.setdefault(setting or "as given", [])
        runs += [headline_scores(job.folder)] if job.name not in failures else []
    paths = write_ablation(table := ablation_table(scores), jobs[0].folder.parent)
    print_table(table.header, table.rows, table.title)
    print(table.note, printable(f"This table: {', '.join(map(str, paths))}"), sep="\n")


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


def _alternatives(argument: str, options: type, config_dir: Path | None, is_search: bool) -> list[str]:
    """Return ``seed=1`` and ``seed=2`` for ``seed=1,2``; ``range`` and ``glob`` are Hydra's too.

    Of an interval, return the start, which serves to check the settings.
    """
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
    elif isinstance(pattern, IntervalSweep):
        if not is_search:
            raise NparseError(f"{argument} needs a sweeper to choose its values. Add hydra/sweeper=optuna.")
        values = [str(pattern.start)]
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

"""Running many commands through one of Hydra's launchers: in turn, side by side, or on a Slurm cluster."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from hydra import initialize
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode

from nparse.errors import NparseError, unknown
from nparse.formats.outputs import check_writable, write_text
from nparse.signals import Terminated

LOG, PRINTED = "log.txt", "printed.txt"
_LAUNCH = ".launch"
_RESUME = ("resume=true", "overwrite=false")
_CONFIG = "nparse_jobs"
_EXTRAS = {"basic": None, "joblib": "joblib", "submitit_local": "submitit", "submitit_slurm": "submitit"}
_SWEEPERS = ("basic", "optuna")


def sweeper_in(overrides: Sequence[str]) -> str:
    return dict(override.partition("=")[::2] for override in overrides).get("hydra/sweeper", "basic")


@dataclass(frozen=True)
class Job:
    """One command. Its standard error and output go to ``LOG`` and ``PRINTED`` in its folder."""

    name: str
    folder: Path
    arguments: Sequence[str]
    resumable: bool = False


JobFor = Callable[[int, Sequence[Any]], Job]
"""Gives the job of a number, and of the values that a sweeper chose for it."""


class Launcher:
    """Its settings are checked at once.

    Args:
        overrides: Hydra's own, such as ``hydra/launcher=joblib`` and ``hydra.launcher.n_jobs=2``.
        folder: for the launcher's files.
    """

    def __init__(self, overrides: Sequence[str], folder: Path) -> None:
        chosen = dict(override.partition("=")[::2] for override in overrides).get("hydra/launcher", "basic")
        if chosen not in _EXTRAS:
            raise unknown("launcher", chosen, _EXTRAS)
        if (extra := _EXTRAS[chosen]) and not _is_installed(f"hydra_plugins.hydra_{extra}_launcher"):
            raise NparseError(f"hydra/launcher={chosen} needs an extra: pip install hydra-{extra}-launcher")
        if (sweeper := sweeper_in(overrides)) not in _SWEEPERS:
            raise unknown("sweeper", sweeper, _SWEEPERS)
        if sweeper == "optuna":
            if not _is_installed("hydra_plugins.hydra_optuna_sweeper"):
                raise NparseError("hydra/sweeper=optuna needs an extra: pip install hydra-optuna-sweeper")
            overrides = ["hydra.sweeper.direction=maximize", *overrides]
        self.overrides, self.folder = list(overrides), folder.absolute() / ".launcher"
        with self._hydra() as hydra:
            hydra.compose_config(_CONFIG, self.overrides, RunMode.MULTIRUN)

    @contextmanager
    def _hydra(self) -> Iterator[Any]:
        """Yield what ``@hydra.main`` would call, which itself would read the command line."""
        quiet = [{f"override hydra/{part}_logging": "none"} for part in ("job", "hydra")]
        folders = {"sweep": {"dir": str(self.folder), "subdir": "."}, "output_subdir": None}
        ConfigStore.instance().store(_CONFIG, {"defaults": [*quiet, "_self_"], "hydra": folders, "job": 0})
        try:
            with initialize(None, job_name="nparse", version_base="1.3"):
                yield GlobalHydra.instance().hydra
        except Exception as error:  # Each launcher has exceptions of its own.
            raise NparseError(f"The launcher failed: {' '.join(str(error).split())[:300]}") from error

    def run(self, jobs: Sequence[Job]) -> dict[str, str]:
        """Run every job, whatever becomes of the others. Return why each that failed did so, by its name."""
        if not jobs:
            return {}
        causes, lost = self._launch([f"job=range({len(jobs)})"], partial(_listed_job, jobs), None)
        return {job.name: cause for index, job in enumerate(jobs) if (cause := causes.get(index, (lost,))[0])}

    def search(
        self, ranges: Sequence[str], job_for: JobFor, score: Callable[[Path], float]
    ) -> tuple[list[Job], dict[str, str]]:
        """Have the sweeper choose a value in each range, by the scores so far. Return jobs and failures."""
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        reports, lost = self._launch(
            [f"+chosen.v{i}={each}" for i, each in enumerate(ranges)], job_for, score
        )
        if not reports:
            raise NparseError(lost)
        jobs = [(job_for(number, values), cause) for number, (cause, values) in sorted(reports.items())]
        return [job for job, _ in jobs], {job.name: cause for job, cause in jobs if cause}

    def _launch(
        self, swept: Sequence[str], job_for: JobFor, score: Callable[[Path], float] | None
    ) -> tuple[dict[int, Any], str]:
        """Return each job's report by its number, and the reason for any that is missing."""
        check_writable(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        # Jobs report by file, since a launcher that loses one job gives no result of any.
        with TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True) as reports:
            lost = "It never reported."
            try:
                with self._hydra() as hydra:
                    task = partial(_run_job, job_for, score, Path.cwd(), Path(reports))
                    hydra.multirun(_CONFIG, task, [*self.overrides, *swept], False)
            except NparseError as error:
                lost = str(error)
            return {
                int(path.stem): json.loads(path.read_bytes()) for path in Path(reports).glob("*.json")
            }, lost


def _listed_job(jobs: Sequence[Job], number: int, _: Sequence[Any]) -> Job:
    return jobs[number]


def _is_installed(module: str) -> bool:
    return bool(find_spec(module.partition(".")[0]) and find_spec(module))


def _run_job(
    job_for: JobFor, score: Callable[[Path], float] | None, directory: Path, reports: Path, config: Any
) -> float:
    """A job is a process of its own, so that a crash ends no other. One that fails scores 0."""
    number = int(HydraConfig.get().job.num) if score else config.job
    values = [config.chosen[f"v{index}"] for index in range(len(config.get("chosen", ())))]
    job, started = job_for(number, values), time.monotonic()
    print(f"Started run {number + 1}, {job.name}; see {job.folder / LOG}", file=sys.stderr)
    try:
        os.chdir(directory)  # A launcher's worker may have been started elsewhere.
        job.folder.mkdir(parents=True, exist_ok=True)
        with _locked(job.folder / LOG) as log, open(job.folder / PRINTED, "wb") as printed:
            arguments = [*job.arguments, *_RESUME] if _was_cut_short(job, reports.name) else job.arguments
            log.write(f"$ {shlex.join(['nparse', *arguments])}\n".encode(errors="replace"))
            status = _status_of([sys.executable, "-m", "nparse", *arguments], printed, log)
        cause = _cause(status, job.folder / LOG) if status else ""
    except OSError as error:
        cause = str(error)
    write_text(reports / f"{number}.json", json.dumps([cause, values]))
    seconds = time.monotonic() - started
    print(
        f"Failed {job.name}: {cause}" if cause else f"Finished {job.name} in {seconds:.0f} s", file=sys.stderr
    )
    return score(job.folder) if score and not cause else 0.0


def _status_of(command: Sequence[str], printed: IO[bytes], log: IO[bytes]) -> int:
    """Ctrl-C reaches a job by itself. A signal to the launcher alone is passed on."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=printed, stderr=log) as process:
        try:
            return process.wait()
        except Terminated:
            process.terminate()
            process.wait()
            raise


def _was_cut_short(job: Job, launch: str) -> bool:
    """Whether the job has saved an epoch earlier in this very launch, as when Slurm requeues it."""
    marker = job.folder / _LAUNCH
    if not job.resumable:
        return False
    if not marker.exists() or marker.read_text() != launch:
        marker.write_text(launch)
        return False
    started = marker.stat().st_mtime_ns
    return any(path.stat().st_mtime_ns >= started for path in job.folder.rglob("*.safetensors"))


@contextmanager
def _locked(path: Path) -> Iterator[IO[bytes]]:
    """A job inherits the lock with its log. If it outlives its launcher, a second launch waits for it."""
    with open(path, "ab", buffering=0) as log:
        with suppress(ImportError, OSError):  # Windows and some network file systems have no such locks.
            import fcntl

            fcntl.flock(log, fcntl.LOCK_EX)
        yield log


def _cause(status: int, log: Path) -> str:
    if status < 0:
        return f"Ended by signal {-status} ({signal.strsignal(-status)})."
    return log.read_text("utf-8", "replace").strip().rpartition("\n")[2].removeprefix("Error: ")


def raise_failures(failures: dict[str, str], total: int, remedy: str) -> None:
    if failures:
        name, cause = next(iter(failures.items()))
        raise NparseError(f"{len(failures)} of {total} runs failed. {remedy} The first was {name}: {cause}")

"""The setups and the runs of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from nparse.config.options import DeviceOptions
from nparse.errors import NparseError, unknown
from nparse.settings import Count

Role = Literal["general", "domain", "both"]
"""Antonelli's setups 0, 1 and 2."""


@dataclass(frozen=True)
class StudentSettings:
    model: str | None
    setups: tuple[str, ...]
    overrides: tuple[str, ...]
    unlabelled: tuple[Path, ...]


@dataclass(frozen=True, kw_only=True)
class StudySettings(DeviceOptions):
    """Described in ``configs/study.yaml``."""

    treebanks: tuple[str, ...]
    halve: bool
    models: tuple[str, ...]
    setups: tuple[str, ...]
    seeds: tuple[Count, ...]
    also: tuple[str, ...]
    recipe: str
    vectors: Path | None
    overrides: tuple[str, ...]
    student: StudentSettings
    published: bool | None
    output: Path
    dry_run: bool
    for_runs: tuple[str, ...] = ()
    for_launcher: tuple[str, ...] = ()


class Setup(NamedTuple):
    """The treebanks to train on, and those to test on."""

    name: str
    train: tuple[str, ...]
    tests: tuple[str, ...]
    role: Role | None

    @property
    def home(self) -> str:
        """The treebank on which its runs are combined."""
        return self.tests[0]


class Run(NamedTuple):
    setup: Setup
    model: str
    seed: int
    is_student: bool = False

    @property
    def name(self) -> str:
        return f"{self.setup.name}/{self.model}{'-distilled' * self.is_student}/seed-{self.seed}"


@dataclass(frozen=True)
class Design:
    """``target`` is the treebank on which every setup is tested."""

    target: str
    setups: list[Setup]
    runs: list[Run]
    students: list[Run]

    @classmethod
    def of(cls, settings: StudySettings, treebanks: Sequence[str]) -> "Design":
        if not settings.seeds or not settings.models:
            raise NparseError("A study needs one of models= and one of seeds= at least.")
        target, known = treebanks[-1], _setups(treebanks)
        chosen = _chosen(settings.setups or list(known), known)
        runs = [Run(s, model, seed) for s in chosen for model in settings.models for seed in settings.seeds]
        runs = list(dict.fromkeys(runs + [_single_run(text, known) for text in settings.also]))
        setups = [setup for setup in known.values() if any(run.setup == setup for run in runs)]
        taught = _chosen(settings.student.setups, known) or [s for s in chosen if s.name != target] or chosen
        student = settings.student.model
        students = [
            Run(setup, student, settings.seeds[0], True) for setup in taught if student and setup in setups
        ]
        return cls(target, setups, runs, students)


def _setups(treebanks: Sequence[str]) -> dict[str, Setup]:
    """Each treebank alone, and then all together."""
    *others, target = treebanks
    is_pair = len(others) == 1
    setups = [Setup(name, (name,), (name, target), "general" if is_pair else None) for name in others]
    setups.append(Setup(target, (target,), (target,), "domain"))
    if others:
        name = "both" if is_pair else "all"
        setups.append(Setup(name, tuple(treebanks), (target, *others), "both" if is_pair else None))
    by_name = {setup.name: setup for setup in setups}
    if len(by_name) < len(setups):
        names = ", ".join(setup.name for setup in setups)
        raise NparseError(f"Two setups would have one name ({names}). Rename a treebank's folder.")
    return by_name


def _chosen(names: Sequence[str], known: dict[str, Setup]) -> list[Setup]:
    for name in names:
        if name not in known:
            raise unknown("setup", name, known)
    return [known[name] for name in dict.fromkeys(names)]


def _single_run(text: str, known: dict[str, Setup]) -> Run:
    parts = text.split("/")
    if len(parts) != 3 or not parts[2].isdecimal():
        raise NparseError(f"Cannot read '{text}' in also=. Write SETUP/MODEL/SEED, such as both/biaffine/2.")
    return Run(_chosen(parts[:1], known)[0], parts[1], int(parts[2]))

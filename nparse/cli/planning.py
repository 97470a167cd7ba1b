"""A study's runs as commands, and how far each has come."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

from nparse.batches.vectors import WordVectors
from nparse.cli.launch import Job
from nparse.config.compose import read_options
from nparse.config.files import choices
from nparse.config.overrides import sort_overrides
from nparse.errors import NparseError
from nparse.runs import open_folder
from nparse.studies.corpora import Corpora
from nparse.studies.design import Design, Run, Setup, StudySettings
from nparse.training.folder import holds_run
from nparse.training.output_folders import numbered
from nparse.training.run_data import make_recipe
from nparse.training.settings import DistillSettings, RunSettings
from nparse.treebanks.splits import DataSettings, Treebank

State = Literal["new", "unfinished", "finished"]
_SHARED = ("recipe", "device", "threads", "max_words", "max_line")


class Step(NamedTuple):
    run: Run
    job: Job
    state: State


class Planner:
    """Checks every setting at once, and reads data only to compare it with an earlier run's."""

    def __init__(self, options: StudySettings) -> None:
        if not options.treebanks:
            raise NparseError("There are no treebanks. Pass 'treebanks=[FOLDER,FOLDER]', the target last.")
        self.options = options
        self._read = cache(read_options)  # Composing takes a while, and the seeds of a model share all else.
        self._data: dict[Setup, tuple[Treebank, WordVectors | None]] = {}
        sources = [self._source(name) for name in options.treebanks]
        self.corpora = Corpora(sources, options, options.halve, options.output / "splits")
        self.design = Design.of(options, self.corpora.names)
        for path in (options.vectors, *options.student.unlabelled):
            if path and not path.is_file():
                raise NparseError(f"Cannot read {path}: there is no such file.")
        for run in self.design.students:
            self._settings(run)

    def _source(self, name: str) -> tuple[str, DataSettings]:
        """Return the name and the data settings of a folder, or of a file in ``configs/data``."""
        config_dirs = [argument for argument in self.options.for_runs if argument.startswith("--")]
        known = choices("data", sort_overrides(config_dirs, RunSettings).config_dir)
        folder = Path(name).expanduser()
        if not folder.is_dir() and name not in known:
            raise NparseError(f"The treebank '{name}' is no folder, and none of {', '.join(known)}.")
        choice = f"data.dir={folder}" if folder.is_dir() else f"data={name}"
        data = read_options("train", RunSettings, [choice, *config_dirs]).data
        return Path(os.path.abspath(folder)).name, data

    def _shared_arguments(self, run: Run) -> tuple[str, ...]:
        """Return all that does not depend on the setup or the seed."""
        options, student = self.options, self.options.student
        values = {"model": run.model, "data.vectors": options.vectors} | {
            key: getattr(options, key) for key in _SHARED
        }
        arguments = [f"{key}={value}" for key, value in values.items() if value]
        arguments += [_listed("plugins", options.plugins)] if options.plugins else []
        arguments += [*options.overrides, *options.for_runs]
        if run.is_student:
            arguments += [_listed("data.unlabelled", student.unlabelled), *student.overrides]
        return tuple(arguments)

    def _settings(self, run: Run) -> RunSettings:
        verb, kind = ("distill", DistillSettings) if run.is_student else ("train", RunSettings)
        settings: RunSettings = self._read(verb, kind, self._shared_arguments(run))
        if settings.pipeline:
            raise NparseError("A study compares parsers on gold words and tags. Leave out pipeline=true.")
        if "head" not in settings.blueprint.columns:
            raise NparseError(f"A study compares parsers, but {run.model} gives no trees. Leave it out.")
        return replace(settings, seed=run.seed, resume=True)

    def step(self, run: Run, teachers: Sequence[Path] = ()) -> Step:
        """A folder that holds a run with other settings or data is left alone, and the next number taken."""
        settings = self._settings(run)
        if isinstance(settings, DistillSettings):
            settings = replace(settings, teachers=tuple(teachers))
        folders = numbered(self.options.output / "runs" / run.name)
        folder, state = next(
            (path, progress) for path in folders if (progress := self._state(run, settings, path))
        )
        arguments = [*self._shared_arguments(run), f"seed={run.seed}", f"output={folder}", "resume=true"]
        files = {"train": run.setup.train, "dev": run.setup.train}
        if run.is_student:
            arguments.append(_listed("teachers", teachers))
            files["test"] = run.setup.tests  # So that distill keeps it out of the unlabelled text.
        for split, names in files.items():
            arguments.append(_listed(f"data.{split}", [self.corpora.path(name, split) for name in names]))
        return Step(run, Job(run.name, folder, ["distill" if run.is_student else "train", *arguments]), state)

    def _state(self, run: Run, settings: RunSettings, path: Path) -> State | None:
        """Return None if the folder holds some other run."""
        if not holds_run(path):
            return "new"
        if run.setup not in self._data and not run.is_student:
            treebank = self.corpora.joined(run.setup.train)
            self._data[run.setup] = treebank, make_recipe(settings, treebank).vectors
        try:
            folder = open_folder(replace(settings, output=path))
            if not run.is_student:  # A student's data follows from its teachers.
                folder.identify_data(*self._data[run.setup])
        except NparseError:
            return None
        if not folder.finished:
            return "unfinished"
        same_budget = folder.earlier_config()["trainer"]["max_minutes"] == settings.trainer.max_minutes
        return "finished" if same_budget else None


def _listed(key: str, items: Sequence[object]) -> str:
    quoted = (f'"{item}"' if "," in str(item) else str(item) for item in items)
    return f"{key}=[{','.join(quoted)}]"

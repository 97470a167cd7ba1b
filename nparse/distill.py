"""``python -m nparse.distill 'teachers=[A,B,C]' model=biaffine``: train one parser from several."""

import sys
from dataclasses import dataclass
from pathlib import Path

import nparse
from nparse.cli import command
from nparse.cli.runs import RunOptions, report
from nparse.data.treebank import load_treebank
from nparse.errors import NparseError
from nparse.training.settings import DistillSettings


@dataclass(frozen=True, kw_only=True)
class Options(RunOptions, DistillSettings):
    teachers: tuple[Path, ...]


def run(options: Options) -> None:
    from nparse.training.distillation import distill

    if not options.teachers:
        raise NparseError("There are no teachers. Pass 'teachers=[FOLDER,FOLDER,...]'.")
    device = options.start_torch()
    folder = options.open_folder(f"{options.model['name']}-distilled")
    if folder.path.resolve() in map(Path.resolve, options.teachers):
        raise NparseError(f"output={folder.path} is one of the teachers. Name another folder.")
    teachers = [nparse.load(path, str(device)) for path in options.teachers]
    treebank = load_treebank(options.data, options, options.seed)
    unlabelled = options.read(options.data.unlabelled)
    student = distill(teachers, options.make_recipe(treebank), treebank, unlabelled, options, folder)
    report(student, treebank, folder.path, options)


if __name__ == "__main__":
    sys.exit(command.run("distill", Options, run, sys.argv[1:]))

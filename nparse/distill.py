"""``python -m nparse.distill 'teachers=[A,B,C]' model=biaffine``: train one parser from several."""

import sys
from pathlib import Path

import nparse
from nparse.cli import command
from nparse.cli.runs import DistillOptions
from nparse.errors import NparseError
from nparse.formats.treebank import Treebank

Options = DistillOptions


def run(options: Options) -> None:
    from nparse.ensembles.distillation import distill
    from nparse.ensembles.unlabelled import read_unlabelled
    from nparse.parser import Parser
    from nparse.pipeline import Preprocessor
    from nparse.training.folder import RunFolder
    from nparse.training.run import Recipe

    if not options.teachers:
        raise NparseError("There are no teachers. Pass 'teachers=[FOLDER,FOLDER,...]'.")
    if options.output and options.output.resolve() in map(Path.resolve, options.teachers):
        raise NparseError(f"output={options.output} is one of the teachers. Name another folder.")

    with options.started() as device:
        teachers = [nparse.load(path, str(device)) for path in options.teachers]

        def learn(
            recipe: Recipe, treebank: Treebank, folder: RunFolder, preprocessor: Preprocessor | None
        ) -> Parser:
            unlabelled = read_unlabelled(options.data, options, teachers, preprocessor)
            return distill(teachers, recipe, treebank, unlabelled, options, folder)

        options.train_and_report(f"{options.model['name']}-distilled", device, learn)


if __name__ == "__main__":
    sys.exit(command.run("distill", Options, run, sys.argv[1:]))

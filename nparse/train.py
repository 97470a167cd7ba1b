"""``python -m nparse.train model=biaffine``: train a parser on a treebank."""

import sys

from nparse.cli import command
from nparse.cli.runs import RunOptions
from nparse.errors import NparseError

Options = RunOptions


def run(options: Options) -> None:
    from nparse.training.run import train_parser

    if options.data.unlabelled:
        raise NparseError("data.unlabelled needs teachers to parse it: use nparse.distill.")
    with options.started() as device:
        options.train_and_report(
            options.model["name"],
            device,
            lambda recipe, data, folder, _: train_parser(recipe, data, folder, device),
        )


if __name__ == "__main__":
    sys.exit(command.run("train", Options, run, sys.argv[1:]))

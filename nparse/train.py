"""``python -m nparse.train model=biaffine``: train a parser on a treebank."""

import sys

from nparse.cli import command
from nparse.cli.summary import train_and_report
from nparse.training.settings import RunSettings

Options = RunSettings


def run(options: Options) -> None:
    if options.data.folds and not options.data.fold:
        from nparse.cli.cross_validation import cross_validate

        return cross_validate(options)
    return train_and_report(options)


if __name__ == "__main__":
    sys.exit(command.run("train", Options, run, sys.argv[1:]))

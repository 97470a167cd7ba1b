"""``python -m nparse.train model=biaffine``: train a parser on a treebank."""

import sys

from nparse.cli import command
from nparse.cli.summary import train_and_report
from nparse.training.settings import RunSettings

Options, run = RunSettings, train_and_report

if __name__ == "__main__":
    sys.exit(command.run("train", Options, run, sys.argv[1:]))

"""``python -m nparse.distill 'teachers=[A,B,C]' model=biaffine``: train one parser from several."""

import sys

from nparse.cli import command
from nparse.cli.summary import train_and_report
from nparse.training.settings import DistillSettings

Options, run = DistillSettings, train_and_report

if __name__ == "__main__":
    sys.exit(command.run("distill", Options, run, sys.argv[1:]))

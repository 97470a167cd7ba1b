"""``python -m nparse.train model=biaffine``: train a parser on a treebank."""

import sys

from nparse.cli import command
from nparse.cli.runs import RunOptions, report
from nparse.data.treebank import load_treebank

Options = RunOptions


def run(options: Options) -> None:
    from nparse.training.run import train_parser

    device = options.start_torch()
    folder = options.open_folder(options.model["name"])
    treebank = load_treebank(options.data, options, options.seed)
    parser = train_parser(options.make_recipe(treebank), treebank, folder, device)
    report(parser, treebank, folder.path, options)


if __name__ == "__main__":
    sys.exit(command.run("train", Options, run, sys.argv[1:]))

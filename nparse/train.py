"""``python -m nparse.train model=biaffine``: train a parser on a treebank."""

import sys

from nparse.cli import command
from nparse.cli.runs import RunOptions, report
from nparse.data.treebank import load_treebank
from nparse.errors import NparseError

Options = RunOptions


def run(options: Options) -> None:
    from nparse.training.run import train_parser

    if options.data.unlabelled:
        raise NparseError("data.unlabelled needs teachers to parse it: use nparse.distill.")
    device = options.start_torch()
    folder = options.open_folder(options.model["name"])
    treebank = load_treebank(options.data, options, options.seed)
    parser = train_parser(options.make_recipe(treebank), treebank, folder, device)
    report(parser, treebank, folder.path, options)


if __name__ == "__main__":
    sys.exit(command.run("train", Options, run, sys.argv[1:]))

"""``python -m nparse.embed input=TEXT output=FILE``: train word2vec vectors."""

import sys

from nparse.cli import command
from nparse.errors import NparseError
from nparse.formats.files import files_in
from nparse.formats.in_place import replaces_input
from nparse.formats.writing import check_name
from nparse.training.word2vec import VectorSettings, train_vectors

Options = VectorSettings


def run(options: Options) -> None:
    if not options.input:
        raise NparseError("input= is required.")
    replaces_input(options.output, files_in(options.input), {"The vectors": True})
    check_name(options.output)
    train_vectors(options)


if __name__ == "__main__":
    sys.exit(command.run("embed", Options, run, sys.argv[1:]))

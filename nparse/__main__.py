"""The ``nparse`` script: ``nparse VERB key=value`` is ``python -m nparse.VERB key=value``."""

import importlib
import sys
from collections.abc import Sequence

import nparse
from nparse.errors import unknown

VERBS = {
    "train": "train a parser or a tagger on a treebank",
    "parse": "parse CoNLL-U or plain text with a checkpoint",
    "evaluate": "score and compare parsed files",
    "check": "find the errors in a treebank",
    "combine": "make one parse of several, or an ensemble of checkpoints",
    "distill": "train one parser from several teachers",
    "package": "make a wheel of a model, with a card",
    "serve": "answer requests over HTTP, as UDPipe does, with a page to try it",
    "study": "train and compare many parsers, and write every table",
    "embed": "train word vectors on plain text",
}


def main(arguments: Sequence[str] | None = None) -> int:
    verb, *overrides = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if verb in ("--help", "-h", "help"):
        print("Usage: nparse VERB [key=value ...]\n")
        print("\n".join(f"  {name:<10}{purpose}" for name, purpose in VERBS.items()))
        print("\nnparse VERB --help lists the settings of a verb.")
        return 0
    if verb in ("--version", "-V"):
        print(f"nparse {nparse.__version__}")
        return 0
    if verb not in VERBS:
        print(f"Error: {unknown('verb', verb, VERBS)}", file=sys.stderr)
        return 1
    from nparse.cli.command import run

    module = importlib.import_module(f"nparse.{verb}")
    return run(verb, module.Options, module.run, overrides)


if __name__ == "__main__":
    sys.exit(main())

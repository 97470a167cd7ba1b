"""``python -m nparse.serve checkpoint=italian port=8001``: serve parsers over HTTP."""

import os
import sys
from dataclasses import dataclass
from importlib import util
from pathlib import Path
from typing import Annotated

import nparse
from nparse.cli import command
from nparse.cli.tuning import quick_turns
from nparse.errors import NparseError
from nparse.server.limits import Limits
from nparse.settings import Bounds, Size


@dataclass(frozen=True, kw_only=True)
class Options(Limits):
    checkpoint: tuple[Path, ...]
    aliases: tuple[str, ...]
    host: str
    port: Annotated[int, Bounds("a port, from 0 to 65535", 0, 65536)]
    rules: Path | None
    int8: bool
    bfloat16: bool | None
    device: str
    threads: Size | None
    plugins: tuple[str, ...]


def run(options: Options) -> None:
    if not all(map(util.find_spec, ("fastapi", "pycountry", "python_multipart", "uvicorn"))):
        raise NparseError("Serving needs the serve extra. In a clone of nparse, run: pip install '.[serve]'")
    names = [Path(os.path.abspath(path)).name.removesuffix(".zip") for path in options.checkpoint]
    if not names or len(set(names)) < len(names):
        raise NparseError(
            "checkpoint= must name one or more checkpoints, whose folders have different names."
        )
    if not all(":" in alias for alias in options.aliases):
        raise NparseError("Write each of aliases= as ALIAS:NAME, as in 'aliases=[de:multilingual]'.")

    from nparse.server.models import Models
    from nparse.server.running import listening, serve

    with listening(options.host, options.port) as listener, quick_turns():
        parsers = [
            nparse.load(
                path, options.device, int8=options.int8, bfloat16=options.bfloat16, rules=options.rules
            )
            for path in options.checkpoint
        ]
        aliases = dict(alias.split(":", 1) for alias in options.aliases)
        serve(Models(dict(zip(names, parsers, strict=True)), aliases), options, listener)


if __name__ == "__main__":
    sys.exit(command.run("serve", Options, run, sys.argv[1:]))

"""Running a verb: its help, its options, and one message for a user's mistake."""

import gc
import io
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import nparse
from nparse.cli.config import Options, as_yaml, read_options
from nparse.cli.config_files import CONFIGS, choices
from nparse.cli.overrides import GROUPS, MULTIRUN, start_time
from nparse.cli.sweep import sweep
from nparse.errors import NparseError, is_out_of_memory
from nparse.settings import type_at
from nparse.terminal import printable


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def run(
    verb: str, options: type[Options], action: Callable[[Options], None], arguments: Sequence[str]
) -> int:
    """Return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.NullHandler() if _is_follower() else logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter())
    start_time.cache_clear()
    log = logging.getLogger("nparse")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    own = [argument for argument in arguments if argument not in MULTIRUN]
    try:
        if "--help" in arguments or "-h" in arguments:
            print(_help(verb, options))
        elif "--version" in arguments:
            print(f"nparse {nparse.__version__}")
        elif any(argument.partition("=")[0] in ("--cfg", "-c") for argument in arguments):
            print(as_yaml(verb, options, own), end="")
        elif own == list(arguments) or type_at(options, "for_runs"):  # A study is many runs anyway.
            with _rare_collection():
                action(read_options(verb, options, own))
        else:
            sweep(verb, options, own)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python complains at exit.
        return 141
    except (NparseError, OSError) as error:
        return _fail(str(error))
    except (MemoryError, RuntimeError) as error:
        if not is_out_of_memory(error):
            raise
        return _fail("Out of memory. Free some, or choose a smaller model or another device.")
    except KeyboardInterrupt:
        hint = " Repeat the command with resume=true to go on." if type_at(options, "resume") else ""
        print(f"Interrupted.{hint}", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(handler)
    return 0


@contextmanager
def _rare_collection() -> Iterator[None]:
    """Words form no cycles, yet making many sets off the cycle collector.

    A command may tune its own process.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _is_follower() -> bool:
    """Whether torchrun started this process, as any but the first."""
    return "WORLD_SIZE" in os.environ and os.environ.get("RANK", "0") != "0"


def _fail(message: str) -> int:
    if _is_follower():  # If the first has the same error, it says so, and torchrun then ends this one.
        time.sleep(10)
    print(f"Error: {printable(message)}", file=sys.stderr)
    return 1


def _help(verb: str, options: type) -> str:
    """The commented YAML files are the help, so that each setting is described once."""

    def body(name: str) -> str:
        blocks = (CONFIGS / f"{name}.yaml").read_text(encoding="utf-8").strip().split("\n\n")
        return "\n\n".join(block for block in blocks if not block.startswith(("defaults:", "# @package")))

    sections = [f"Usage: nparse {verb} [--multirun] [key=value ...]", body(verb)]
    if type_at(options, "trainer"):
        sections += [body("run"), body("pipeline"), body("empty_nodes")]
        sections.append("\n".join(f"{group}= {' '.join(choices(group))}" for group in GROUPS[:2]))
        for group, name in (("data", "sample"), ("trainer", "default")):
            lines = body(f"{group}/{name}").splitlines()
            sections.append("\n".join(f"{group}.{line}" if line[:1].isalpha() else line for line in lines))
    if type_at(options, "for_runs"):
        sections += [f"study={name}\n{body(f'study/{name}')}" for name in choices("study")]
    if type_at(options, "max_line"):
        sections.append(body("reading"))
    return "\n\n".join(sections)

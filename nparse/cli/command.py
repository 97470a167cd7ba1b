"""Running a verb: its help, its options, and one message for a user's mistake."""

import io
import logging
import os
import shlex
import signal
import sys
import time
from collections.abc import Callable, Sequence

import nparse
from nparse.cli.help import help_text
from nparse.cli.sweep import sweep
from nparse.cli.tuning import spin_briefly, tuned_process
from nparse.config.compose import Options, as_yaml, read_options
from nparse.config.overrides import COMMAND, MULTIRUN, start_time
from nparse.errors import NparseError, is_out_of_memory
from nparse.settings import type_at
from nparse.signals import unwinding_on_signals
from nparse.terminal import printable


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


@unwinding_on_signals()
def run(
    verb: str, options: type[Options], action: Callable[[Options], None], arguments: Sequence[str]
) -> int:
    """Return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.NullHandler() if is_follower() else logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter())
    start_time.cache_clear()
    spin_briefly()
    log = logging.getLogger("nparse")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    overrides = [argument for argument in arguments if argument not in MULTIRUN]
    named = COMMAND.set(shlex.join(["nparse", verb, *arguments]))
    try:
        if "--help" in arguments or "-h" in arguments:
            print(help_text(verb, options, overrides))
        elif "--version" in arguments:
            print(f"nparse {nparse.__version__}")
        elif any(argument.partition("=")[0] in ("--cfg", "-c") for argument in arguments):
            print(as_yaml(verb, options, overrides), end="")
        elif overrides == list(arguments) or type_at(options, "for_runs"):  # A study is many runs anyway.
            settings = read_options(verb, options, overrides)
            uses_torch, trains = (bool(type_at(options, key)) for key in ("device", "trainer"))
            uses_torch = getattr(settings, "uses_torch", uses_torch)
            with tuned_process(uses_torch, getattr(settings, "threads", None), trains):
                action(settings)
        else:
            sweep(verb, options, overrides)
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
    except KeyboardInterrupt as interrupt:
        hint = " Repeat the command with resume=true to go on." if type_at(options, "resume") else ""
        print(f"Interrupted.{hint}", file=sys.stderr)
        return 128 + int(interrupt.args[0] if interrupt.args else signal.SIGINT)
    finally:
        log.removeHandler(handler)
        COMMAND.reset(named)
    return 0


def is_follower() -> bool:
    """Whether torchrun started this process, as any but the first."""
    return "WORLD_SIZE" in os.environ and os.environ.get("RANK", "0") != "0"


def _fail(message: str) -> int:
    if is_follower():  # If the first has the same error, it says so, and torchrun then ends this one.
        time.sleep(10)
    print(f"Error: {printable(message)}", file=sys.stderr)
    return 1

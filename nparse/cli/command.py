"""Running a verb: its help, its options, and one message for a user's mistake."""

import io
import logging
import os
import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

from nparse.cli.config import CONFIGS, choices, resolve
from nparse.cli.overrides import GROUPS
from nparse.errors import NparseError
from nparse.settings import from_mapping, type_at

Options = TypeVar("Options")


def read_options(verb: str, options: type[Options], arguments: Sequence[str]) -> Options:
    return from_mapping(options, resolve(verb, options, arguments))


def run(
    verb: str, options: type[Options], action: Callable[[Options], None], arguments: Sequence[str]
) -> int:
    """Return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    log = logging.getLogger("nparse")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        if "--help" in arguments or "-h" in arguments:
            print(_help(verb, options))
        else:
            action(read_options(verb, options, arguments))
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python complains at exit.
        return 141
    except (NparseError, OSError) as error:
        return _fail(str(error))
    except (MemoryError, RuntimeError) as error:
        if not isinstance(error, MemoryError) and not any(
            s in str(error) for s in ("out of memory", "allocate")
        ):
            raise
        return _fail(f"Out of memory. Lower {'trainer.' if type_at(options, 'trainer') else ''}batch_words=.")
    except KeyboardInterrupt:
        hint = " Repeat the command with resume=true to go on." if type_at(options, "resume") else ""
        print(f"Interrupted.{hint}", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(handler)
    return 0


def _fail(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1


def _help(verb: str, options: type) -> str:
    """The commented YAML files are the help, so that each setting is described once."""

    def body(name: str) -> str:
        blocks = (CONFIGS / f"{name}.yaml").read_text(encoding="utf-8").strip().split("\n\n")
        return "\n\n".join(block for block in blocks if not block.startswith("defaults:"))

    sections = [f"Usage: nparse {verb} [key=value ...]", body(verb)]
    if type_at(options, "trainer"):
        sections += [body("run"), body("pipeline")]
        sections.append("\n".join(f"{group}= {' '.join(choices(group))}" for group in GROUPS[:2]))
        for group, name in (("data", "sample"), ("trainer", "default")):
            lines = body(f"{group}/{name}").splitlines()
            sections.append("\n".join(f"{group}.{line}" if line[:1].isalpha() else line for line in lines))
    if type_at(options, "max_words"):
        sections.append(body("reading"))
    return "\n\n".join(sections)

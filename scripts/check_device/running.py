"""Running the checks in turn, whatever becomes of each."""

import gc
import multiprocessing
import os
import signal
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import torch

from scripts.check_device import algorithms, models, speed
from scripts.check_device.bench import Bench, Check, NotInstalledError

_LONGEST_CHECK = 120
"""Seconds, so that a check that hangs leaves time for the others."""


def all_checks(bench: Bench) -> dict[str, Check]:
    return algorithms.CHECKS | models.CHECKS | speed.checks(bench)


def outcome_of(name: str, bench: Bench) -> tuple[str, str]:
    """Return ``ok``, ``skipped``, ``WRONG`` or ``ERROR``, and what was found."""
    if bench.device.index is not None:
        torch.accelerator.set_device_index(bench.device)
    gc.collect()
    gc.freeze()  # Each training run ends with a collection, which would walk all of torch again.
    try:
        return "ok", all_checks(bench)[name](bench)
    except NotInstalledError as error:
        return "skipped", f"needs {error}"
    except AssertionError as error:
        return "WRONG", str(error)
    except Exception as error:
        traceback.print_exc()
        return "ERROR", f"{type(error).__name__}: {error}"


def outcomes(names: list[str], bench: Bench, deadline: float) -> Iterator[tuple[str, str]]:
    """Checks run in another process, which is replaced after an error, since that may have spoilt the GPU."""
    waiting = names[::-1]
    while waiting and time.monotonic() < deadline:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            worker, status = pool.submit(os.getpid).result(), "ok"
            while waiting and status != "ERROR":
                seconds = min(_LONGEST_CHECK, deadline - time.monotonic())
                try:
                    status, found = pool.submit(outcome_of, waiting.pop(), bench).result(seconds)
                except TimeoutError:
                    os.kill(worker, signal.SIGKILL)
                    status, found = "ERROR", "it did not end in time"
                except RuntimeError as error:
                    status, found = "ERROR", str(error)
                yield status, found
    yield from [("ERROR", "no time was left")] * len(waiting)

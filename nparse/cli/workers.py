"""Parsing a large file in several processes.

A small model spends half its time in Python, which threads cannot share. So forked workers run the
networks, on the batches that one process would make. The first process splits one window, waits for the trees
of the one before, and writes the one before that.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any, TypeVar

import torch

from nparse.cli.tuning import one_thread
from nparse.errors import NparseError
from nparse.formats.windows import Window
from nparse.parsers.base import BaseParser
from nparse.parsers.request import Request
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word, columns_of
from nparse.text.marks import Marked
from nparse.text.splitting import Splitter

Item = TypeVar("Item")
_Packed = tuple[Sentence, list[tuple[Any, ...]]]
"""A sentence without its words, and their columns. Tuples are pickled several times faster than words."""

LEAST_BYTES = 300_000
_MOST_WORKERS = 8
"""The first process can feed no more."""
_task: tuple[BaseParser, Request]
"""In a worker, what it has inherited."""


def count_workers(parser: BaseParser, inputs: Sequence[Path]) -> int:
    """Return 0 where threads serve better. A pretrained encoder keeps them busy, and is too large to copy."""
    is_large = all(map(Path.is_file, inputs)) and sum(path.stat().st_size for path in inputs) >= LEAST_BYTES
    may_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
    suits = is_large and may_fork and parser.device.type == "cpu" and not parser.is_pretrained
    return min(threads, _MOST_WORKERS) if suits and (threads := torch.get_num_threads()) > 1 else 0


def parse_in_workers(
    parser: BaseParser, windows: Iterable[Window], request: Request, workers: int
) -> Iterator[list[list[Sentence]]]:
    """Yield what ``parser.parse_windows`` does. It reads ahead, so the input must be one that never waits."""
    with one_thread(), ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(2))  # The pool stops first, which ends their waits.
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start, (parser, request))
        stack.callback(pool.shutdown, cancel_futures=True)

        def parse_batches(batches: list[list[Sentence]]) -> Iterator[list[list[Sentence]]]:
            for parsed in pool.map(_parse, (list(map(_pack, batch)) for batch in batches)):
                yield [list(starmap(_unpack, trees)) for trees in parsed]

        try:
            pool.submit(int).result()  # This forks, which is safe only before other threads start.
            splitter = Splitter(parser.tokenizer, request.max_words, partial(pool.map, _mark))
            split: Iterator[Any] = _one_ahead(map(splitter, windows), threads)
            yield from _one_ahead(parser.parse_windows(split, request, parse_batches), threads)
        except BrokenExecutor:
            raise NparseError("A worker process was killed, perhaps for memory. Pass threads=1.") from None


def _one_ahead(items: Iterator[Item], threads: ThreadPoolExecutor) -> Iterator[Item]:
    coming = threads.submit(lambda: next(items, None))
    while (item := coming.result()) is not None:
        coming = threads.submit(lambda: next(items, None))
        yield item


def _start(parser: BaseParser, request: Request) -> None:
    """Only the first process answers Ctrl-C, and however that one ends, its workers follow."""
    global _task
    _task = parser, request
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _mark(batch: list[str]) -> Sequence[Marked]:
    parser, _ = _task
    assert parser.tokenizer
    return parser.tokenizer.marks_of(batch)


def _parse(batch: list[_Packed]) -> list[list[_Packed]]:
    parser, request = _task
    return [list(map(_pack, trees)) for trees in parser.trees_of(request, list(starmap(_unpack, batch)))]


def _pack(sentence: Sentence) -> _Packed:
    return sentence.with_words(()), list(map(columns_of, sentence.words))


def _unpack(sentence: Sentence, words: list[tuple[Any, ...]]) -> Sentence:
    sentence.words = list(starmap(Word, words))
    return sentence

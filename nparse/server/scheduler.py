"""The threads that run the parsers: one for short requests, and one for all others.

A long sentence cannot be interrupted, so short requests have a lane of their own. In each round of a lane,
every request gets a share, and shares go into batches.
"""

import queue
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from nparse.sentences.sentence import Sentence
from nparse.server.jobs import CHARACTERS_IN_STEP, WORDS_IN_STEP, Job, Text, read_together

_LEAST_SHARE = 40
_PATIENCE = 0.004
"""Seconds to wait for each further request, while fewer have come than the last round answered."""


class Scheduler:
    def __init__(self) -> None:
        self._short, self._long = _Lane(), _Lane()

    def submit(self, job: Job) -> None:
        (self._short if job.is_short else self._long).submit(job)

    @contextmanager
    def running(self) -> Iterator[None]:
        """On leaving, the jobs under way are finished."""
        with self._short.running(), self._long.running():
            yield


class _Lane:
    def __init__(self) -> None:
        self._arrivals: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._jobs: list[Job] = []
        self._is_closing = False

    def submit(self, job: Job) -> None:
        job.result.set_running_or_notify_cancel()
        self._arrivals.put(job)

    @contextmanager
    def running(self) -> Iterator[None]:
        self._is_closing = False
        thread = threading.Thread(target=self._run, name="nparse", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._arrivals.put(None)
            thread.join()

    def _run(self) -> None:
        expected = 1
        while self._jobs or not self._is_closing:
            self._admit(expected)
            self._read()
            self._analyse()
            for job in self._jobs:
                if job.is_read and not job.waiting and not job.result.done():
                    job.result.set_result(job.pieces)
            expected = len(self._jobs) + self._arrivals.qsize()
            self._jobs = [job for job in self._jobs if not (job.result.done() or job.is_abandoned)]

    def _admit(self, expected: int) -> None:
        """Clients that were answered together tend to ask again together, so they are worth a short wait."""
        with suppress(queue.Empty):
            while True:
                patience = None if not self._jobs else _PATIENCE * (len(self._jobs) < expected)
                if (job := self._arrivals.get(not self._is_closing, patience)) is None:
                    self._is_closing = True
                else:
                    self._jobs.append(job)

    def _read(self) -> None:
        short = [
            job
            for job in self._jobs
            if isinstance(job.source, Text) and len(job.source.text) < CHARACTERS_IN_STEP
        ]
        for jobs in _grouped(short, lambda job: job.analysis.parser):
            with suppress(Exception):  # Each is then read by itself, and only the faulty one fails.
                read_together(jobs)
        for job in self._jobs:
            if not job.is_read:
                with _failing(job):
                    job.read_some()

    def _analyse(self) -> None:
        ready = [job for job in self._jobs if job.is_read and not (job.result.done() or job.is_abandoned)]
        for jobs in _grouped(ready, lambda job: job.analysis):
            shares = [job.next_sentences(max(_LEAST_SHARE, WORDS_IN_STEP // len(jobs))) for job in jobs]
            together: Iterator[Sentence] | None = None
            with suppress(Exception):
                together = iter(jobs[0].analysis.of([sentence for share in shares for sentence in share]))
            for job, share in zip(jobs, shares, strict=True):
                answers = together and [next(together) for _ in share]
                with _failing(job):
                    job.pieces += map(job.render, answers or job.analysis.of(share))


def _grouped(jobs: Iterable[Job], key: Callable[[Job], Hashable]) -> Iterable[Sequence[Job]]:
    groups = defaultdict(list)
    for job in jobs:
        groups[key(job)].append(job)
    return groups.values()


@contextmanager
def _failing(job: Job) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        job.result.set_exception(error)

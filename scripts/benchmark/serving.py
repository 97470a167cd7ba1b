"""The server's throughput and latency, with clients that each send a sentence at a time, and its memory."""

import json
import random
import re
import select
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from itertools import chain, cycle, islice
from pathlib import Path
from statistics import median

import nparse
from nparse.terminal import print_table
from scripts.benchmark.workspace import CLONE, Workspace

_REQUESTS = 960
_HARDEST_LINES = 20


@contextmanager
def _server(space: Workspace, cores: int) -> Iterator[tuple[int, int]]:
    """Serve the Italian model. Yield its port on the loopback interface, and its process id."""
    settings = ["checkpoint=checkpoints/italian", "port=0", f"threads={cores}", f"device={space.device}"]
    command = [sys.executable, "-m", "nparse", "serve", *settings]
    with subprocess.Popen(command, cwd=CLONE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            if not (found := re.search(r":(\d+)$", line := process.stderr.readline())):
                raise nparse.NparseError(line)
            yield int(found[1]), process.pid
        finally:
            process.kill()


def _client(port: int, texts: Iterable[str]) -> list[float]:
    times = []
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        for text in texts:
            started = time.perf_counter()
            connection.request("POST", "/parse", json.dumps({"text": text}))
            if (reply := connection.getresponse()).status != 200:
                raise nparse.NparseError(reply.read().decode())
            reply.read()
            times.append(time.perf_counter() - started)
    return times


def _load(port: int, texts: Sequence[str], clients: int) -> tuple[float, list[float]]:
    """Return the requests a second, and the seconds of each."""
    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        times = list(chain(*pool.map(partial(_client, port), (texts[i::clients] for i in range(clients)))))
    return len(texts) / (time.perf_counter() - started), times


def _beside(port: int, request: Mapping[str, object], texts: Sequence[str]) -> list[float]:
    """Time short requests for twenty seconds, or until a long one is answered. Then abandon that."""
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("POST", "/parse", json.dumps(request))
        times, end = _client(port, texts[:2]), time.monotonic() + 20
        for text in cycle(texts):
            if time.monotonic() > end or select.select([connection.sock], [], [], 0)[0]:
                break
            times += _client(port, [text])
    return times


def run(space: Workspace) -> None:
    sentences = [each.text for each in nparse.read(space.data / "general/test.conllu")]
    for cores in space.cores:
        _short_requests(space, cores, list(islice(cycle(sentences), _REQUESTS)))
        _long_requests(space, cores, sentences)


def _short_requests(space: Workspace, cores: int, texts: Sequence[str]) -> None:
    rows = []
    with _server(space, cores) as (port, _):
        for clients in (1, 16):
            rate, times = max(_load(port, texts, clients) for _ in range(2))
            rows.append([clients, round(rate), 1e3 * median(times)])
    header = ["clients", "requests/s", "median ms"]
    print_table(header, rows, f"A sentence a request, threads={cores}")


def _long_requests(space: Workspace, cores: int, sentences: Sequence[str]) -> None:
    """The hardest lines have no structure, so their trees and probabilities take longest."""
    words = [word for word in " ".join(sentences).split() if word.isalpha()]
    generator = random.Random(1)
    lines = "\n".join(" ".join(generator.choices(words, k=1000)) for _ in range(_HARDEST_LINES))
    requests: dict[str, dict[str, object]] = {
        "running text of 0.9 MB": {"text": " ".join(islice(cycle(sentences), 7500))},
        "20 lines of 1,000 words": {"text": lines, "input_format": "words"},
    }
    rows = []
    with _server(space, cores) as (port, pid):
        _client(port, sentences[:20])
        for name, request in requests.items():
            times = _beside(port, request | {"confidence": True}, sentences)
            peak = int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024
            rows.append([name, len(times), 1e3 * median(times), 1e3 * max(times), peak])
    header = ["beside", "short requests", "median ms", "longest ms", "peak MB"]
    print_table(header, rows, f"Short requests beside a long one, threads={cores}")

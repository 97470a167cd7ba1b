"""The server's throughput and latency, with clients that each send a sentence at a time, and its memory."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import chain, cycle, islice
from pathlib import Path
from statistics import median, quantiles

import nparse
from nparse.terminal import print_table
from scripts.benchmark.workspace import ITALIAN, Workspace

_REQUESTS = 960


@contextmanager
def _server(space: Workspace, cores: int) -> Iterator[tuple[int, int]]:
    """Yield its port on the loopback interface, and its process id."""
    command = [
        sys.executable,
        "-m",
        "nparse",
        "serve",
        f"checkpoint={ITALIAN}",
        "port=0",
        f"threads={cores}",
        f"device={space.device}",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            if not (found := re.search(r":(\d+)$", line := process.stderr.readline())):
                raise nparse.NparseError(line)
            yield int(found[1]), process.pid
        finally:
            process.terminate()


def _client(port: int, texts: Sequence[str]) -> list[float]:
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


def run(space: Workspace) -> None:
    for cores in space.cores:
        _measure(space, cores)


def _measure(space: Workspace, cores: int) -> None:
    sentences = [each.text for each in nparse.read(space.data / "general/test.conllu")]
    long_text, rows, rates = " ".join(islice(cycle(sentences), 5000)), [], []
    with _server(space, cores) as (port, pid), ThreadPoolExecutor(17) as pool:
        _client(port, sentences)
        for clients, times, beside in ((1, 1, ""), (16, 1, ""), (16, 10, ""), (1, 0.1, long_text)):
            texts = list(islice(cycle(sentences), round(times * _REQUESTS)))
            long_request, started = pool.submit(_client, port, [beside] * bool(beside)), time.perf_counter()
            latencies = list(
                chain(*pool.map(_client, [port] * clients, [texts[i::clients] for i in range(clients)]))
            )
            rates.append(len(texts) / (time.perf_counter() - started))
            long_request.result()
            peak = int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024
            name = f"{clients}, beside a text of {len(beside) // 1000} kB" if beside else clients
            rows.append(
                [
                    name,
                    len(texts),
                    round(rates[-1]),
                    rates[-1] / rates[0],
                    1e3 * median(latencies),
                    1e3 * quantiles(latencies, n=20)[-1],
                    peak,
                ]
            )
    header = [
        "clients",
        "requests",
        "requests/s",
        "x one client",
        "median ms",
        "95th percentile ms",
        "peak MB",
    ]
    print_table(header, rows, f"Serving the Italian model, threads={cores}")

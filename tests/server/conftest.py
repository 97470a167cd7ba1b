"""Real servers on a free port of the loopback interface. No test may name any other address."""

import re
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.helpers import ROOT


@contextmanager
def _started(*overrides):
    command = [
        sys.executable,
        "-m",
        "nparse",
        "serve",
        "port=0",
        "threads=1",
        "device=cpu",
        *map(str, overrides),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            first = process.stdout.readline()
            process.url = re.search(r"http://127\.0\.0\.1:\d+", first)[0]
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="session")
def started():
    return _started


@pytest.fixture(scope="session")
def url(checkpoints):
    with _started(
        f"checkpoint=[{ROOT / 'checkpoints/italian'},{checkpoints['biaffine']}]", "aliases=[xx:biaffine]"
    ) as process:
        yield process.url


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "*")

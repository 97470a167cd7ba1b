"""Batches, fairness, limits and shutting down. Nothing here is timed."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from threading import Event

import httpx
import pytest

import nparse
from nparse.server.jobs import Analysis, Job, Text
from nparse.server.limits import Admission, Limits, Refusal
from nparse.server.models import Choice
from nparse.server.scheduler import Scheduler
from nparse.server.schema import ParseRequest, job_for
from tests.helpers import ROOT

pytestmark = pytest.mark.xdist_group("server")
ITALIAN = ROOT / "checkpoints/italian"
SECRET = "Il treno segretissimo parte. "


def test_requests_share_batches_and_a_long_one_lets_short_ones_by():
    parser, scheduler, order, batches = nparse.load(ITALIAN), Scheduler(), [], []
    for network in (parser.tokenizer.network, parser.parser.model.encoder):
        network.register_forward_hook(
            lambda _, inputs, output: batches.append(len(output[0] if isinstance(output, tuple) else output))
        )

    def submit(text):
        scheduler.submit(job := Job(Analysis(parser, True, True), Text(text, "text"), str, 100))
        job.result.add_done_callback(lambda _: order.append(text))

    for _ in range(8):
        submit(SECRET)
    with scheduler.running():
        pass
    assert batches == [8, 8]
    submit(SECRET * 300)
    submit("Piove.")
    with scheduler.running():
        pass
    assert order[8:] == ["Piove.", SECRET * 300]


def test_a_short_request_is_answered_in_the_middle_of_a_long_sentence():
    parser, scheduler, has_begun, may_end = nparse.load(ITALIAN), Scheduler(), Event(), Event()

    def stall(_, inputs):
        if inputs[0].lengths.max() > 100:
            has_begun.set()
            may_end.wait(60)

    def submit(text):
        asked = ParseRequest(text=text, input_format="words")
        scheduler.submit(job := job_for(asked, Choice("italian", parser), 1000))
        return job

    parser.main_model.encoder.register_forward_pre_hook(stall)
    with scheduler.running():
        long = submit(("a " * 700 + "\n") * 5)
        assert has_begun.wait(60)
        assert submit("Domani piove .").result.result(60)
        assert not long.pieces
        long.is_abandoned = True
        may_end.set()
    assert len(long.pieces) == 1  # The other four were dropped.


@contextmanager
def half_sent(url, length):
    with socket.create_connection(("127.0.0.1", httpx.URL(url).port)) as connection:
        connection.sendall(f"POST /parse HTTP/1.1\r\nHost: a\r\nContent-Length: {length}\r\n\r\n".encode())
        yield connection


def wait_for_requests(url, count):
    assert any(httpx.get(f"{url}/health").json()["requests"] == count for _ in range(3000))


def test_limits_and_a_gentle_end(started, refusal):
    with started(f"checkpoint={ITALIAN}", "max_body=100000", "max_queued=110000", "max_requests=2") as server:
        url = server.url

        def status(text):
            return httpx.post(f"{url}/parse", json={"text": text}, timeout=120).status_code

        with half_sent(url, 10**12) as connection:
            assert b" 413 " in connection.recv(100)
        assert httpx.post(f"{url}/parse", content=iter([b" " * 60000] * 2)).status_code == 413
        with ExitStack() as stack:
            stalled = [stack.enter_context(half_sent(url, 100000)) for _ in range(64)]
            assert (status(SECRET * 700), status(SECRET)) == (200, 200)
            assert b" 408 " in stalled[0].recv(100)
        wait_for_requests(url, 0)
        assert (
            httpx.get(f"{url}/process", params={"data": f"<p>{SECRET}</p>", "tokenizer": ""}).status_code
            == 200
        )
        assert "Cannot listen" in refusal("serve", f"checkpoint={ITALIAN}", f"port={httpx.URL(url).port}")
        with ThreadPoolExecutor() as pool:
            under_way = pool.submit(status, SECRET * 2000)
            wait_for_requests(url, 1)
            server.terminate()
            assert under_way.result() == 200
        assert (server.wait(), server.stdout.read()) == (0, "")


def test_requests_under_way_are_bounded_in_number_and_in_bytes():
    limits = Limits(max_body=100_000, max_words=9, max_requests=2, max_queued=110_000, read_seconds=1)
    admission = Admission(limits)

    def status(size):
        try:
            with admission.admitted(size):
                return 200
        except Refusal as refusal:
            return refusal.status

    with admission.admitted(100_000):
        assert (status(29_000), status(29)) == (503, 200)
        with admission.admitted(10):
            assert status(29) == 503
    assert status(100_000) == 200

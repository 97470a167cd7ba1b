"""Listening on a port until a signal comes."""

import logging
import signal
import socket

import uvicorn

from nparse.errors import NparseError
from nparse.server.app import make_app
from nparse.server.limits import LONGEST_QUERY, Limits
from nparse.server.models import Models
from nparse.server.scheduler import Scheduler

log = logging.getLogger(__name__)


def listening(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise NparseError(
            f"Cannot listen on {host}, port {port}: {error}. Name another host= or port=."
        ) from None
    # Connections inherit this. Without it a reply's body would wait for the client to acknowledge its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(models: Models, limits: Limits, listener: socket.socket) -> None:
    """Return once SIGTERM has come and the requests under way are answered."""
    scheduler = Scheduler()
    # Uvicorn's log of requests would hold the texts of GET, and the warnings of readers may quote texts.
    config = uvicorn.Config(
        make_app(models, limits, scheduler),
        access_log=False,
        log_level="error",
        lifespan="off",
        http="h11",
        h11_max_incomplete_event_size=limits.max_body
        + LONGEST_QUERY,  # So that a long address gets an answer.
    )
    for name in ("nparse.formats", "nparse.sentences", "nparse.text", "python_multipart"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    server = uvicorn.Server(config)
    signal.signal(signal.SIGTERM, server.handle_exit)  # Uvicorn raises the signal again when it has finished.
    host, port = listener.getsockname()[:2]
    log.info(
        "Serving %s at http://%s:%d", ", ".join(models.parsers), f"[{host}]" if ":" in host else host, port
    )
    with scheduler.running():
        server.run([listener])

"""The routes."""

import asyncio
import codecs
import json
import logging
import traceback
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

import nparse
from nparse.drawing.latex import latex_document
from nparse.errors import NparseError
from nparse.server import schema, udpipe
from nparse.server.forms import fields_of
from nparse.server.jobs import Job
from nparse.server.limits import LONGEST_QUERY, Admission, Limits, Refusal
from nparse.server.models import Models, abilities
from nparse.server.scheduler import Scheduler

log = logging.getLogger(__name__)

_ANY_ORIGIN = {"Access-Control-Allow-Origin": "*"}
_PAGE = Path(__file__).with_name("page")
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:",
    "Cache-Control": "no-cache",
}
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"description": description, "content": {"text/plain": {"schema": {"type": "string"}}}}
    for status, description in {
        400: "Bad input",
        408: "The body came too slowly",
        413: "Too large",
        503: "Busy",
    }.items()
}


def make_app(models: Models, limits: Limits, scheduler: Scheduler) -> FastAPI:
    # FastAPI's own pages of documentation would load scripts from elsewhere.
    app = FastAPI(title="nparse", version=nparse.__version__, docs_url=None, redoc_url=None)
    admission, page = Admission(limits), {path.name: path.read_bytes() for path in _PAGE.glob("*.*")}
    catalogue = {
        "models": {name: abilities(each) for name, each in models.parsers.items()},
        "default_model": models.default,
    }

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return await page_file("index.html")

    @app.get("/page/{name}", include_in_schema=False)
    async def page_file(name: str) -> Response:
        if name not in page:
            raise HTTPException(404)
        return Response(page[name], headers=_PAGE_HEADERS, media_type=_MEDIA_TYPES.get(Path(name).suffix))

    @app.get("/health")
    async def health() -> dict[str, str | int]:
        """It answers at once, however busy the parsers are."""
        return {"status": "ok", "requests": admission.requests}

    @app.get("/models")
    @app.post("/models", include_in_schema=False)
    async def list_models() -> Response:
        """The names of the models, and what each can do."""
        return JSONResponse(catalogue, headers=_ANY_ORIGIN)

    @app.get("/settings")
    async def list_settings() -> Response:
        """The languages that each model tells apart, and the limits of a request."""
        settings = {
            "languages": {name: each.languages for name, each in models.parsers.items()},
            "limits": {"max_body": limits.max_body, "max_words": limits.max_words},
        }
        return JSONResponse(settings, headers=_ANY_ORIGIN)

    @app.api_route("/process", methods=["GET", "POST"], include_in_schema=False)
    async def process(request: Request) -> Response:
        async def reply(body: bytes) -> str:
            fields = await fields_of(request.scope["query_string"], body, request.headers)
            model = models.find(fields.get("model"))
            pieces = await _done(udpipe.job_for(fields, model, limits.max_words), scheduler, request)
            result = "".join(latex_document(pieces) if fields.get("output") == "latex" else pieces)
            return json.dumps(
                {"model": model.name, "acknowledgements": [], "result": result}, ensure_ascii=False
            )

        return await _guarded(request, admission, reply)

    @app.post(
        "/parse",
        response_model=schema.ParseReply,
        responses=_REFUSALS,
        openapi_extra=schema.request_description(),
    )
    async def parse(request: Request) -> Response:
        """Analyse a text, and give its sentences and words with their offsets."""

        async def reply(body: bytes) -> str:
            asked = schema.ParseRequest.model_validate_json(body.removeprefix(codecs.BOM_UTF8))
            model = models.find(asked.model)
            pieces = await _done(schema.job_for(asked, model, limits.max_words), scheduler, request)
            return f'{{"model": {json.dumps(model.name)}, "sentences": [{", ".join(pieces)}]}}'

        return await _guarded(request, admission, reply)

    @app.exception_handler(HTTPException)
    async def as_plain_text(_: Request, error: HTTPException) -> Response:
        return PlainTextResponse(f"{error.detail}\n", error.status_code, error.headers)

    return app


async def _guarded(
    request: Request, admission: Admission, reply: Callable[[bytes], Awaitable[str]]
) -> Response:
    try:
        if len(request.scope["query_string"]) > LONGEST_QUERY:
            raise Refusal(414, f"The address is over {LONGEST_QUERY} bytes. Send the text by POST.")
        body = await _body(request, admission)
        with admission.admitted(max(len(body), len(request.scope["query_string"]))):
            text = await reply(body)
        return Response(
            text.encode(errors="backslashreplace"), media_type="application/json", headers=_ANY_ORIGIN
        )
    except ValidationError as error:
        first = error.errors()[0]
        status, message = 400, f"{'.'.join(map(str, first['loc']))[:40] or 'The body'}: {first['msg']}."
    except NparseError as error:
        status, message = error.status if isinstance(error, Refusal) else 400, str(error)
    except Exception as error:  # Its message might quote the text, so only its kind and place are logged.
        place = traceback.format_tb(error.__traceback__)[-1].split("\n")[0].strip()
        log.error("%s at %s", type(error).__name__, place)
        status, message = 500, "The server failed on this request."
    headers = _ANY_ORIGIN | ({"Retry-After": "1"} if status == 503 else {})
    return PlainTextResponse(f"{message}\n".encode(errors="backslashreplace"), status, headers)


async def _body(request: Request, admission: Admission) -> bytes:
    if int(request.headers.get("content-length", 0)) > admission.limits.max_body:
        raise admission.too_large()
    body = bytearray()
    try:
        async with admission.uploading():
            async for chunk in request.stream():
                body += chunk
                if len(body) > admission.limits.max_body:
                    raise admission.too_large()
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "The body did not arrive in time.") from None
    return bytes(body)


async def _done(job: Job, scheduler: Scheduler, request: Request) -> list[str]:
    """Work stops if the client goes away."""
    scheduler.submit(job)
    result, gone = asyncio.wrap_future(job.result), asyncio.ensure_future(request.receive())
    try:
        either: list[asyncio.Future[Any]] = [result, gone]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if not result.done():
            raise Refusal(408, "The client has gone.")
        return result.result()
    finally:
        job.is_abandoned = True
        result.cancel()
        gone.cancel()

"""The fields of a query, of a form and of a multipart body, all strictly in UTF-8."""

import re
from collections.abc import AsyncGenerator
from urllib.parse import parse_qsl

from python_multipart.exceptions import FormParserError
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser

from nparse.errors import NparseError

_MOST_FIELDS = 50


async def fields_of(query: bytes, body: bytes, headers: Headers) -> dict[str, str]:
    """The body overrides the query."""
    kind = headers.get("content-type", "").partition(";")[0].strip().lower()
    if re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', body):
        raise NparseError("The body is JSON, which goes to /parse. This route takes a form.")
    if body and kind not in ("application/x-www-form-urlencoded", "multipart/form-data"):
        raise NparseError(
            "The body must be application/x-www-form-urlencoded or multipart/form-data. JSON goes to /parse."
        )
    try:
        text = body.decode()  # Starlette would read other bytes as Latin-1.
        is_multipart = body and kind == "multipart/form-data"
        return _urlencoded(query.decode()) | (
            await _multipart(body, headers) if is_multipart else _urlencoded(text)
        )
    except UnicodeError:
        raise NparseError("The request is not valid UTF-8.") from None
    except (FormParserError, MultiPartException) as error:
        raise NparseError(f"The multipart form is malformed: {str(error)[:100]}") from None
    except ValueError:
        raise NparseError(
            f"The form has over {_MOST_FIELDS} fields. Write each & of a text as %26."
        ) from None


def _urlencoded(text: str) -> dict[str, str]:
    return dict(parse_qsl(text, keep_blank_values=True, errors="strict", max_num_fields=_MOST_FIELDS))


async def _multipart(body: bytes, headers: Headers) -> dict[str, str]:
    async def stream() -> AsyncGenerator[bytes, None]:
        yield body

    limits = {"max_files": _MOST_FIELDS, "max_fields": _MOST_FIELDS, "max_part_size": len(body)}
    form = await MultiPartParser(headers, stream(), **limits).parse()
    fields = {
        name: each if isinstance(each, str) else (await each.read()).decode() for name, each in form.items()
    }
    await form.close()
    return fields

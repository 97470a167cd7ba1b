"""The fields of a query, of a form and of a multipart body, all strictly in UTF-8."""

from email.message import Message
from typing import Any
from urllib.parse import parse_qsl

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError

from nparse.errors import NparseError

_MOST_FIELDS = 50


def fields_of(query: bytes, body: bytes, content_type: str) -> dict[str, str]:
    """The body overrides the query."""
    try:
        return _urlencoded(query) | (_of_body(body, _header(content_type)) if body else {})
    except UnicodeError:
        raise NparseError("The request is not valid UTF-8.") from None
    except (FormParserError, ValueError):
        raise NparseError(f"The form is malformed, or has over {_MOST_FIELDS} fields.") from None


def _header(value: str) -> Message:
    (header := Message())["Content-Type"] = value
    return header


def _of_body(body: bytes, header: Message) -> dict[str, str]:
    if header.get_content_type() == "application/x-www-form-urlencoded":
        return _urlencoded(body)
    if header.get_content_type() == "multipart/form-data":
        return _multipart(body, header.get_boundary(""))
    raise NparseError(
        "The body must be application/x-www-form-urlencoded or multipart/form-data. JSON goes to /parse."
    )


def _urlencoded(data: bytes) -> dict[str, str]:
    return dict(
        parse_qsl(data.decode(), keep_blank_values=True, errors="strict", max_num_fields=_MOST_FIELDS)
    )


def _multipart(body: bytes, boundary: str) -> dict[str, str]:
    parts: list[tuple[bytearray, bytearray]] = []
    ended = []
    callbacks: Any = {
        "on_part_begin": lambda: parts.append((bytearray(), bytearray())),
        "on_header_value": lambda data, start, end: parts[-1][0].extend(data[start:end]),
        "on_header_end": lambda: parts[-1][0].extend(b";"),
        "on_part_data": lambda data, start, end: parts[-1][1].extend(data[start:end]),
        "on_end": lambda: ended.append(True),
    }
    if boundary:
        MultipartParser(boundary, callbacks).write(body)
    if not ended or len(parts) > _MOST_FIELDS:
        raise ValueError
    return {
        str(_header(headers.decode("latin-1")).get_param("name")): data.decode() for headers, data in parts
    }

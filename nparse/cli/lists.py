"""Text and lists as they are typed on a command line."""

import os
import re

_ITEM = re.compile(r"""\s*('[^']*'|"[^"]*")\s*(?:,|$)|([^,]+)""")
NOTHING = ("null", "")


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def read_list(text: str) -> list[str]:
    """Read ``[a,b]``, or one item alone. An item in quotes may hold commas."""
    return [item for piece in _pieces(text) if (item := unquoted(piece.strip() if text[0] == "[" else piece))]


def _pieces(text: str) -> list[str]:
    if text in NOTHING:
        return []
    if not (text.startswith("[") and text.endswith("]")):
        return [text]
    return [quoted or plain for quoted, plain in _ITEM.findall(text[1:-1])]


def read_path(text: str) -> str:
    """Like ``unquoted``, unless only the name with its quotes exists."""
    return text if not os.path.exists(unquoted(text)) and os.path.exists(text) else unquoted(text)


def read_paths(text: str) -> list[str]:
    """Like ``read_list``, wherever that names files that exist.

    A missing file would be an error, so only then is the punctuation tried as part of a name.
    """
    if all(map(os.path.exists, items := read_list(text))):
        return items
    if os.path.exists(text):
        return [text]
    pieces, paths = _pieces(text), []
    while pieces:
        candidates = [read_path(",".join(pieces[:count]).strip()) for count in range(1, len(pieces) + 1)]
        count = next((count for count, path in enumerate(candidates, 1) if os.path.exists(path)), 1)
        paths.append(candidates[count - 1])
        del pieces[:count]
    return [path for path in paths if path]

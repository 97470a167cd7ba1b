"""A table's rows as plain texts, each a document of its own."""

from collections.abc import Iterable, Iterator
from itertools import count

from nparse.formats.plain import Layout, PlainText, TextChunk, blocks_of
from nparse.formats.text_tables import Row


def chunks_of_rows(
    rows: Iterable[Row | None], name: str, layout: Layout, dehyphenate: bool, file: int = 0
) -> Iterator[TextChunk | None]:
    """A sentence's id has its row's number, so it needs no count of what earlier rows hold.

    Args:
        file: the table's number, if it is one of several.
    """
    for row in rows:
        if row is None:
            yield None
        elif row.text:
            prefix = f"{file}-" * bool(file) + f"{row.number}-"
            ids = map(prefix.__add__, map(str, count(1)))
            text = PlainText(blocks_of(row.text), f"{name}, row {row.number}", layout, dehyphenate, ids)
            document = row.number if row.id is None else row.id
            text.opening = [f"# newdoc id = {document}" if document != "" else "# newdoc"]
            yield from text.chunks()

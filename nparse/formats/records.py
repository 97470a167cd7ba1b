"""Sentences as JSON: a record for each word, which ``pandas.read_json`` makes a row of."""

import json
from collections.abc import Iterable, Iterator

from nparse.formats.files import File
from nparse.formats.outputs import write_pieces
from nparse.sentences.sentence import Sentence


def write_records(sentences: Iterable[Sentence], file: File, as_lines: bool) -> None:
    """Write one array, or with ``as_lines`` a record on each line and nothing around them."""
    write_pieces(file, map(str.encode, _pieces(filter(None, sentences), as_lines)))


def _pieces(sentences: Iterable[Sentence], as_lines: bool) -> Iterator[str]:
    before = "["
    for number, sentence in enumerate(sentences, 1):
        shared = {"origin": sentence.origin} | (
            {} if (p := sentence.probability) is None else {"probability": p}
        )
        records = ({"sentence": number, **word, **shared} for word in sentence.to_dict())
        lines = [
            json.dumps(record, ensure_ascii=False).encode(errors="backslashreplace").decode()
            for record in records
        ]
        yield "\n".join(lines) + "\n" if as_lines else before + "\n" + ",\n".join(lines)
        before = ","
    if not as_lines:
        yield "[]\n" if before == "[" else "\n]\n"

"""Writing sentences in the format that they came in."""

from collections.abc import Iterable
from typing import Any

from nparse.formats.conll import encoded
from nparse.formats.conllu_plus import PlusWriter
from nparse.formats.files import File
from nparse.formats.objects import as_sentences
from nparse.formats.outputs import write_pieces


def write(sentences: Iterable[Any], path: File) -> None:
    """Write UTF-8 CoNLL-U to a path or an open file; ``-`` is standard output.

    A failure leaves the old file.
    """
    with_own_columns = PlusWriter()
    write_pieces(path, (with_own_columns(each, encoded(each)) for each in as_sentences(sentences)))

"""Writing sentences in the format that they came in."""

from collections.abc import Iterable
from typing import Any

from nparse.formats.conll import encoded
from nparse.formats.conllu_plus import PlusWriter
from nparse.formats.files import File
from nparse.formats.objects import as_sentences
from nparse.formats.outputs import write_pieces
from nparse.sentences.sentence import Sentence


def write(sentences: Iterable[Any], path: File) -> None:
    """Write UTF-8 to a path or an open file; ``-`` is standard output. A failure leaves the old file.

    A phrase-structure tree is written as brackets, a sentence of a column file as it came, and any other as
    CoNLL-U.
    """
    with_own_columns = PlusWriter()

    def written(sentence: Sentence) -> bytes:
        if not (sentence.tree or sentence.rows):
            return with_own_columns(sentence, encoded(sentence))
        text = (
            sentence.rows.text(sentence.words)
            if sentence.rows
            else f"{sentence.tree and sentence.tree.to_brackets()}\n"
        )
        return text.encode()

    write_pieces(path, map(written, as_sentences(sentences)))

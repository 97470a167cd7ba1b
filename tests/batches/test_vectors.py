import gzip

import numpy as np
import pytest
from gensim.models import KeyedVectors

import nparse
from nparse import NparseError
from nparse.batches.vectors import read_vectors
from tests.helpers import DEV, TRAIN, arcs, run, tiny, train

BODY = "il 1 2 3\nperché 4 5 6\n10 000 7 8 9\nil 0 0 0\n"


@pytest.mark.parametrize(
    "content",
    [BODY.encode(), f"4 3\n{BODY}".encode(), f"4 3\n{BODY}".replace("\n", " \r\n").encode(), "gzip"],
    ids=["glove", "word2vec", "fasttext", "compressed"],
)
def test_text_formats(tmp_path, content):
    (tmp_path / "vectors").write_bytes(gzip.compress(BODY.encode()) if content == "gzip" else content)
    vectors = read_vectors(tmp_path / "vectors", limit=10)
    assert vectors.words == ["il", "perché", "10 000"]
    assert vectors.table.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_binary_as_gensim_writes_it(tmp_path):
    theirs = KeyedVectors(7)
    theirs.add_vectors(["il", "perché", "x"], np.random.default_rng(0).normal(size=(3, 7)))
    theirs.save_word2vec_format(tmp_path / "vectors", binary=True)
    ours = read_vectors(tmp_path / "vectors", limit=1, needed=["X"])
    assert ours.words == ["il", "x"]
    assert np.array_equal(ours.table, theirs.vectors[[0, 2]])


def test_a_short_line_is_named(tmp_path):
    (tmp_path / "vectors").write_text(BODY + "rotto 1\n", encoding="utf-8")
    with pytest.raises(NparseError, match="line 5"):
        read_vectors(tmp_path / "vectors", limit=10)


def test_embed_then_train_keeps_the_vectors_in_the_checkpoint(tmp_path, capsys):
    text, vectors = tmp_path / "text", tmp_path / "words.vec"
    text.write_text("\n".join(s.key.replace("\t", " ") for s in nparse.read(TRAIN)), encoding="utf-8")
    run("embed", f"input={text}", f"output={vectors}", "min_count=1", "epochs=1")
    assert KeyedVectors.load_word2vec_format(vectors)["treno"].shape == (100,)
    parser = train(tmp_path / "run", *tiny("model=biaffine"), f"data.vectors={vectors}", "trainer.epochs=1")
    assert "Coverage of the word vectors: 98." in capsys.readouterr().err
    vectors.unlink()
    again = nparse.load(tmp_path / "run")
    assert "treno" in again.model.vocabulary.vectors.words
    assert arcs(again.parse(nparse.read(DEV))) == arcs(parser.parse(nparse.read(DEV)))

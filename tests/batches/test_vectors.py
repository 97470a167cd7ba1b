import gzip
import os
import threading

import numpy as np
import pytest
from gensim.models import KeyedVectors

import nparse
from nparse import NparseError
from nparse.batches.batch import make_batch
from nparse.batches.vectors import read_vectors
from nparse.batches.vocabulary import Vocabulary
from tests.helpers import CPU, DEV, TRAIN, arcs, run, sentence, tiny, train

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


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "vectors").write_text("3 2\nil 1 2\nla 3 4\n")
    with pytest.raises(NparseError, match="cut short: line 1 promises 3 vectors, but there are 2"):
        read_vectors(tmp_path / "vectors", limit=10)


def test_embed_then_train_keeps_the_vectors_in_the_checkpoint(tmp_path, capsys):
    text, vectors = tmp_path / "text", tmp_path / "words.vec"
    text.write_text("\n".join(s.key.replace("\t", " ") for s in nparse.read(TRAIN)), encoding="utf-8")
    run("embed", f"input={text}", f"output={vectors}", "min_count=1", "epochs=1")
    assert KeyedVectors.load_word2vec_format(vectors)["treno"].shape == (100,)
    parser = train(
        tmp_path / "run",
        *tiny("model=biaffine"),
        f"data.vectors={vectors}",
        f"data.dir={TRAIN.parent}",
        "trainer.epochs=1",
    )
    assert "Coverage of the word vectors: 98." in capsys.readouterr().err
    vectors.unlink()
    again = nparse.load(tmp_path / "run")
    assert "treno" in again.model.vocabulary.vectors.words
    assert arcs(again.parse(nparse.read(DEV))) == arcs(parser.parse(nparse.read(DEV)))


def test_vectors_come_through_a_pipe_and_in_their_own_encoding(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    content = (BODY + "".join(f"w{index} 1 2 3\n" for index in range(20_000))).encode("latin-1")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[content]).start()
    words = read_vectors(tmp_path / "pipe", limit=10**6, encoding="latin-1").words
    assert (words[:2], len(words)) == (["il", "perché"], 20_003)


def test_a_fasttext_model_is_named(tmp_path):
    (tmp_path / "cc.bin").write_bytes((793712314).to_bytes(4, "little") + bytes(60))
    with pytest.raises(NparseError, match=r"fastText .bin model.*\.vec"):
        read_vectors(tmp_path / "cc.bin", limit=10)


@pytest.mark.parametrize("entry", ["l'", "l\u2019"])
def test_both_apostrophes_find_either_entry(tmp_path, entry):
    (tmp_path / "vectors").write_text(f"il 1 2\n{entry} 3 4\n", encoding="utf-8")
    vectors = read_vectors(tmp_path / "vectors", limit=1, needed=["l'"])
    vocabulary = Vocabulary.collect([sentence([0])], vectors=vectors)
    assert make_batch([sentence([0, 1], forms=["l'", "L\u2019"])], vocabulary, CPU).vector_ids[
        2:
    ].tolist() == [2, 2]


def test_embed_keeps_words_whole_in_any_script(tmp_path):
    words = ["हिन्दी", "தமிழ்", "كَتَبَ", "می\u200cخواهم", "İstanbul", "👩\u200d👧", "..."]
    (tmp_path / "text").write_text(" ".join(words) + " l\u2019uomo", encoding="utf-8")
    run("embed", f"input={tmp_path / 'text'}", f"output={tmp_path / 'out'}", "min_count=1", "epochs=1")
    assert set(read_vectors(tmp_path / "out", limit=99).words) == {*map(str.lower, words), "l'", "uomo"}

import gzip
from itertools import chain

import pytest

from nparse.formats import files
from nparse.formats.reading import ReadOptions, WindowReader
from nparse.formats.shards import Shard
from nparse.text.splitting import Splitter
from tests.helpers import DEV, ROOT, run

CONLL = DEV.read_text(encoding="utf-8")
TEXT = "Domani piove. Forse\nnevica pure!\n\nIl treno è in ritardo.\n \n\nChi viene? Noi no.\n\nÈ tardi. Ciao"
LAYOUTS = {
    "plain": CONLL.encode(),
    "crlf and a mark": ("\ufeff" + CONLL.replace("\n", "\r\n")).encode(),
    "comments apart": CONLL.replace("\n1\t", "\n\n1\t").encode(),
    "blank lines with spaces": CONLL.replace("\n\n", "\n \n\n").rstrip().encode(),
    "gzip": gzip.compress(CONLL.encode()),
    "utf-16": CONLL.encode("utf-16"),
    "empty": b"",
}


def read(path, kind, shard=None):
    windows = WindowReader(ReadOptions(), 10, kind).read_files([path], shard)
    sentences = chain.from_iterable(map(Splitter(None, 1000), windows))
    return [(sentence.to_conllu(), sentence.origin) for sentence in sentences]


@pytest.mark.parametrize("block", [7, 1 << 16])
@pytest.mark.parametrize(
    ("kind", "content"),
    [*(("conllu", c) for c in LAYOUTS.values()), ("words", TEXT.encode())],
    ids=[*LAYOUTS, "words"],
)
def test_shards_hold_each_sentence_once_and_in_order(tmp_path, monkeypatch, kind, content, block):
    monkeypatch.setattr(files, "_BLOCK", block)
    (path := tmp_path / "input").write_bytes(content)
    for count in (2, 3, 31):
        shards = [read(path, kind, Shard(index, count)) for index in range(count)]
        assert [sentence for shard in shards for sentence in shard] == read(path, kind)


def test_shards_are_about_equal():
    sizes = [len(read(DEV, "auto", Shard(index, 3))) for index in range(3)]
    assert max(sizes) - min(sizes) <= 2


@pytest.mark.parametrize(
    ("text", "kind"), [(CONLL, "auto"), (TEXT, "auto"), (TEXT, "lines")], ids=["conllu", "text", "lines"]
)
def test_parsed_shards_join_to_the_same_output(tmp_path, text, kind):
    (tmp_path / "input").write_text(text, encoding="utf-8")

    def parse(*arguments):
        shared = [
            f"checkpoint={ROOT / 'checkpoints/italian'}",
            f"input={tmp_path / 'input'}",
            f"input_format={kind}",
        ]
        run("parse", *shared, f"output={tmp_path / 'output'}", *arguments)
        return (tmp_path / "output").read_bytes()

    first, second = parse("shards=2", "shard=0"), parse("shards=2", "shard=1")
    assert first
    assert second
    assert first + second == parse()


def test_refusals(tmp_path, checkpoints, refusal):
    (path := tmp_path / "input").write_text(CONLL, encoding="utf-8")
    parse = ["parse", f"checkpoint={checkpoints['biaffine']}", "shards=2"]
    assert "from 0 to 1" in refusal(*parse, f"input={path}", "shard=2")
    assert "must be a file" in refusal(*parse, "input=/dev/null")
    assert "would replace the input" in refusal(*parse, f"input={path}", f"output={path}")
    assert path.read_text(encoding="utf-8") == CONLL

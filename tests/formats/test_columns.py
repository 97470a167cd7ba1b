import io

import pytest

import nparse
from nparse.sentences.predictions import with_predictions

FILES = {
    "two with tabs": "{w}\t{t}",
    "two with spaces": "{w} {t}",
    "CoNLL-2003": "{w} NNP B-NP {t}",
    "an id first and the tag not last": "{i}\t{w}\t{t}\t-\tanna",
    "nested entities": "{i}\t{w}\t{t}\tO",
    "the tag first": "{t}\t{w}",
    "aligned by spaces": "{w:10}  NN   {t}  ",
}
WORDS = ["Anna", "#", "#roma", "O", "New", "York", "1"]
TAGS = ["B-PER", "O", "B-LOC", "O", "B-LOC", "I-LOC", "O"]


def text_of(row, tags=TAGS):
    lines = [row.format(i=i, w=w, t=t) for i, (w, t) in enumerate(zip(WORDS, tags, strict=True), 1)]
    return "-DOCSTART- -X- O\n\n" + 2 * ("# sent_id = 1\n# a note\n" + "\n".join(lines) + "\n\n")


def written(sentences):
    nparse.write(sentences, stream := io.StringIO())
    return stream.getvalue()


@pytest.mark.parametrize("row", FILES.values(), ids=FILES)
def test_columns_are_found_and_the_others_written_back(row):
    sentences = list(nparse.read(io.StringIO(text_of(row))))
    assert [[word.form for word in each] for each in sentences] == [[], WORDS, WORDS]
    assert [span[:4] for span in sentences[1].entities] == [
        ("PER", 0, 1, "Anna"),
        ("LOC", 2, 3, "#roma"),
        ("LOC", 4, 6, "New York"),
    ]
    assert written(sentences) == text_of(row)
    other = ["O"] * 6 + ["B-X"]
    assert written(with_predictions(sentences, {"Span": other * 2})) == text_of(row, other)


def test_columns_can_be_named_and_a_new_one_is_added():
    (chunks,) = nparse.read(
        io.StringIO("a DT B-NP O\nb NN I-NP B-X\n"), columns=["word", "xpos", "span", "_"]
    )
    assert ([word.xpos for word in chunks], chunks.entities[0][:3]) == (["DT", "NN"], ("NP", 0, 2))
    tagged = list(nparse.read(io.StringIO("the\tDET\ndog\tNOUN\n")))
    assert [word.upos for word in tagged[0]] == ["DET", "NOUN"]
    assert written(with_predictions(tagged, {"Span": ["", "B-X"]})) == "the\tDET\tO\ndog\tNOUN\tB-X\n\n"
    with pytest.raises(nparse.NparseError, match="must name word"):
        list(nparse.read(io.StringIO("a O\n"), columns=["span", "xpos"]))


@pytest.mark.parametrize(
    ("line", "cause"), [("b\tO\tO", "expected 2 columns"), ("b\tPER", "'PER' is no tag")]
)
def test_a_faulty_line_is_named_or_skipped(line, cause):
    text = "a\tB-X\nb\tO\nc\tO\n\n" + line + "\n\nd\tO\n"
    with pytest.raises(nparse.NparseError, match=f"line 5: {cause}"):
        list(nparse.read(io.StringIO(text)))
    assert list(map(len, nparse.read(io.StringIO(text), skip_invalid=True))) == [3, 1]


def test_real_files_come_back_unchanged(treebanks):
    for name in ("ner/test.tsv", "chunks/dev.tsv", "brackets/test.mrg", "brackets/dev.clean.mrg"):
        path = treebanks / "structures" / name
        assert (
            written(nparse.read(path)).replace(" ", "").strip() == path.read_text().replace(" ", "").strip()
        )
    assert sum(len(each.entities) for each in nparse.read(treebanks / "structures/ner/test.tsv")) == 3507

"""``python -m scripts.models.english DATA WORK``: make ``checkpoints/english``, and score it for its card.

DATA has the folder ``more``, and ``nltk_data`` with the corpora ``masc_tagged``, ``gutenberg``,
``state_union`` and ``wordnet``. A stopped run goes on in WORK where it was.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from nltk.tokenize.treebank import TreebankWordDetokenizer

import nparse
from nparse.formats.files import read_lines
from nparse.formats.outputs import write_text
from nparse.formats.plain import Layout
from scripts.models.clauses import clauses_of
from scripts.models.making import (
    JOINT_ON_XLMR,
    listed,
    official_scores,
    ship,
    tokenizer_of,
    trained,
    write_table,
)

BOOKS = ("bryant-stories", "carroll-alice", "chesterton-brown", "chesterton-thursday")
SPEECHES = "state_union/[12][90][890]?-*.txt"
EVERYDAY_LINES = {"en_tatoeba": 2, "en_commonvoice": 1}
"""Files of a sentence a line, and of how many lines the student gets one."""
MEASURES = ["Sentences", "Words", "UPOS", "XPOS", "UFeats", "Lemmas", "UAS", "LAS", "MLAS", "BLEX"]
TESTS: dict[str, tuple[str, Layout]] = {
    "EWT, in its paragraphs": ("en_ewt", "paragraphs"),
    "EWT, run together": ("en_ewt", "text"),
    "GUM, run together": ("en_gum", "text"),
}
TEACHER = [
    *JOINT_ON_XLMR,
    "pipeline=true",
    "data.language=en",
    "data.capitals=0.01",
    "model.encoder.inputs.character_size=160",
    "model.encoder.inputs.min_count=2",
    "model.decoder.layers=1",
    "model.decoders.lemmatizer.name=dictionary_lemmatizer",
    "+model.decoders.language={}",
    "trainer.epochs=12",
    "trainer.batch_words=2000",
    "tokenizer.trainer.epochs=6",
]
_WORDNET_PARTS = {"noun": "NOUN", "verb": "VERB", "adj": "ADJ"}
_PENN_QUOTES = str.maketrans({"\N{RIGHT SINGLE QUOTATION MARK}": "'", "“": "``", "”": "''"})


def masc_paragraphs(folder: Path) -> Iterator[str]:
    """Its words are split and tagged. E-mail is left out, since some is Enron's, as in EWT's test file."""
    join = TreebankWordDetokenizer().detokenize
    for name, genre in map(str.split, (folder / "categories.txt").read_text(encoding="utf-8").splitlines()):
        if genre != "email":
            for _, line in read_lines(folder / name):
                words = [each.rpartition("_")[0] for each in line.translate(_PENN_QUOTES).split()]
                if re.match(r"[\w@`]", line):  # Other lines begin with the end of the one before.
                    yield re.sub(r" (-) | (\.)(?= )", lambda found: found[1] or found[2], join(words))


def paragraphs_in(paths: Iterable[Path], parted_by: str) -> Iterator[str]:
    for path in paths:
        for paragraph in path.read_text(encoding="latin-1").split(parted_by):
            yield " ".join(paragraph.replace("_", "").split())


def write_raw_text(data: Path, target: Path) -> Path:
    corpora = data / "nltk_data/corpora"
    paragraphs = [
        *paragraphs_in((corpora / f"gutenberg/{name}.txt" for name in BOOKS), "\n\n"),
        *paragraphs_in(sorted(corpora.glob(SPEECHES)), "\n"),
        *masc_paragraphs(corpora / "masc_tagged"),
    ]
    for name, step in EVERYDAY_LINES.items():
        paragraphs += (
            line for _, line in islice(read_lines(data / f"more/raw/{name}.txt.gz"), 0, None, step)
        )
    write_text(target, "\n\n".join(filter(None, paragraphs)))
    return target


def irregular_forms(wordnet: Path) -> Iterator[str]:
    """Yield lines of a lexicon. A form that is a lemma too, as "dove" is, is listed as both."""
    irregular = set[str]()
    for part, upos in _WORDNET_PARTS.items():
        for _, line in read_lines(wordnet / f"{part}.exc"):
            form, lemma, *_ = line.split()
            irregular.add(form)
            yield f"{form}\t{lemma}\t{upos}\n"
    for part, upos in _WORDNET_PARTS.items():
        lemmas = {line.partition(" ")[0] for _, line in read_lines(wordnet / f"index.{part}")}
        yield from (f"{lemma}\t{lemma}\t{upos}\n" for lemma in sorted(lemmas & irregular))


def make(data: Path, work: Path) -> tuple[Path, Path]:
    """Return the folders of the tokenizer and of the parser."""
    work.mkdir(parents=True, exist_ok=True)
    ewt, gum = data / "more/en_ewt", data / "more/en_gum"
    trees = [ewt / "train.conllu.gz", gum / "train.conllu.gz"]
    clauses = clauses_of((each for path in trees for each in nparse.read(path)), 2000)
    nparse.write(clauses, short := work / "en_clauses.conllu")
    labelled = [listed("data.train", [*trees, short]), f"data.dev={ewt / 'dev.conllu.gz'}"]
    raw = write_raw_text(data, work / "raw.txt")
    teacher = trained(work / "teacher", *TEACHER, f"tokenizer.text={raw}", *labelled)
    student = trained(
        work / "student",
        f"teachers={teacher}",
        "pipeline=true",
        "model=fast",
        "data.capitals=0.02",
        f"data.unlabelled={raw}",
        f"tokenizer.text={raw}",
        *labelled,
        # Named so that no raw text repeats them.
        listed("data.test", [ewt / "test.conllu.gz", gum / "test.conllu.gz"]),
        f"teacher_cache={work / 'answers'}",
        verb="distill",
    )
    write_text(lexicon := work / "lexicon.tsv", "".join(irregular_forms(data / "nltk_data/corpora/wordnet")))
    settings = ["trainer.epochs=1", "trainer.learning_rate=0.0003", f"data.lexicon={lexicon}"]
    tuned = trained(work / "tuned", f"init={student / 'parser'}", "data.capitals=0.02", *labelled, *settings)
    # The student's own tokenizer has learnt the teacher's slips too.
    splitting = [f"tokenizer.text={raw}", "tokenizer.trainer.epochs=20"]
    return tokenizer_of(work / "tokenizer", *labelled, *splitting, start="model=fast"), tuned


def main(data: Path, work: Path) -> None:
    parser = ship("english", *make(data, work), epochs=12, learning_rate=0.005)
    rows = [
        [name, *official_scores(parser, data / f"more/{folder}/test.conllu.gz", layout, MEASURES)]
        for name, (folder, layout) in TESTS.items()
    ]
    write_table("english", ["Test set", *MEASURES], rows)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())

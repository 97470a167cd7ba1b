"""``python -m scripts.models.italian DATA WORK``: make ``checkpoints/italian``, and score it for its card.

DATA is laid out as ``docs/results.md`` says. WORK keeps each step, so a stopped run goes on where it was.
"""

import sys
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import nparse
from nparse.checkpoint.networks import read_tokenizer
from nparse.formats.conll import MAX_WORDS
from nparse.formats.files import read_lines
from nparse.formats.reading import ReadOptions, WindowReader
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer
from scripts.models.making import JOINT_ON_XLMR, listed, official_scores, ship, trained, write_table
from scripts.models.morph_it import write_lexicon

RAW = {
    "raw/general": 1,
    "raw/tweets": 1,
    "raw/news": 4,
    "italian/raw/wikipedia": 2,
    "italian/raw/seed": 1,
    "italian/raw/commonvoice": 1,
    "italian/raw/squad-questions": 2,
}
"""Files of a sentence a line, and of how many lines the student gets one."""
FOR_ABBREVIATIONS = ("raw/general", "italian/raw/seed", "italian/raw/commonvoice", "raw/news", "raw/novels")
MEASURES = ["Sentences", "Words", "UPOS", "UFeats", "Lemmas", "UAS", "LAS", "MLAS", "BLEX"]
STUDENT = [
    "model=joint",
    "model.encoder.inputs.character_model=cnn",
    "model.encoder.inputs.character_size=256",
    "model.encoder.inputs.word_size=128",
    "model.encoder.inputs.min_count=3",
    "model.encoder.inputs.dropout=0.05",
    "model.encoder.input_dropout=0.05",
    "model.encoder.dropout=0.1",
    "model.encoder.weight_dropout=0.05",
    "model.decoder.dropout=0.1",
    "model.decoder.label_size=48",
    "model.decoder.algorithm=auto",
    "model.decoders.tagger.size=128",
    "model.decoders.lemmatizer.size=96",
    "trainer.epochs=12",
    "trainer.batch_words=3000",
    "trainer.weight_decay=0.1",
    "data.capitals=0.02",
]


def with_cased_names(source: Path, target: Path) -> Path:
    """The tweets put the lemmas of names in lower case. For ordinary text, they keep the form's."""

    def cased(word: nparse.Word) -> nparse.Word:
        return (
            replace(word, lemma=word.form)
            if word.upos == "PROPN" and word.lemma == word.form.lower()
            else word
        )

    nparse.write((each.with_words(map(cased, each)) for each in nparse.read(source)), target)
    return target


def split_text(tokenizer: Tokenizer, source: Path, step: int, target: Path) -> Path:
    if not target.exists():
        text = "\n".join(line for _, line in islice(read_lines(source), 0, None, step))
        windows = WindowReader(ReadOptions(), 50_000, "lines").read_string(text)
        nparse.write(chain.from_iterable(map(Splitter(tokenizer, MAX_WORDS), windows)), target)
    return target


def make(data: Path, work: Path) -> tuple[Path, Path]:
    """Return the folders of the tokenizer and of the student."""
    work.mkdir(parents=True, exist_ok=True)
    if not (lexicon := work / "lexicon.tsv").exists():
        write_lexicon(lexicon)
    tweets = [
        with_cased_names(data / f"tweets/{part}.conllu", work / f"tweets-{part}.conllu")
        for part in ("train", "dev")
    ]
    more = [
        data / f"italian/trees/{name}.conllu.gz"
        for name in ("twittiro-train", "parlamint-train", "valico-corrected")
    ]
    train, dev = [tweets[0], data / "general/train.conllu", *more], [tweets[1], data / "general/dev.conllu"]
    shared = [listed("data.dev", dev), f"data.lexicon={lexicon}"]

    # A pipeline whose tagger takes one step is the way to train a tokenizer alone.
    tokenizer = trained(
        work / "tokenizer",
        *shared,
        "pipeline=true",
        "model=tagger",
        "trainer.max_steps=1",
        "tokenizer.network.layers=1",
        "tokenizer.network.dropout=0.15",
        "tokenizer.trainer.epochs=10",
        listed("tokenizer.text", (data / f"{name}.txt.gz" for name in FOR_ABBREVIATIONS)),
        listed("data.train", train),
        listed("tokenizer.posts", [*tweets, more[0]]),
    )
    splitter = read_tokenizer(tokenizer / "tokenizer")

    # The teachers: two models of the results page, of which one goes on with all trees and the lexicon.
    both = [
        listed(f"data.{part}", (data / f"{name}/{part}.conllu" for name in ("tweets", "general")))
        for part in ("train", "dev")
    ]
    parser = trained(work / "parser", *both, "model=xlmr")
    joint = trained(
        work / "joint",
        *both,
        *JOINT_ON_XLMR,
        "model.decoder.layers=1",
        "model.encoder.inputs.character_size=160",
        "model.encoder.inputs.normalization=social",
        "model.encoder.inputs.min_count=2",
        "trainer.epochs=26",
    )
    further = [
        "trainer.epochs=5",
        "trainer.batch_words=2000",
        "trainer.learning_rate=0.002",
        "data.capitals=0.02",
    ]
    joint = trained(work / "joint-all", *shared, listed("data.train", train), f"init={joint}", *further)

    raw = {
        name: split_text(splitter, data / f"{name}.txt.gz", step, work / f"{name.replace('/', '-')}.conllu")
        for name, step in RAW.items()
    }
    student = trained(
        work / "student",
        *shared,
        *STUDENT,
        listed("data.train", train),
        # Named so that no raw text repeats them.
        listed("data.test", [data / "tweets/test.conllu", data / "general/test.conllu"]),
        listed("teachers", [joint, parser]),
        listed("data.unlabelled", raw.values()),
        f"teacher_cache={work / 'answers'}",
        verb="distill",
    )
    return tokenizer / "tokenizer", student


def main(data: Path, work: Path) -> None:
    parser = ship("italian", *make(data, work))
    rows = [
        ["general, running text", *official_scores(parser, data / "general/test.conllu", "text", MEASURES)],
        ["tweets, a tweet a line", *official_scores(parser, data / "tweets/test.conllu", "lines", MEASURES)],
    ]
    write_table("italian", ["Test set", *MEASURES], rows)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())

"""``python -m scripts.models.italian DATA WORK``: make ``checkpoints/italian``, and score it for its card.

DATA is laid out as ``docs/results.md`` says. WORK keeps each step, so a stopped run goes on where it was.
"""

import sys
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

import nparse
from nparse.checkpoint.networks import read_tokenizer
from nparse.formats.files import read_lines
from nparse.text.tokenizer import Tokenizer
from scripts.models.clauses import clauses_of
from scripts.models.making import (
    EVERYDAY,
    JOINT_ON_XLMR,
    listed,
    official_scores,
    ship,
    split_lines,
    tokenizer_of,
    trained,
    write_table,
)
from scripts.models.morph_it import write_lexicon
from scripts.models.pruning import prune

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
TATOEBA = {"more/raw/it_tatoeba": 4}
FOR_XLMR = ("raw/general", "raw/tweets", "raw/news", "italian/raw/squad-questions")
FOR_ABBREVIATIONS = ("raw/general", "italian/raw/seed", "italian/raw/commonvoice", "raw/news", "raw/novels")
MEASURES = ["Sentences", "Words", "UPOS", "UFeats", "Lemmas", "UAS", "LAS", "MLAS", "BLEX"]
WIDE = [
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
        lines = (line for _, line in islice(read_lines(source), 0, None, step))
        nparse.write(split_lines(tokenizer, lines), target)
    return target


class Steps:
    """Each method returns the folder of what it has made."""

    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work = data, work
        work.mkdir(parents=True, exist_ok=True)
        if not (lexicon := work / "lexicon.tsv").exists():
            write_lexicon(lexicon)
        tweets, dev_tweets = (
            with_cased_names(data / f"tweets/{part}.conllu", work / f"tweets-{part}.conllu")
            for part in ("train", "dev")
        )
        more = [
            data / f"italian/trees/{name}.conllu.gz"
            for name in ("twittiro-train", "parlamint-train", "valico-corrected")
        ]
        self.train, self.posts = [tweets, data / "general/train.conllu", *more], [tweets, dev_tweets, more[0]]
        self.dev = listed("data.dev", [dev_tweets, data / "general/dev.conllu"])
        self.both = [
            listed(f"data.{part}", (data / f"{name}/{part}.conllu" for name in ("tweets", "general")))
            for part in ("train", "dev")
        ]
        self.lexicon = f"data.lexicon={lexicon}"

    def tokenizer(self) -> Path:
        return tokenizer_of(
            self.work / "tokenizer",
            self.dev,
            self.lexicon,
            "tokenizer.network.layers=1",
            "tokenizer.network.size=32",
            "tokenizer.network.dropout=0.15",
            "tokenizer.trainer.epochs=10",
            listed("tokenizer.text", (self.data / f"{name}.txt.gz" for name in FOR_ABBREVIATIONS)),
            listed("data.train", self.train),
            listed("tokenizer.posts", self.posts),
        )

    def parser_on_xlmr(self) -> Path:
        return trained(self.work / "parser", *self.both, "model=xlmr")

    def joint_on_xlmr(self) -> Path:
        """A model of the results page, which goes on with all trees and the lexicon."""
        joint = trained(
            self.work / "joint",
            *self.both,
            *JOINT_ON_XLMR,
            "model.decoder.layers=1",
            "model.encoder.inputs.character_size=160",
            "model.encoder.inputs.normalization=social",
            "model.encoder.inputs.min_count=2",
            "trainer.epochs=26",
        )
        further = [
            self.dev,
            self.lexicon,
            listed("data.train", self.train),
            "trainer.epochs=5",
            "trainer.batch_words=2000",
            "trainer.learning_rate=0.002",
            "data.capitals=0.02",
        ]
        return trained(self.work / "joint-all", f"init={joint}", *further)

    def student(self, name: str, teachers: list[Path], texts: Mapping[str, int], *settings: str) -> Path:
        splitter = read_tokenizer(self.tokenizer())
        raw = (
            split_text(
                splitter, self.data / f"{text}.txt.gz", step, self.work / f"raw-{Path(text).name}.conllu"
            )
            for text, step in texts.items()
        )
        return trained(
            self.work / name,
            self.dev,
            self.lexicon,
            "data.capitals=0.02",
            listed("data.train", self.train),
            # Named so that no raw text repeats them.
            listed("data.test", [self.data / "tweets/test.conllu", self.data / "general/test.conllu"]),
            listed("teachers", teachers),
            listed("data.unlabelled", raw),
            f"teacher_cache={self.work / f'{name}-answers'}",
            *settings,
            verb="distill",
        )

    def narrowed(self, wide: Path) -> Path:
        if not (pruned := self.work / "pruned").exists():
            prune(wide, "fast", [each for path in self.train[:2] for each in nparse.read(path)], pruned)
        rate = "trainer.learning_rate=0.003"
        narrow = self.student("narrow", [wide], RAW | TATOEBA, f"init={pruned}", "trainer.epochs=5", rate)
        teachers, texts = [wide, self.parser_on_xlmr()], {name: RAW[name] for name in FOR_XLMR} | TATOEBA
        return self.student("taught", teachers, texts, f"init={narrow}", "trainer.epochs=7", rate)

    def tuned(self, student: Path) -> Path:
        """Teachers are weak on very short sentences, so those are cut from their trees of long ones."""
        taught = nparse.read(min(self.work.glob("taught-answers/*/unlabelled.conllu")))
        nparse.write(clauses_of(taught, 20_000), clauses := self.work / "clauses.conllu")
        train = listed("data.train", [*self.train, clauses, EVERYDAY / "it_everyday.conllu"])
        settings = ["trainer.epochs=2", "trainer.learning_rate=0.0003", "data.capitals=0.05"]
        return trained(self.work / "tuned", f"init={student}", self.dev, train, *settings)


def main(data: Path, work: Path) -> None:
    steps = Steps(data, work)
    wide = steps.student("wide", [steps.joint_on_xlmr(), steps.parser_on_xlmr()], RAW, *WIDE)
    parser = ship(
        "italian", steps.tokenizer(), steps.tuned(steps.narrowed(wide)), epochs=12, learning_rate=0.005
    )
    rows = [
        ["general, running text", *official_scores(parser, data / "general/test.conllu", "text", MEASURES)],
        ["tweets, a tweet a line", *official_scores(parser, data / "tweets/test.conllu", "lines", MEASURES)],
    ]
    write_table("italian", ["Test set", *MEASURES], rows)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())

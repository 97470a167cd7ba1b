"""``python -m scripts.models.multilingual DATA WORK``: make and score ``checkpoints/multilingual``.

DATA has the folders that ``treebanks.tsv`` names. A stopped run goes on in WORK where it was.
"""

import csv
import random
import sys
from collections.abc import Sequence
from itertools import accumulate, islice
from pathlib import Path
from statistics import fmean

import nparse
from nparse.checkpoint.networks import read_tokenizer
from nparse.formats.files import read_lines
from nparse.parsers.base import BaseParser
from nparse.text.tokenizer import Tokenizer
from scripts.models.clauses import clauses_of
from scripts.models.french_articles import write_french_articles
from scripts.models.making import (
    EVERYDAY,
    JOINT_ON_XLMR,
    XLMR,
    listed,
    official_scores,
    ship,
    split_lines,
    tokenizer_of,
    trained,
    write_table,
)
from scripts.models.patterns import write_patterns

HERE = Path(__file__).parent
UNSEEN = "pl_lfg"
"""It is under the GPL, so the model must not learn from it."""
POSTS = "it_twittiro"
OWN_CODES = {"no_nynorsk": "nn_nynorsk"}
DEV_WORDS, CLAUSES, SHORT_LINES, MOST_SPACES = 600, 400, 1200, 3
MEASURES = ["Sentences", "Words", "UPOS", "UFeats", "Lemmas", "LAS"]
PUBLISHED = ["UDPipe 2", "Trankit", "Stanza"]
TOKENIZER = [
    f"tokenizer.network.pretrained={XLMR}",
    "tokenizer.network.deep_scripts=[Han,Hiragana,Katakana,Thai,Hebrew]",
    "tokenizer.network.spellings=3",
    "tokenizer.network.size=96",
    "tokenizer.network.dropout=0.1",
    "tokenizer.trainer.epochs=10",
]
PARSER_TRAINING = [
    "data.subtypes=false",
    "data.capitals=0.01",
    "model.decoders.tagger.columns=[upos,feats]",
    "trainer.muon_block=256",
    "trainer.batch_words=2000",
    "trainer.weight_decay=0.1",
]
SCHEDULE = {"epochs": 14, "learning_rate": 0.004}
PARSER = [
    *JOINT_ON_XLMR,
    *PARSER_TRAINING,
    "decoder=biaffine",
    "model.encoder.read_layers=[5,6,7,8]",
    "model.encoder.inputs.character_size=192",
    "model.encoder.projection_size=448",
    "model.encoder.dropout=0.2",
    "model.encoder.input_dropout=0.1",
    "model.encoder.weight_dropout=0.1",
    "model.decoder.arc_size=256",
    "model.decoder.algorithm=auto",
    "model.decoder.dropout=0.15",
    "model.decoders.tagger.size=96",
    "model.decoders.lemmatizer.name=dictionary_lemmatizer",
    "model.decoders.lemmatizer.size=96",
    "+model.decoders.language={}",
    *(f"trainer.{key}={value}" for key, value in SCHEDULE.items()),
]
TOKENIZER_TUNING = ["tokenizer.trainer.epochs=1", "tokenizer.trainer.learning_rate=0.001"]
PARSER_TUNING = [*PARSER_TRAINING, "trainer.epochs=1", "trainer.learning_rate=0.0005"]
Row = dict[str, str]


def name_of(row: Row) -> str:
    return Path(row["folder"]).name


def sample_of(sentences: Sequence[nparse.Sentence], words: int) -> list[nparse.Sentence]:
    """Return about so many words, in their order."""
    order = random.Random(1).sample(range(len(sentences)), len(sentences))
    totals = accumulate(len(sentences[index]) for index in order)
    return [sentences[i] for i in sorted(i for i, total in zip(order, totals, strict=True) if total <= words)]


def write_parts(source: Path, words: int, work: Path) -> None:
    """A file's name gives its language."""
    name, train = OWN_CODES.get(source.name, source.name), list(nparse.read(source / "train.conllu.gz"))
    dev = list(nparse.read(path)) if (path := source / "dev.conllu.gz").exists() else []
    parts = {
        "train": sample_of(train, words),
        "clauses": clauses_of(train, CLAUSES),
        "dev": sample_of(dev, DEV_WORDS),
    }
    for part, sentences in parts.items():
        if sentences:
            nparse.write(sentences, work / f"{name}-{part}.conllu")


def write_short_lines(source: Path, tokenizer: Tokenizer, folder: Path) -> Path:
    """These have words alone, so they teach nothing but the language, which the file's name begins with."""
    lines = islice((line for _, line in read_lines(source) if line.count(" ") <= MOST_SPACES), SHORT_LINES)
    target = folder / source.name.replace(".txt.gz", "-words.conllu")
    nparse.write(split_lines(tokenizer, lines), target)
    return target


def make(data: Path, rows: Sequence[Row], work: Path) -> tuple[Path, Path]:
    """Return the folders of the tokenizer and of the parser."""
    (trees := work / "trees").mkdir(parents=True, exist_ok=True)
    for row in rows:
        write_parts(data / row["folder"], int(row["words"] or sys.maxsize), trees)
    train, clauses, dev = (sorted(trees.glob(f"*-{part}.conllu")) for part in ("train", "clauses", "dev"))
    everyday = sorted(EVERYDAY.glob("*.conllu"))
    shared = [listed("data.dev", dev), "data.cache_gb=16"]
    posts = listed("tokenizer.posts", (trees / f"{POSTS}-{part}.conllu" for part in ("train", "dev")))
    to_split, to_parse = train + 8 * everyday + write_patterns(trees), train + 4 * everyday + clauses
    tokenizer = tokenizer_of(work / "tokenizer", *shared, *TOKENIZER, listed("data.train", to_split), posts)
    parser = trained(work / "parser", *shared, *PARSER, listed("data.train", to_parse))

    splitter, raw = read_tokenizer(tokenizer), data / "more/raw"
    articles = write_french_articles(
        raw / "fr_tatoeba.txt.gz", splitter, parser, trees / "fr_articles.conllu"
    )
    to_split += 3 * [articles]
    to_parse += [write_short_lines(path, splitter, trees) for path in sorted(raw.glob("*_tatoeba.txt.gz"))]
    splitting = [listed("data.train", to_split), posts, *TOKENIZER_TUNING]
    parsing = [f"init={parser}", listed("data.train", to_parse), *PARSER_TUNING]
    return (
        tokenizer_of(work / "tuned-tokenizer", *shared, *splitting, start=f"init={tokenizer.parent}"),
        trained(work / "tuned-parser", *shared, *parsing),
    )


def write_scores(parser: BaseParser, data: Path, rows: Sequence[Row]) -> None:
    """A treebank that ``world`` has is scored on the test file there, and those have a mean apart."""
    ordered = sorted(rows, key=lambda row: row["treebank"])
    seen = [row for row in ordered if name_of(row) != UNSEEN]
    in_world = [row for row in seen if (data / "world" / name_of(row)).exists()]
    groups = [
        ("world", in_world, ""),
        ("more", [row for row in seen if row not in in_world], ""),
        ("world", [row for row in ordered if row not in seen], ", unseen"),
    ]
    table: list[list[object]] = []
    for folder, members, remark in groups:
        tests = (data / folder / name_of(row) / "test.conllu.gz" for row in members)
        scores = [official_scores(parser, path, "text", MEASURES) for path in tests]
        for row, own in zip(members, scores, strict=True):
            table.append([row["treebank"] + remark, *own, *map(row.get, PUBLISHED)])
        if members[1:]:
            table.append(
                [f"**Mean of these {len(members)}**", *map(fmean, zip(*scores, strict=True)), "", "", ""]
            )
    write_table("multilingual", ["Treebank", *MEASURES, *PUBLISHED], table)


def main(data: Path, work: Path) -> None:
    with open(HERE / "treebanks.tsv", encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    parser = ship(
        "multilingual", *make(data, [row for row in rows if name_of(row) != UNSEEN], work), **SCHEDULE
    )
    write_scores(parser, data, rows)
    keys = ("treebank", "release", "train", "test", "licence", "contributors")
    sources = sorted([row[key] for key in keys] for row in rows)
    write_table("multilingual", ["Source", "Release", "Train", "Test", "Licence", "Labelled by"], sources)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())

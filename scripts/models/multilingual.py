"""``python -m scripts.models.multilingual DATA WORK``: make and score ``checkpoints/multilingual``.

DATA/world has a folder for each treebank that the card lists. A stopped run goes on in WORK where it was.
"""

import csv
import sys
from pathlib import Path
from statistics import fmean

from scripts.models.making import JOINT_ON_XLMR, XLMR, listed, official_scores, ship, trained, write_table

UNSEEN = "pl_lfg"
"""It is under the GPL, so the model must not learn from it."""
POSTS = "it_twittiro"
MEASURES = ["Sentences", "Words", "UPOS", "UFeats", "Lemmas", "LAS"]
PUBLISHED = ["UDPipe 2", "Trankit", "Stanza"]
SETTINGS = [
    *JOINT_ON_XLMR,
    "decoder=biaffine",
    "pipeline=true",
    "data.subtypes=false",
    "data.cache_gb=16",
    "data.capitals=0.01",
    f"tokenizer.network.pretrained={XLMR}",
    "tokenizer.network.spellings=3",
    "tokenizer.network.embedding_size=64",
    "tokenizer.network.size=96",
    "tokenizer.network.dropout=0.1",
    "tokenizer.trainer.epochs=8",
    "model.encoder.inputs.character_size=192",
    "model.encoder.dropout=0.2",
    "model.encoder.input_dropout=0.1",
    "model.encoder.weight_dropout=0.1",
    "model.decoder.arc_size=256",
    "model.decoder.algorithm=auto",
    "model.decoder.dropout=0.15",
    "model.decoders.tagger.columns=[upos,feats]",
    "model.decoders.tagger.size=128",
    "model.decoders.lemmatizer.size=160",
    "trainer.epochs=14",
    "trainer.muon_block=256",
    "trainer.batch_words=2000",
    "trainer.learning_rate=0.004",
    "trainer.weight_decay=0.1",
]


def make(world: Path, seen: list[str], work: Path) -> Path:
    data = [
        listed(f"data.{part}", (world / name / f"{part}.conllu.gz" for name in seen))
        for part in ("train", "dev")
    ]
    posts = listed("tokenizer.posts", (world / POSTS / f"{part}.conllu.gz" for part in ("train", "dev")))
    return trained(work, *SETTINGS, *data, posts)


def main(world: Path, work: Path) -> None:
    with open(Path(__file__).with_name("treebanks.tsv"), encoding="utf-8") as table:
        treebanks = {row["folder"]: row for row in csv.DictReader(table, delimiter="\t")}
    seen = sorted(treebanks.keys() - {UNSEEN})
    made = make(world, seen, work)
    parser = ship("multilingual", made / "tokenizer", made / "parser")
    scores = {
        name: official_scores(parser, world / name / "test.conllu.gz", "text", MEASURES) for name in treebanks
    }
    rows: list[list[object]] = [
        [
            treebanks[name]["treebank"] + ", unseen" * (name == UNSEEN),
            *scores[name],
            *map(treebanks[name].get, PUBLISHED),
        ]
        for name in [*sorted(seen, key=lambda name: treebanks[name]["treebank"]), UNSEEN]
    ]
    rows.insert(
        -1,
        [
            f"**Mean of these {len(seen)}**",
            *map(fmean, zip(*map(scores.__getitem__, seen), strict=True)),
            "",
            "",
            "",
        ],
    )
    write_table("multilingual", ["Treebank", *MEASURES, *PUBLISHED], rows)
    sources = [
        [row[key] for key in ("treebank", "release", "train", "dev", "test", "contributors")]
        for row in treebanks.values()
    ]
    write_table("multilingual", ["Source", "Release", "Train", "Dev", "Test", "Labelled by"], sorted(sources))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve() / "world", Path(sys.argv[2]).resolve())

"""What the scripts share that make the shipped models: their steps, their scores and their cards."""

import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import nparse
from nparse.checkpoint.files import read_manifest
from nparse.checkpoint.networks import read_tokenizer
from nparse.formats.conll import MAX_WORDS
from nparse.formats.plain import Layout
from nparse.formats.reading import ReadOptions, WindowReader
from nparse.parsers.base import BaseParser
from nparse.parsers.parser import Parser
from nparse.parsers.pipeline import Pipeline
from nparse.sentences.tokens import text_of
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer

SHIPPED = Path(__file__).parents[2] / "checkpoints"
EVERYDAY = Path(__file__).parent / "everyday"
XLMR = "FacebookAI/xlm-roberta-base"
JOINT_ON_XLMR = [
    "model=xlmr",
    "decoders=joint",
    "model.encoder.inputs.characters=true",
    "model.encoder.inputs.character_model=cnn",
]
_MOST_BYTES = 20_000_000


def listed(key: str, paths: Iterable[Path]) -> str:
    return f"{key}=[{','.join(map(str, paths))}]"


def trained(output: Path, *overrides: str, verb: str = "train") -> Path:
    """Run a command, or go on with it if it was stopped; do nothing if it has finished."""
    if not (output / "config.json").exists() or (output / "resume.safetensors").exists():
        print(f"Making {output}", flush=True)
        subprocess.run(
            [sys.executable, "-m", "nparse", verb, f"output={output}", "resume=true", *overrides], check=True
        )
    return output


def tokenizer_of(output: Path, *overrides: str, start: str = "model=tagger") -> Path:
    """A pipeline whose tagger takes one step is the way to train a tokenizer alone."""
    return trained(output, "pipeline=true", start, "trainer.max_steps=1", *overrides) / "tokenizer"


def split_lines(tokenizer: Tokenizer, lines: Iterable[str]) -> Iterator[nparse.Sentence]:
    windows = WindowReader(ReadOptions(), 50_000, "lines").read_string("\n".join(lines))
    return chain.from_iterable(map(Splitter(tokenizer, MAX_WORDS), windows))


def ship(name: str, tokenizer: Path, joint: Path, /, **trainer: float) -> BaseParser:
    """Replace a shipped model by a pipeline of two checkpoints, and return it as users will get it.

    ``init=`` takes its defaults from the last run. If that was brief, ``trainer`` has the main run's.
    """
    last = Parser.read(joint, read_manifest(joint))
    last.config = {"model": last.config["model"], "trainer": last.config["trainer"] | trainer}
    parser = Pipeline(read_tokenizer(tokenizer), None, last)
    for part in ("tokenizer", "tagger", "parser"):
        shutil.rmtree(SHIPPED / name / part, ignore_errors=True)
    parser.save(SHIPPED / name, half=True)
    size = sum(path.stat().st_size for path in (SHIPPED / name).rglob("*") if path.is_file())
    if size > _MOST_BYTES:
        sys.exit(f"{name} takes {size} bytes, over the limit of {_MOST_BYTES}.")
    return nparse.load(SHIPPED / name)


def official_scores(parser: BaseParser, path: Path, layout: Layout, measures: Sequence[str]) -> list[float]:
    """Parse the text of a treebank's file, and score it with the official UD scorer.

    As ``text`` its sentences are run together, and as ``paragraphs`` it has the breaks that the file marks.
    """
    from udtools import udeval

    gold = list(nparse.read(path))
    breaks = (layout == "lines" or (layout == "paragraphs" and each.opens_paragraph) for each in gold)
    text = "".join("\n" * starts + text_of(each.tokens) for each, starts in zip(gold, breaks, strict=True))
    with TemporaryDirectory() as scratch:
        nparse.write(gold, expected := Path(scratch, "gold"))
        nparse.write(parser.parse(text, input_format=layout), found := Path(scratch, "found"))
        scores = udeval.evaluate(*(udeval.load_conllu_file(str(each)) for each in (expected, found)))
    return [100 * scores[measure].f1 for measure in measures]


def write_table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Put a table in a model's card, in place of the one with the same first heading."""
    cells = [
        header,
        ["---"] * len(header),
        *([f"{v:.2f}" if isinstance(v, float) else str(v) for v in row] for row in rows),
    ]
    card = SHIPPED / name / "README.md"
    before, _, rest = card.read_text(encoding="utf-8").partition(f"| {header[0]} |")
    table = "".join(f"| {' | '.join(row)} |\n" for row in cells)
    card.write_text(before + table + "\n" + rest.partition("\n\n")[2], encoding="utf-8")

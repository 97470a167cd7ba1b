"""The scores of a finished run on dev and test, which are kept beside its checkpoint."""

import json
from collections.abc import Mapping
from dataclasses import asdict, astuple
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nparse.evaluation import TextScores, score_text
from nparse.evaluation.scores import score_annotated
from nparse.evaluation.spans import score_empty_nodes
from nparse.evaluation.tagging import score_tags
from nparse.formats.outputs import write_text
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import text_of
from nparse.sentences.word import TAG_COLUMNS

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser

SCORES = "scores.json"
_HEADLINES = ("las", "f1", "accuracy", "upos", "xpos", "feats", "lemma")
Figures = TextScores | dict[str, float]


def score_splits(
    parser: "BaseParser", splits: Mapping[str, list[Sentence]], from_text: bool, max_words: int
) -> dict[str, Figures]:
    """Empty splits are left out. Scores from running text need whole trees in all the others."""
    splits = {name: gold for name, gold in splits.items() if gold}
    if from_text and all(None not in sentence.heads for gold in splits.values() for sentence in gold):
        texts = {name: "".join(text_of(each.tokens) for each in gold) for name, gold in splits.items()}
        return {
            name: score_text(splits[name], parser.parse(text, input_format="text", max_words=max_words))
            for name, text in texts.items()
        }
    return {
        name: _figures(parser, gold, parser.parse(gold, deps="fill", max_words=max_words))
        for name, gold in splits.items()
    }


def _figures(parser: "BaseParser", gold: list[Sentence], parsed: list[Sentence]) -> dict[str, float]:
    figures: dict[str, float] = {}
    if "head" in parser.columns:
        names = ["UAS", "LAS", "label score", "exact match"]
        figures |= zip(names, astuple(score_annotated(gold, parsed)), strict=False)
    for decoder in parser.main_model.all_decoders:
        metrics = decoder.dev_scores(gold, parsed)
        figures |= {
            key.replace("f1", "F1"): metrics[key]
            for key in ("precision", "recall", "f1", "accuracy")
            if key in metrics
        }
    if "deps" in parser.columns:
        figures["empty nodes F1"] = score_empty_nodes(gold, parsed).f1
    tagged = score_tags(gold, parsed)
    figures |= {
        tag.upper(): value
        for tag in TAG_COLUMNS
        if tag in parser.columns and (value := tagged[tag]) is not None
    }
    return figures | {"words": sum(map(len, gold))}


def save_scores(scores: Mapping[str, Figures], folder: Path) -> None:
    plain = {
        name.replace(" ", "_"): {
            key.lower().replace(" ", "_"): value
            for key, value in (asdict(figures) if isinstance(figures, TextScores) else figures).items()
        }
        for name, figures in scores.items()
    }
    write_text(folder / SCORES, json.dumps(plain, indent=1) + "\n")


def headline_scores(folder: Path) -> dict[str, float]:
    """Return the main measure on each split, under a name such as ``dev LAS``. Dev comes first."""
    saved: dict[str, Any] = json.loads(path.read_bytes()) if (path := folder / SCORES).exists() else {}
    return {
        f"{name.replace('_', ' ')} {key.upper()}": figures[key]
        for name, figures in saved.items()
        for key in [key for key in _HEADLINES if key in figures][:1]
    }

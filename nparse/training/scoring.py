"""The scores of a finished run on dev and test, which are kept beside its checkpoint."""

import json
from collections.abc import Mapping
from dataclasses import asdict, astuple
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nparse.evaluation import TextScores, score_text
from nparse.evaluation.scores import has_trees, score
from nparse.evaluation.spans import score_empty_nodes
from nparse.evaluation.tagging import score_tags
from nparse.formats.outputs import write_text
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import text_of
from nparse.sentences.word import TAG_COLUMNS
from nparse.treebanks.splits import by_treebank

if TYPE_CHECKING:
    from nparse.parsers.base import BaseParser

SCORES = "scores.json"
_HEADLINES = ("las", "f1", "accuracy", "upos", "xpos", "feats", "lemma")
Figures = TextScores | dict[str, float]


def score_splits(
    parser: "BaseParser", splits: Mapping[str, list[Sentence]], from_text: bool, max_words: int
) -> dict[str, Figures]:
    """Also score each treebank of a split that has several, as ``dev news``. Empty splits are left out.

    Scores from running text need whole trees in all splits.
    """
    from_text = from_text and all(None not in each.heads for gold in splits.values() for each in gold)
    scorer = score_text if from_text else partial(figures_of, parser)
    scores: dict[str, Figures] = {}
    for split, sentences in splits.items():
        if not sentences:
            continue
        groups = by_treebank(sentences) or {"": list(range(len(sentences)))}
        gold = [[sentences[index] for index in indices] for indices in groups.values()]
        parsed = [_parsed(parser, each, from_text, max_words) for each in gold]
        scores[split] = scorer([*chain(*gold)], [*chain(*parsed)])
        if len(groups) > 1:
            scores |= zip((f"{split} {name}" for name in groups), map(scorer, gold, parsed), strict=True)
    return scores


def _parsed(parser: "BaseParser", gold: list[Sentence], from_text: bool, max_words: int) -> list[Sentence]:
    if not from_text:
        return parser.parse(gold, deps="fill", max_words=max_words)
    text, name = "".join(text_of(each.tokens) for each in gold), gold[0].treebank
    treebank = name if name in parser.treebanks else None
    return parser.parse(text, input_format="text", max_words=max_words, treebank=treebank)


def figures_of(parser: "BaseParser", gold: list[Sentence], parsed: list[Sentence]) -> dict[str, float]:
    figures: dict[str, float] = {}
    if "head" in parser.columns and has_trees(gold):
        names = ["UAS", "LAS", "label score", "exact match"]
        figures |= zip(names, astuple(score(gold, parsed)), strict=False)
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


def plain_scores(scores: Mapping[str, Figures]) -> dict[str, dict[str, Any]]:
    """Return them under the names that they have in ``scores.json``."""
    return {
        name.replace(" ", "_", 1): {
            key.lower().replace(" ", "_"): value
            for key, value in (asdict(figures) if isinstance(figures, TextScores) else figures).items()
        }
        for name, figures in scores.items()
    }


def of_split(scores: Mapping[str, Figures], split: str) -> dict[str, Any]:
    """Return one split's as a flat mapping, as ``dev_scores`` is: ``las``, ``news/las`` and so on."""
    return {
        f"{name.partition('_')[2]}/{key}".lstrip("/"): value
        for name, figures in plain_scores(scores).items()
        if name.partition("_")[0] == split
        for key, value in figures.items()
    }


def save_scores(scores: Mapping[str, Figures], folder: Path) -> None:
    write_text(folder / SCORES, json.dumps(plain_scores(scores), indent=1) + "\n")


def headline_scores(folder: Path) -> dict[str, float]:
    """Return the main measure on each split, under a name such as ``dev LAS``. Dev comes first."""
    saved: dict[str, Any] = json.loads(path.read_bytes()) if (path := folder / SCORES).exists() else {}
    return {
        f"{name.replace('_', ' ', 1)} {key.upper()}": figures[key]
        for name, figures in saved.items()
        if not name.startswith(("fold_", "mean", "deviation"))
        for key in [key for key in _HEADLINES if key in figures][:1]
    }

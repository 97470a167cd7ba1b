"""Test UAS and LAS as Antonelli (2018) published them. They are only ever shown beside measured ones."""

from collections import Counter
from collections.abc import Iterable

from nparse.sentences.sentence import Sentence
from nparse.studies.design import Setup

SOURCE = (
    "Published figures are those of Antonelli (2018): UD Italian 2.1 (270,703 training words) as general "
    "text and PoSTWITA 2.2 (99,441) as the target, means of five runs, with vectors from two billion words. "
    "The published ensemble is the best on test."
)
SHAPES = (
    "Antonelli has 1.8% to 7.9% malformed trees by majority, and 6.9% to 12.5% non-projective ones by cle, "
    "against 4.1% in gold."
)

# The role of the setup, and whether it is tested on its home treebank.
_PARSER_COLUMNS = [("general", True), ("general", False), ("domain", True), ("both", True)]
_PARSERS = {
    "chen_manning": ((89.33, 86.85), (72.13, 63.96), (81.50, 76.07), (82.62, 77.45)),
    "stack_lstm": ((91.57, 89.15), (73.86, 65.92), (84.06, 78.64), (85.15, 80.12)),
    "kg_transition": ((91.21, 88.72), (77.04, 67.99), (77.41, 69.13), (80.47, 72.92)),
    "kg_graph": ((92.04, 89.65), (75.86, 67.81), (78.78, 70.52), (81.41, 73.49)),
    "andor": ((87.70, 79.48), (65.56, 52.53), (77.78, 67.21), (79.81, 69.19)),
    "cheng": ((92.82, 90.26), (76.94, 67.54), (86.12, 79.89), (86.85, 80.93)),
    "biaffine": ((93.72, 91.84), (77.80, 68.54), (86.26, 80.40), (87.22, 81.65)),
    "shi": ((89.89, 84.55), (71.67, 67.07), (81.11, 74.53), (83.12, 76.38)),
    "jptdp": ((90.67, 87.58), (70.23, 61.11), (82.74, 76.22), (84.09, 78.02)),
}

_ENSEMBLE_COLUMNS = ["general", "both"]
_ENSEMBLES = {
    "best single parser": ((93.75, 92.03), (87.59, 81.95)),
    "majority": ((93.94, 92.41), (88.51, 84.42)),
    "switching": ((93.91, 92.37), (88.50, 84.20)),
    "cle w2": ((93.85, 92.23), (88.36, 84.25)),
    "cle w3": ((94.00, 92.48), (87.79, 83.54)),
    "cle w4": ((93.95, 92.38), (88.19, 84.11)),
    "eisner": ((93.95, 92.35), (88.31, 84.08)),
    "distilled": ((92.50, 89.93), (86.73, 81.39)),
    "MICRO oracle": ((98.08, 97.72), (96.32, 94.73)),
    "MACRO oracle": ((96.31, 94.82), (93.27, 88.50)),
}


def parser_scores(model: str, setup: Setup, treebank: str) -> tuple[float, float] | None:
    by_column: dict[object, tuple[float, float]] = dict(
        zip(_PARSER_COLUMNS, _PARSERS.get(model, ()), strict=False)
    )
    return by_column.get((setup.role, treebank == setup.home))


def ensemble_scores(system: str, setup: Setup) -> tuple[float, float] | None:
    """For ``best ensemble``, the method with the highest test LAS."""
    if setup.role not in _ENSEMBLE_COLUMNS:
        return None
    column = {name: row[_ENSEMBLE_COLUMNS.index(setup.role)] for name, row in _ENSEMBLES.items()}
    methods = [scores for name, scores in column.items() if not name.endswith("oracle")]
    return max(methods, key=lambda scores: scores[1]) if system == "best ensemble" else column.get(system)


def is_italian(sentences: Iterable[Sentence]) -> bool:
    """Beside another language, these figures would mean nothing."""
    forms = Counter(word.form.lower() for sentence in sentences for word in sentence.words)
    return {"il", "di", "che"} <= dict(forms.most_common(50)).keys()

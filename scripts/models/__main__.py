"""``python -m scripts.models english data=DATA work=WORK``: make a shipped model from its recipe.

The recipe is ``scripts/models/recipes/NAME.yaml``, or any such file. Its steps are done in order, each into
WORK, and a finished one is not done again. With ``extends``, it is laid over another recipe. Any of its
values can be overridden, as in ``output=trial``, and ``until=STEP`` stops after that step.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse import NparseError
from scripts.models import (
    contractions,
    corpora,
    corrections,
    lemma_tables,
    lexicons,
    resplitting,
    runs,
    shipping,
    treebanks,
)

RECIPES = Path(__file__).parent / "recipes"
SHIPPED = Path(__file__).parents[2] / "checkpoints"
STEPS: dict[str, Callable[..., None]] = {
    "lexicon": lexicons.lexicon,
    "corpus": corpora.corpus,
    "corrections": corrections.corrections,
    "clauses": corpora.taught_clauses,
    "treebanks": treebanks.treebanks,
    "text": corpora.text,
    "resplit": resplitting.resplit,
    "contractions": contractions.contractions,
    "short_tables": lemma_tables.short_tables,
    "tokenizer": runs.tokenizer,
    "train": runs.train,
    "distill": runs.distill,
}
OmegaConf.register_new_resolver("files_of", lambda sources: [source.file for source in sources])


def read_recipe(name: str, overrides: Sequence[str]) -> Any:
    defaults = {"data": "???", "work": "???", "output": str(SHIPPED / Path(name).stem), "until": None}
    given = OmegaConf.from_dotlist(list(overrides))
    recipe = OmegaConf.merge(defaults, {"recipes": str(RECIPES)}, *_layers(name), given)
    return OmegaConf.to_container(recipe, resolve=True, throw_on_missing=True)


def _layers(name: str) -> list[Any]:
    own: Any = OmegaConf.load(RECIPES / f"{name}.yaml" if (RECIPES / f"{name}.yaml").exists() else name)
    return [*_layers(own.extends), own] if "extends" in own else [own]


def make(recipe: Any) -> None:
    for name, step in recipe["steps"].items():
        # A file is written whole or not at all, and a run's folder says when it has finished.
        target = Path(recipe["work"], name.format(**recipe))
        if step and not (target.is_file() or (target / "finished").exists()):
            print(f"Making {target}", flush=True)
            STEPS[step.pop("do")](target, **step)
        if name == recipe["until"]:
            return
    shipping.ship(output := Path(recipe["output"]), **recipe["ship"])
    (treebanks if "table" in recipe["scores"] else shipping).write_scores(output, **recipe["scores"])


if __name__ == "__main__":
    if len(sys.argv) < 2 or "=" in sys.argv[1] or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        make(read_recipe(sys.argv[1], sys.argv[2:]))
    except (NparseError, OmegaConfBaseException, OSError) as error:
        sys.exit(f"Error: {str(error).splitlines()[0]}")

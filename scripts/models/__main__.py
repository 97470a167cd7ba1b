"""``python -m scripts.models english data=DATA work=WORK``: make a shipped model from its recipe.

The recipe is ``scripts/models/recipes/NAME.yaml``, or any such file. Its steps are done in order, each into
WORK, and a finished one is not done again. Any value of the recipe can be overridden, as in
``output=trial``, and ``until=STEP`` stops after that step.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from nparse import NparseError
from scripts.models import corpora, lexicons, runs, shipping

RECIPES = Path(__file__).parent / "recipes"
SHIPPED = Path(__file__).parents[2] / "checkpoints"
STEPS: dict[str, Callable[..., None]] = {
    "lexicon": lexicons.lexicon,
    "corpus": corpora.corpus,
    "text": corpora.text,
    "tokenizer": runs.tokenizer,
    "train": runs.train,
    "distill": runs.distill,
}


def read_recipe(name: str, overrides: Sequence[str]) -> Any:
    path = RECIPES / f"{name}.yaml" if (RECIPES / f"{name}.yaml").exists() else Path(name)
    defaults = {"data": "???", "work": "???", "output": str(SHIPPED / path.stem), "until": None}
    recipe = OmegaConf.merge(defaults, OmegaConf.load(path), OmegaConf.from_dotlist(list(overrides)))
    return OmegaConf.to_container(recipe, resolve=True, throw_on_missing=True)


def make(recipe: Any) -> None:
    (work := Path(recipe["work"])).mkdir(parents=True, exist_ok=True)
    for name, step in recipe["steps"].items():
        # A file is written whole or not at all, and a run's folder says when it has finished.
        if not ((target := work / name).is_file() or (target / "finished").exists()):
            print(f"Making {target}", flush=True)
            STEPS[step.pop("do")](target, **step)
        if name == recipe["until"]:
            return
    shipping.ship(Path(recipe["output"]), **recipe["ship"])
    shipping.write_scores(Path(recipe["output"]), **recipe["scores"])


if __name__ == "__main__":
    if len(sys.argv) < 2 or "=" in sys.argv[1] or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    try:
        make(read_recipe(sys.argv[1], sys.argv[2:]))
    except (NparseError, OmegaConfBaseException, OSError) as error:
        sys.exit(f"Error: {str(error).splitlines()[0]}")

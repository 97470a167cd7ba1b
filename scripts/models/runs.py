"""Steps that train, each by an ordinary command, which goes on where it was stopped."""

import json
import subprocess
import sys
from collections.abc import Mapping
from glob import glob
from pathlib import Path
from typing import Any

from nparse.config.overrides import GROUPS, RECIPE_CHOICES
from nparse.formats.outputs import write_text


def _run(verb: str, target: Path, use: Mapping[str, str], settings: Mapping[str, Any]) -> None:
    """``use`` chooses files, as ``model=fast`` does, and ``settings`` are laid over them.

    A path of training or dev data may have a ``*``.
    """
    assert use.keys() <= {*GROUPS, *RECIPE_CHOICES}, use
    for split in ("train", "dev"):
        paths = settings["data"][split]
        settings["data"][split] = [each for path in paths for each in sorted(glob(path)) or [path]]
    write_text(own := target.with_suffix(".yaml"), json.dumps(settings, indent=1))
    command = [
        verb,
        f"--config-dir={own.parent}",
        f"--config-name={own.name}",
        f"output={target}",
        "resume=true",
    ]
    subprocess.run([sys.executable, "-m", "nparse", *command, *map("=".join, use.items())], check=True)
    (target / "finished").touch()


def train(target: Path, use: Mapping[str, str] | None = None, **settings: Any) -> None:
    _run("train", target, use or {}, settings)


def distill(target: Path, use: Mapping[str, str] | None = None, **settings: Any) -> None:
    _run("distill", target, use or {}, settings)


def tokenizer(target: Path, use: Mapping[str, str] | None = None, **settings: Any) -> None:
    """A pipeline whose parser takes one step is the way to train a tokenizer alone."""
    _run("train", target, use or {}, settings | {"pipeline": True, "trainer": {"max_steps": 1}})

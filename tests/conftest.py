import gc
import os
import sys
from pathlib import Path

import hypothesis
import pytest
import torch

from nparse.__main__ import main
from tests.helpers import ROOT, tiny, tiny_transformer, train

torch.set_num_threads(1)
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")
# For the commands that tests start, from any folder.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ.update(PYTHONPATH=str(ROOT), OMP_NUM_THREADS="1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Each of them would compile the package again.


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["NPARSE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _short_collections():
    """Training ends with a full collection, which would walk every library that the tests have imported."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def pretrained(tmp_path_factory):
    """The folder of a tiny BERT that knows only letters."""
    return tiny_transformer(tmp_path_factory.mktemp("a=b, c"))


@pytest.fixture(scope="session")
def treebanks():
    if not os.environ.get("NPARSE_TREEBANKS"):
        pytest.skip("NPARSE_TREEBANKS is not set")
    return Path(os.environ["NPARSE_TREEBANKS"])


@pytest.fixture(scope="session")
def checkpoints(tmp_path_factory):
    """Three small parsers, trained on the sample just enough to disagree in interesting ways."""
    folder = tmp_path_factory.mktemp("checkpoints")
    paths = {name: folder / name for name in ("biaffine", "chen_manning", "jptdp")}
    for name, path in paths.items():
        train(
            path,
            *tiny(f"model={name}", size=32),
            "trainer.epochs=6",
            "trainer.min_batches=10",
            "trainer.learning_rate=0.02",
        )
    return paths


@pytest.fixture
def refusal(capsys):
    """Run a command that must fail with one line, and return that line."""

    def refused(*arguments):
        capsys.readouterr()
        assert main([str(argument) for argument in arguments]) == 1
        errors = capsys.readouterr().err
        assert "Traceback" not in errors
        assert errors.splitlines()[-1].startswith("Error: ")
        return errors.splitlines()[-1]

    return refused

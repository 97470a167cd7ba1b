import shutil

import pytest

import nparse
from nparse.checkpoint import installed
from tests.helpers import ROOT, options


def test_an_installed_model_is_found_by_name_and_not_imported(checkpoints, tmp_path, monkeypatch):
    package = shutil.copytree(checkpoints["biaffine"], tmp_path / "nparse_mine")
    (package / "__init__.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    assert nparse.load("mine").dev_scores == nparse.load(checkpoints["biaffine"]).dev_scores


@pytest.mark.parametrize("name", ["english", "italian", "multilingual"])
def test_a_missing_model_gives_the_command_that_installs_it(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(installed.util, "find_spec", lambda name: None)
    with pytest.raises(nparse.NparseError, match="pip install") as raised:
        nparse.load(name)
    assert str(ROOT / "checkpoints" / name) in str(raised.value)


@pytest.mark.parametrize("name", installed.SHIPPED)
def test_a_shipped_model_is_fine_tuned_for_long_enough(name):
    trainer = options(f"init={ROOT / 'checkpoints' / name}").trainer
    assert trainer.epochs >= 10
    assert trainer.learning_rate >= 0.001

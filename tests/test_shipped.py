"""What holds for every shipped model."""

import pytest

from nparse.checkpoint.installed import SHIPPED
from nparse.checkpoint.terms import project_fields, read_terms
from nparse.checkpoint.wheels import project_text
from tests.helpers import ROOT


@pytest.mark.parametrize("name", SHIPPED)
def test_is_small_and_holds_no_absolute_path(name):
    folder = ROOT / "checkpoints" / name
    assert 1e6 < sum(path.stat().st_size for path in folder.rglob("*")) < 25e6
    assert not [path for path in folder.rglob("config.json") if '"/' in path.read_text()]


@pytest.mark.parametrize("name", SHIPPED)
def test_is_the_project_that_the_package_command_would_build(name):
    fields = project_fields(folder := ROOT / "checkpoints" / name)
    expected = project_text(name, fields["description"], read_terms(folder, {}), name == "multilingual")
    assert (folder / "pyproject.toml").read_text(encoding="utf-8") == expected

"""What holds for every shipped model."""

import zipfile

import pytest

from nparse.checkpoint.installed import SHIPPED
from nparse.checkpoint.wheels import project_fields, project_text
from tests.helpers import ROOT, run


@pytest.mark.parametrize("name", SHIPPED)
def test_is_small_and_holds_no_absolute_path(name):
    folder = ROOT / "checkpoints" / name
    assert 1e6 < sum(path.stat().st_size for path in folder.rglob("*")) < 25e6
    assert not [path for path in folder.rglob("config.json") if '"/' in path.read_text()]


@pytest.mark.parametrize("name", SHIPPED)
def test_is_the_project_that_the_package_command_would_build(name):
    fields = project_fields(folder := ROOT / "checkpoints" / name)
    expected = project_text(name, fields["version"], fields["description"], fields["license"])
    assert (folder / "pyproject.toml").read_text(encoding="utf-8") == expected


def test_a_wheel_keeps_the_notice_that_the_data_s_licence_demands(tmp_path):
    run("package", f"checkpoint={ROOT / 'checkpoints/english'}", f"output={tmp_path}")
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        (notice,) = (name for name in wheel.namelist() if name.endswith("/NOTICE"))
        assert b"Princeton University" in wheel.read(notice)

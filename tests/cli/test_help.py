import dataclasses
import re

import pytest

from nparse.config.files import CONFIGS
from nparse.decoders.base import BaseDecoder
from nparse.encoders import Encoder
from nparse.encoders.inputs import InputSettings
from nparse.encoders.symbols import SymbolInputs
from nparse.settings import descriptions_of
from nparse.text.boundaries import BoundarySettings
from tests.helpers import run

PARTS = [
    kind for kind in (*BaseDecoder.known.values(), *Encoder.known.values()) if "nparse." in kind.__module__
]


@pytest.mark.parametrize(
    "kind", [*(part.Settings for part in PARTS), InputSettings, SymbolInputs, BoundarySettings]
)
def test_each_setting_of_a_part_is_described_where_it_is_declared(kind):
    assert descriptions_of(kind).keys() == {field.name for field in dataclasses.fields(kind)}


def test_each_setting_of_a_verb_has_a_comment():
    for path in [*CONFIGS.glob("*.yaml"), CONFIGS / "data/sample.yaml", CONFIGS / "trainer/default.yaml"]:
        assert not re.findall(r"(?m)^(?!defaults)\w+: [^#\n]*$", path.read_text()), path


def test_help_shows_the_values_of_the_named_model_and_the_usual_settings_first(capsys):
    run("train", "model=xlmr", "trainer.epochs=7", "--help")
    text = capsys.readouterr().out
    values = dict(re.findall(r"(?m)^([a-z][\w.]+): (\S+)", text))
    assert list(values)[:4] == ["data.dir", "data.train", "data.dev", "output"]
    assert text.index("model= ") < text.index("data.dir: ")
    assert (values["trainer.optimizer"], values["trainer.muon_block"], values["trainer.epochs"]) == (
        "muon",
        "128",
        "7",
    )
    assert re.search(r"model.decoder.iterations: 3 +# of mean-field inference", text)

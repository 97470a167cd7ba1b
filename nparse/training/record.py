"""A run's ``settings.yaml``: all that it takes to repeat the run, and what it was made with."""

import logging
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import torch
import yaml

from nparse.config.overrides import COMMAND
from nparse.errors import NparseError
from nparse.formats.files import sha256_of
from nparse.formats.outputs import write_text
from nparse.nn.devices import choose_device
from nparse.training.folder import SETTINGS
from nparse.training.run_data import files_of
from nparse.training.settings import DistillSettings, RunSettings
from nparse.version import __version__

log = logging.getLogger(__name__)

_LIBRARIES = ("numpy", "onnxruntime", "transformers")
_PARTS_WITH_PATHS = ("pretrained", "file")


class RunRecord:
    """It refuses to repeat a run whose data has changed. A resumed run keeps the record that it has."""

    def __init__(self, settings: RunSettings, folder: Path, is_resumed: bool) -> None:
        self.path = folder / SETTINGS
        self._is_written = is_resumed and self.path.exists()
        device = choose_device(settings.device)
        record = {
            "command": COMMAND.get(),
            "versions": _versions(),
            "device": torch.cuda.get_device_name(device) if device.type == "cuda" else _cpu_name(),
            "threads": torch.get_num_threads(),
            "sha256": [{"file": os.path.abspath(p), "hash": sha256_of(p)} for p in files_of(settings)],
        }
        _compare(settings.record or {}, record)
        own = {"output": None, "resume": False, "overwrite": False, "record": record}
        values = settings.to_config(_anywhere) | own
        verb = "distill" if isinstance(settings, DistillSettings) else "train"
        self._text = (
            f"# To repeat: nparse {verb} --config-dir THIS_FOLDER --config-name settings output=again\n"
        )
        self._text += yaml.safe_dump(_literal(values), sort_keys=False, allow_unicode=True, width=1000)

    def write(self) -> None:
        if not self._is_written:
            write_text(self.path, self._text)
            self._is_written = True


def _versions() -> dict[str, str]:
    """torch names its CUDA build itself, but its package may not."""
    versions = {"nparse": __version__, "python": platform.python_version(), "torch": str(torch.__version__)}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def _cpu_name() -> str:
    return f"{platform.machine()} CPU with {torch.backends.cpu.get_cpu_capability()}"


def _compare(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    for entry in now["sha256"]:
        if any(old["file"] == entry["file"] and old != entry for old in earlier.get("sha256", ())):
            raise NparseError(
                f"{entry['file']} has changed since the run that these settings record. "
                "To train on it as it is now, pass record=null."
            )
    if changed := [
        key for key in ("versions", "device", "threads") if earlier.get(key, now[key]) != now[key]
    ]:
        log.info("The recorded run differs in its %s, so the weights may differ", " and ".join(changed))


def _anywhere(path: Path) -> str:
    """The name of an installed model stays a name."""
    return os.path.abspath(path) if path.exists() else str(path)


def _literal(value: Any, key: str = "") -> Any:
    """Return settings that Hydra reads as they are, from any working folder."""
    if isinstance(value, Mapping):
        return {name: _literal(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_literal(item) for item in value]
    if not isinstance(value, str):
        return value
    return (_anywhere(Path(value)) if key in _PARTS_WITH_PATHS and value else value).replace("${", r"\${")

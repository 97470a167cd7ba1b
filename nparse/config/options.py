"""Options that several verbs share. Each is described in the verb's YAML file."""

from dataclasses import dataclass

from nparse.formats.reading import ReadOptions
from nparse.settings import Size


@dataclass(frozen=True, kw_only=True)
class DeviceOptions(ReadOptions):
    device: str
    threads: Size | None
    plugins: tuple[str, ...]

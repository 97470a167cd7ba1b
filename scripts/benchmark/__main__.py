"""``python -m scripts.benchmark data=FOLDER``: print every table of docs/performance.md."""

import sys
from collections.abc import Callable

from omegaconf import OmegaConf

from nparse.errors import NparseError, unknown
from nparse.nn.devices import choose_device
from nparse.settings import from_mapping
from scripts.benchmark import (
    decoders,
    entities,
    grammars,
    growth,
    multilingual,
    parsing,
    pretrained,
    raw_text,
    serving,
    sharing,
    tables,
    training,
)
from scripts.benchmark.workspace import Workspace

PARTS: dict[str, Callable[[Workspace], None]] = {
    "parsing": parsing.run,
    "raw_text": raw_text.run,
    "raw_text_scores": raw_text.scores,
    "entities": entities.run,
    "tables": tables.run,
    "multilingual": multilingual.run,
    "pretrained": pretrained.run,
    "training": training.run,
    "decoders": decoders.run,
    "grammars": grammars.run,
    "serving": serving.run,
    "sharing": sharing.run,
    "memory": growth.ten_times,
    "growth": growth.run,
}


def main(arguments: list[str]) -> None:
    if not arguments or "--help" in arguments:
        print(f"Usage: python -m scripts.benchmark data=FOLDER [key=value ...]\n{Workspace.__doc__}")
        return
    space = from_mapping(Workspace, OmegaConf.to_container(OmegaConf.from_dotlist(arguments)))
    choose_device(space.device)
    for part in set(space.parts) - set(PARTS):
        raise unknown("part", part, PARTS)
    for part in space.parts:
        PARTS[part](space)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except NparseError as error:
        sys.exit(f"Error: {error}")
    except ModuleNotFoundError as error:
        sys.exit(f"Error: {error}. docs/performance.md says how to install the peers.")

"""``python -m scripts.check_device device=cuda``: check all algorithms and models, and time the main job.

device: cuda, cuda:N, or cpu for a short form
data: a folder with a treebank's train and dev files; by default the embedded sample
output: a file for the results, as a Markdown table
only: run just the checks whose names hold one of these words, as in 'only=[eisner,biaffine]'
minutes: it ends by then, and a check that was not reached counts as wrong

It downloads nothing, and exits with 1 if anything was wrong.
"""

import os
import platform
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import torch
from omegaconf import OmegaConf

from nparse.errors import NparseError
from nparse.formats.outputs import check_writable, write_text
from nparse.nn.devices import choose_device
from nparse.settings import Positive, from_mapping
from nparse.treebanks.splits import SAMPLE
from scripts.check_device.bench import Bench
from scripts.check_device.running import all_checks, outcomes


@dataclass(frozen=True)
class Options:
    device: str = "auto"
    data: Path = SAMPLE
    output: Path | None = None
    only: tuple[str, ...] = ()
    minutes: Positive = 7.5


def main(arguments: list[str]) -> int:
    if "--help" in arguments:
        print(__doc__)
        return 0
    options = from_mapping(Options, OmegaConf.to_container(OmegaConf.from_dotlist(arguments)))
    device, deadline = choose_device(options.device), time.monotonic() + 60 * options.minutes
    if options.output:
        check_writable(options.output, is_folder=False)
    os.environ.update(HF_HUB_OFFLINE="1", CUBLAS_WORKSPACE_CONFIG=":4096:8")
    hardware = torch.cuda.get_device_name(device) if device.type == "cuda" else "the CPU, in short form"
    title = f"nparse on {hardware}, with torch {torch.__version__} and Python {platform.python_version()}"
    lines, failures = [title, "", "| Check | Result | Found |", "|---|---|---|"], 0
    with TemporaryDirectory() as work:
        (bench := Bench(device, options.data, Path(work))).sentences("train")
        names = [name for name in all_checks(bench) if any(word in name for word in options.only or [""])]
        if not names:
            raise NparseError(f"No check has any of {list(options.only)} in its name.")
        print(*lines, sep="\n", flush=True)
        for name, (status, found) in zip(names, outcomes(names, bench, deadline), strict=True):
            failures += status.isupper()
            lines.append(f"| {name} | {status} | {' '.join(found.replace('|', '/').split())[:300]} |")
            print(lines[-1], flush=True)
            if options.output:
                write_text(options.output, "\n".join(lines) + "\n")
    print(f"\n{failures} of {len(names)} checks failed.")
    return int(failures > 0)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except NparseError as error:
        sys.exit(f"Error: {error}")

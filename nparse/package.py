"""``python -m nparse.package checkpoint=FOLDER output=dist``: make a wheel of a model."""

import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import nparse
from nparse.cli import command
from nparse.formats.outputs import check_writable
from nparse.terminal import printable


@dataclass(frozen=True, kw_only=True)
class Options:
    checkpoint: Path | None
    output: Path
    name: str | None
    version: str | None
    licence: str | None
    half: bool
    plugins: tuple[str, ...]


def run(options: Options) -> None:
    from nparse.checkpoint import wheels
    from nparse.checkpoint.card import model_card
    from nparse.checkpoint.files import read_manifest
    from nparse.checkpoint.installed import checkpoint_folder

    if not options.checkpoint:
        raise nparse.NparseError("checkpoint= is required.")
    name = wheels.model_name(
        options.name or Path(os.path.abspath(options.checkpoint)).name.removesuffix(".zip")
    )
    check_writable(options.output)
    parser = nparse.load(folder := checkpoint_folder(options.checkpoint))  # So no damaged model is packed.
    fields = wheels.project_fields(folder)
    licence = options.licence or fields.get("license")
    version = options.version or fields.get("version", "1.0.0")
    with TemporaryDirectory() as scratch:
        project, weights = Path(scratch, "project"), folder
        if options.half:
            bfloat16 = bool(read_manifest(folder).get("bfloat16"))
            parser.save(weights := Path(scratch, "half"), half=True, bfloat16=bfloat16)
        wheels.copy_model(weights, project)
        own_card = folder / wheels.CARD
        card = own_card.read_bytes() if own_card.exists() else model_card(folder, name, licence).encode()
        (project / wheels.CARD).write_bytes(card)
        if (notice := folder / wheels.NOTICE).exists():
            shutil.copy(notice, project)
        text = wheels.project_text(name, version, fields.get("description", "A model for nparse"), licence)
        (project / wheels.PROJECT).write_text(text, encoding="utf-8")
        wheel = wheels.build_wheel(project, options.output)
    print(printable(f"Install with: pip install {shlex.quote(str(wheel))}"))
    print(f'Then open with: nparse.load("{name}")')


if __name__ == "__main__":
    sys.exit(command.run("package", Options, run, sys.argv[1:]))

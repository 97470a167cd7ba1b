"""``python -m nparse.package checkpoint=FOLDER output=dist``: make a wheel of a model."""

import os
import shlex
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
    from nparse.checkpoint.files import read_manifest, write_files
    from nparse.checkpoint.installed import checkpoint_folder
    from nparse.checkpoint.terms import PROJECT, Terms, joined, project_fields
    from nparse.nn.parts import Part

    if not options.checkpoint:
        raise nparse.NparseError("checkpoint= is required.")
    name = wheels.model_name(
        options.name or Path(os.path.abspath(options.checkpoint)).name.removesuffix(".zip")
    )
    check_writable(options.output)
    parser = nparse.load(folder := checkpoint_folder(options.checkpoint))  # So no damaged model is packed.
    for part in (part for network in parser.networks for part in network.modules() if isinstance(part, Part)):
        if not (module := type(part).__module__).startswith("nparse."):
            raise nparse.NparseError(
                f"The {part.name} {part.role} is defined in {module}, and a model's wheel holds no code. "
                f"Share the checkpoint with that module, and open it with plugins={module}."
            )
    terms = joined([Terms(options.licence or "", version=options.version or ""), parser.terms])
    parser.own_terms = terms = terms._replace(version=terms.version or "1.0.0")
    with TemporaryDirectory() as scratch:
        project, own_card = Path(scratch), folder / wheels.CARD
        files = parser.shared_files("local", bool(read_manifest(folder).get("bfloat16")))
        write_files(project, files, half=options.half)
        card = (
            own_card.read_bytes() if own_card.exists() else model_card(folder, name, terms.licence).encode()
        )
        (project / wheels.CARD).write_bytes(card)
        description = project_fields(folder).get("description", "A model for nparse")
        (project / PROJECT).write_bytes(
            wheels.project_text(name, description, terms, parser.is_pretrained).encode()
        )
        wheel = wheels.build_wheel(project, options.output)
    print(printable(f"Install with: pip install {shlex.quote(str(wheel))}"))
    print(f'Then open with: nparse.load("{name}")')


if __name__ == "__main__":
    sys.exit(command.run("package", Options, run, sys.argv[1:]))

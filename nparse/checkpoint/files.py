"""The files of a checkpoint: their names, writing them whole, and naming the one that is damaged."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import safetensors.torch
import torch
from torch import Tensor

from nparse.checkpoint.migration import upgraded_manifest
from nparse.errors import NparseError
from nparse.formats.files import sha256_of
from nparse.formats.outputs import replacing

FORMAT_VERSION = 3
MANIFEST = "config.json"
VOCABULARY = "vocabulary.json"
WEIGHTS = "weights.safetensors"
FROZEN = "frozen.safetensors"
VECTORS = "vectors.safetensors"
METRICS = "metrics.jsonl"
STATE = "resume.safetensors"
CONTENTS = (VOCABULARY, WEIGHTS, FROZEN, VECTORS)
"""What loading reads beside a manifest, which holds a checksum of each."""


class Tensors(NamedTuple):
    """The content of a safetensors file."""

    tensors: Mapping[str, Tensor]
    metadata: dict[str, str] | None = None

    def halved_if_exact(self) -> "Tensors":
        """Weights that were read from 16 bits need no more."""
        wide = {name: each for name, each in self.tensors.items() if each.dtype == torch.float32}
        if not all(each.half().float().equal(each) for each in wide.values()):
            return self
        return self._replace(tensors={**self.tensors, **{name: each.half() for name, each in wide.items()}})

    def write(self, path: Path, half: bool = False) -> None:
        """``half`` rounds to 16 bits what is wider and does not overflow there."""
        stored, storages = {}, set()
        for name, tensor in self.tensors.items():
            tensor = tensor.detach().to("cpu", _stored_type(tensor, half)).contiguous()
            # The library refuses tensors that share memory, as tied weights do.
            stored[name] = tensor.clone() if tensor.untyped_storage().data_ptr() in storages else tensor
            storages.add(stored[name].untyped_storage().data_ptr())
        path.touch()
        mode = path.stat().st_mode  # The library's own file would be for its owner alone.
        try:
            safetensors.torch.save_file(stored, path, self.metadata)
        except safetensors.SafetensorError as error:
            raise OSError(str(error)) from error
        path.chmod(mode)


def largest_magnitude(tensor: Tensor) -> float:
    """Return NaN if any value is, with no copy of the tensor."""
    return float(torch.stack(tensor.detach().aminmax()).abs().max()) if tensor.numel() else 0.0


def _stored_type(tensor: Tensor, half: bool) -> torch.dtype:
    is_wide = tensor.dtype in (torch.float32, torch.float64)
    fits = half and is_wide and largest_magnitude(tensor) <= torch.finfo(torch.float16).max
    return torch.float16 if fits else tensor.dtype


Files = dict[str, Tensors | dict[str, Any] | bytes]
"""The content of each file, the manifest last. Nothing is copied or encoded until it is written."""


def manifest_file(kind: str, **entries: Any) -> Files:
    return {MANIFEST: {"format": "nparse", "format_version": FORMAT_VERSION, "kind": kind, **entries}}


def nested(parts: Mapping[str, Files]) -> Files:
    return {f"{part}/{name}": content for part, files in parts.items() for name, content in files.items()}


def write_files(folder: Path, files: Files, *, half: bool = False, kept: Collection[str] = ()) -> None:
    """Write every file under a temporary name, and only then rename them, in the order given.

    Args:
        kept: the names of files that are there already, and stay.
    """
    with ExitStack() as stack:
        paths = {name: folder / name for name in kept}
        for name in (name for name in reversed(files) if name not in kept):
            paths[name] = stack.enter_context(replacing(folder / name))
        for name, content in files.items():
            if name in kept:
                continue
            if isinstance(content, Tensors):
                content.write(paths[name], half)
            elif isinstance(content, bytes):
                paths[name].write_bytes(content)
            else:
                entries = content | _checksums_for(PurePosixPath(name), paths)
                text = json.dumps(entries, indent=1, ensure_ascii=False) + "\n"
                # A lone surrogate has no UTF-8, and this gives JSON's own escape for it.
                paths[name].write_bytes(text.encode(errors="backslashreplace"))


def _checksums_for(file: PurePosixPath, paths: Mapping[str, Path]) -> dict[str, Any]:
    beside = {name: paths.get(str(file.with_name(name))) for name in CONTENTS if file.name == MANIFEST}
    checksums = {name: sha256_of(path) for name, path in beside.items() if path}
    return {"checksums": checksums} if checksums else {}


def verify(folder: Path, manifest: Mapping[str, Any]) -> None:
    """Refuse a file that has changed since it was saved. Earlier checkpoints have no checksums."""
    for name in CONTENTS:
        with errors_naming(folder / name):
            if (expected := manifest.get("checksums", {}).get(name)) and sha256_of(folder / name) != expected:
                raise ValueError("its checksum has changed")


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Turn any failure to make sense of a file into one message that names it."""
    try:
        yield
    except NparseError as error:
        raise NparseError(f"{path}: {error}") from error
    except FileNotFoundError as error:
        raise NparseError(
            f"{path} is missing, so the checkpoint is incomplete. Copy the whole folder."
        ) from error
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        safetensors.SafetensorError,
    ) as error:
        cause = " ".join(str(error).split())[:200]
        raise NparseError(
            f"{path} is truncated, damaged or from another checkpoint ({cause}). Copy the folder again."
        ) from error


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def read_history(folder: Path) -> list[dict[str, Any]]:
    """A checkpoint opens without its log, and so with a damaged one."""
    try:
        return list(map(json.loads, (folder / METRICS).read_bytes().splitlines()))
    except (OSError, ValueError):
        return []


def part_folders(folder: Path) -> Iterator[Path]:
    """Yield the folders of a checkpoint's parts and of theirs, but none of a run's other folders."""
    for part in sorted(folder.iterdir()):
        if re.fullmatch(r"tokenizer|tagger|parser|first|gaps|second|voter-\d+", part.name) and part.is_dir():
            if (part / MANIFEST).exists():
                yield part
            yield from part_folders(part)


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not folder.is_dir():
        problem = "is a file, but a checkpoint is a folder" if folder.exists() else "does not exist"
        raise NparseError(f"The checkpoint {folder} {problem}. Name the output folder of nparse.train.")
    if not path.exists():
        if any(part_folders(folder)):
            raise NparseError(f"{folder} is an unfinished run. Repeat its command with resume=true.")
        raise NparseError(f"{folder} is not an nparse checkpoint: it has no {MANIFEST}.")
    with errors_naming(path):
        manifest = read_json(path)
        if not isinstance(manifest, dict) or manifest.get("format") != "nparse":
            raise NparseError("not an nparse checkpoint; another program wrote this file.")
        if manifest["format_version"] > FORMAT_VERSION:
            raise NparseError(
                f"format version {manifest['format_version']} is later than this nparse reads "
                f"({FORMAT_VERSION}). Upgrade nparse."
            )
        return upgraded_manifest(manifest)

"""The checkpoint folder: JSON and safetensors, with nothing that can run code."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import safetensors
import safetensors.torch
import torch
from torch import Tensor, nn

from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.formats.files import replacing
from nparse.model import Blueprint, Model
from nparse.settings import from_mapping

Network = TypeVar("Network", bound=nn.Module)

FORMAT_VERSION = 1
MANIFEST = "config.json"
VOCABULARY = "vocabulary.json"
WEIGHTS = "weights.safetensors"
VECTORS = "vectors.safetensors"


def encode_json(value: Any) -> bytes:
    return json.dumps(value, ensure_ascii=True, indent=1).encode() + b"\n"


def encode_manifest(kind: str, **entries: Any) -> bytes:
    return encode_json({"format": "nparse", "format_version": FORMAT_VERSION, "kind": kind, **entries})


def encode_tensors(tensors: Mapping[str, Tensor], metadata: dict[str, str] | None = None) -> bytes:
    return safetensors.torch.save(
        {name: t.detach().cpu().contiguous().clone() for name, t in tensors.items()}, metadata
    )


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file under a temporary name, and only then rename them, in the order given."""
    with ExitStack() as stack:
        for name, content in reversed(list(files.items())):
            stack.enter_context(replacing(folder / name)).write_bytes(content)


def nested(parts: Mapping[str, Mapping[str, bytes]]) -> dict[str, bytes]:
    return {f"{part}/{name}": content for part, files in parts.items() for name, content in files.items()}


def halved(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the files with 16-bit weights, which loading widens again."""

    def half(content: bytes) -> bytes:
        tensors = safetensors.torch.load(content).items()
        return encode_tensors(
            {k: t.half() if t.is_floating_point() and t.half().isfinite().all() else t for k, t in tensors}
        )

    return {name: half(data) if name.endswith(".safetensors") else data for name, data in files.items()}


def vocabulary_files(vocabulary: Vocabulary) -> dict[str, bytes]:
    vectors = vocabulary.vectors
    files = {VOCABULARY: encode_json({**vocabulary.tables(), "vectors": vectors and vectors.words})}
    return files | {VECTORS: encode_tensors({"vectors": torch.tensor(vectors.table)})} if vectors else files


def network_files(kind: str, network: nn.Module, entries: Mapping[str, Any]) -> dict[str, bytes]:
    return {WEIGHTS: encode_tensors(network.state_dict()), MANIFEST: encode_manifest(kind, **entries)}


def model_files(model: Model, config: Mapping[str, Any], dev_scores: Mapping[str, Any]) -> dict[str, bytes]:
    config = {**config, "model": {**config.get("model", {}), **model.blueprint.to_mapping()}}
    entries = {"config": config, "dev_scores": dev_scores}
    return vocabulary_files(model.vocabulary) | network_files("parser", model, entries)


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


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not folder.is_dir():
        problem = "is a file, but a checkpoint is a folder" if folder.exists() else "does not exist"
        raise NparseError(f"The checkpoint {folder} {problem}. Name the output folder of nparse.train.")
    if not path.exists():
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
    return manifest


def read_tensors(path: Path) -> dict[str, Tensor]:
    return safetensors.torch.load(path.read_bytes())


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def read_vocabulary(folder: Path) -> Vocabulary:
    with errors_naming(folder / VOCABULARY):
        tables = read_json(folder / VOCABULARY)
        words = tables.pop("vectors")
        vocabulary = from_mapping(Vocabulary, tables)
    if not words:
        return vocabulary
    with errors_naming(folder / VECTORS):
        table = read_tensors(folder / VECTORS)["vectors"].float().numpy()
        if len(table) != len(words):
            raise ValueError(f"{len(table)} vectors for {len(words)} words")
    return replace(vocabulary, vectors=WordVectors(words, table))


def restored(folder: Path, build: Callable[[], Network]) -> Network:
    """Build a network as the manifest says, and give it the folder's weights."""
    # Building draws random weights, which must not disturb the caller's generator.
    with errors_naming(folder / MANIFEST), torch.random.fork_rng(devices=[]), torch.device("cpu"):
        network = build()
    with errors_naming(folder / WEIGHTS):
        weights = read_tensors(folder / WEIGHTS)
        network.load_state_dict(weights)
        if not all(tensor.isfinite().all() for tensor in weights.values()):
            raise ValueError("some weights are not finite")
    return network.eval()


def read_model(folder: Path, manifest: Mapping[str, Any]) -> Model:
    if (kind := manifest.get("kind")) != "parser":
        raise NparseError(f"{folder} holds a {kind}, not a parser. Name the whole checkpoint's folder.")
    vocabulary = read_vocabulary(folder)
    return restored(folder, lambda: Model(Blueprint.from_mapping(manifest["config"]["model"]), vocabulary))

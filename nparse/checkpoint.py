"""The checkpoint folder: JSON and safetensors, with nothing that can run code."""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch
from torch import Tensor

from nparse.data.files import replacing
from nparse.data.vectors import WordVectors
from nparse.data.vocabulary import Vocabulary
from nparse.errors import NparseError
from nparse.model import Blueprint, Model
from nparse.settings import from_mapping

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
        {name: t.detach().cpu().contiguous() for name, t in tensors.items()}, metadata
    )


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file under a temporary name, and only then rename them, in the order given."""
    with ExitStack() as stack:
        for name, content in reversed(list(files.items())):
            stack.enter_context(replacing(folder / name)).write_bytes(content)


def model_files(
    model: Model, config: Mapping[str, Any], dev_scores: Mapping[str, Any], *, weights_only: bool = False
) -> dict[str, bytes]:
    """Return the files of a checkpoint; with ``weights_only``, just those that change during training."""
    files = {}
    if not weights_only:
        vectors = model.vocabulary.vectors
        files[VOCABULARY] = encode_json({**model.vocabulary.tables(), "vectors": vectors and vectors.words})
        if vectors:
            files[VECTORS] = encode_tensors({"vectors": torch.tensor(vectors.table)})
    files[WEIGHTS] = encode_tensors(model.state_dict())
    config = {**config, "model": {**config.get("model", {}), **model.blueprint.to_mapping()}}
    files[MANIFEST] = encode_manifest("parser", config=config, dev_scores=dev_scores)
    return files


@contextmanager
def blaming(path: Path) -> Iterator[None]:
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
    with blaming(path):
        manifest = json.loads(path.read_bytes())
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


def read_model(folder: Path, manifest: Mapping[str, Any]) -> Model:
    with blaming(folder / MANIFEST):
        blueprint = Blueprint.from_mapping(manifest["config"]["model"])
    with blaming(folder / VOCABULARY):
        tables = json.loads((folder / VOCABULARY).read_bytes())
        vector_words = tables.pop("vectors")
        tables = from_mapping(Vocabulary, tables).tables()
    vectors = None
    if vector_words:
        with blaming(folder / VECTORS):
            vectors = WordVectors(vector_words, read_tensors(folder / VECTORS)["vectors"].numpy())
            if len(vectors.table) != len(vector_words):
                raise ValueError(f"{len(vectors.table)} vectors for {len(vector_words)} words")
    # Building draws random weights, which must not disturb the caller's generator.
    with blaming(folder / MANIFEST), torch.random.fork_rng(devices=[]), torch.device("cpu"):
        model = Model(blueprint, Vocabulary(**tables, vectors=vectors))
    with blaming(folder / WEIGHTS):
        weights = read_tensors(folder / WEIGHTS)
        model.load_state_dict(weights)
        if not all(tensor.isfinite().all() for tensor in weights.values()):
            raise ValueError("some weights are not finite")
    return model.eval()

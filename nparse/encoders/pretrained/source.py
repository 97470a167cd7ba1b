"""Finding, identifying and loading a pretrained model. No code that a model names is ever run."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import torch
from torch import nn

from nparse.errors import NparseError
from nparse.formats.files import sha256_of

if TYPE_CHECKING:
    from transformers import PreTrainedConfig

Description = Mapping[str, str]
"""What a checkpoint holds of the model: ``config`` and ``tokenizer`` as JSON; or, if it holds no weights,
``name``, ``revision`` and ``checksum``, with no tokenizer if that is among the model's files."""

_CODE_KEYS = (
    "auto_map",
    "quantization_config",
    "custom_pipelines",
    "kernel_config",
    "use_kernels",
    "backbone",
)
"""Entries of a config by which the library would fetch or import code, as would any ``*implementation``."""
_WHOLE_WEIGHTS = ("model.safetensors", "pytorch_model.bin")
_WEIGHTS = [name + ending for name in _WHOLE_WEIGHTS for ending in ("", ".index.json")]
_TOKENIZER = "tokenizer.json"
_OFFLINE = "Connect once, or set HF_HOME to a Hugging Face cache that holds it."


@contextmanager
def library(what: str) -> Iterator[None]:
    """Silence ``transformers`` for a while, and turn its many kinds of error into one message."""
    try:
        from transformers import logging as reports
    except ImportError:
        raise NparseError("A pretrained encoder needs an extra: pip install '.[transformers]'") from None
    verbosity, had_bars = reports.get_verbosity(), reports.is_progress_bar_enabled()
    reports.set_verbosity_error()
    reports.disable_progress_bar()
    try:
        yield
    except (NparseError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        is_offline = re.search("connect|offline|cache", str(error), re.IGNORECASE)
        raise NparseError(
            f"Cannot use {what} as an encoder: {cause}.{f' {_OFFLINE}' * bool(is_offline)}"
        ) from error
    finally:
        reports.set_verbosity(verbosity)
        if had_bars:
            reports.enable_progress_bar()


def describe(name: str, revision: str | None, pack: bool) -> dict[str, str]:
    """Return all that a checkpoint needs to build the model again."""
    is_local = os.path.isdir(name)
    with library(f"'{name}'"):
        from transformers import AutoConfig, AutoTokenizer

        place: dict[str, Any] = {"trust_remote_code": False} | (
            {"revision": revision} if revision and not is_local else {}
        )
        config = AutoConfig.from_pretrained(name, **place)
        description = {"config": json.dumps(_harmless(json.loads(config.to_json_string(use_diff=False))))}
        _check_architecture(config)
        files = [] if pack else _files(name, revision, with_tokenizer=True)
        if files:
            description |= {
                "name": os.path.abspath(name) if is_local else name,
                "revision": "" if is_local else files[0].parent.name,
                "checksum": _checksum(files),
            }
        if not any(file.name == _TOKENIZER for file in files):
            tokenizer = AutoTokenizer.from_pretrained(name, **place)
            if not hasattr(tokenizer, "backend_tokenizer"):
                raise ValueError(
                    f"its {type(tokenizer).__name__} is Python code, which a checkpoint cannot hold"
                )
            description["tokenizer"] = tokenizer.backend_tokenizer.to_str()
    return description


def _harmless(entries: Any) -> Any:
    if not isinstance(entries, dict):
        return entries
    return {
        key: _harmless(value)
        for key, value in entries.items()
        if not (key.startswith("_") or key in _CODE_KEYS or "implementation" in key)
    }


def _check_architecture(config: "PreTrainedConfig") -> None:
    if config.is_encoder_decoder or config.sub_configs or hasattr(config, "num_decoder_layers"):
        raise ValueError(f"{config.model_type} is more than an encoder of text")


def config_of(description: Description, depth: int | None = None) -> "PreTrainedConfig":
    """Return the library's config, cut to the first ``depth`` layers."""
    with library("this model"):
        from transformers import AutoConfig

        entries = _harmless(json.loads(description["config"]))
        config = AutoConfig.for_model(**entries)
        _check_architecture(config)
        layers = config.num_hidden_layers
        if depth and depth > layers:
            raise NparseError(f"model.encoder.read_layers names layer {depth}, but this model has {layers}.")
        if depth and depth < layers:
            for key in ("layer_types", "attention_window"):  # These have an entry for each layer.
                if isinstance(getattr(config, key, None), list):
                    setattr(config, key, getattr(config, key)[:depth])
            config.num_hidden_layers = depth
    return config


def _files(name: str, revision: str | None, with_tokenizer: bool) -> list[Path]:
    """Return the files of the weights, and the tokenizer's if it has one; download them if need be."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache
    from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError

    unreachable: list[Exception] = []

    def find(file: str) -> Path | None:
        """Offline, the hub cannot tell a file that is not cached from one that the model never had."""
        if os.path.isdir(name):
            return Path(name, file) if Path(name, file).is_file() else None
        # A download goes online even for a file that is cached, and a commit's files never change.
        is_commit = re.fullmatch("[0-9a-f]{40}", revision or "")
        if is_commit and isinstance(cached := try_to_load_from_cache(name, file, revision=revision), str):
            return Path(cached)
        try:
            return Path(hf_hub_download(name, file, revision=revision or None))
        except LocalEntryNotFoundError as error:
            unreachable.append(error)
        except EntryNotFoundError:
            pass
        return None

    if not (weights := next(filter(None, map(find, _WEIGHTS)), None)):
        raise unreachable[0] if unreachable else FileNotFoundError(f"it has no {_WEIGHTS[0]}")
    index = json.loads(weights.read_bytes())["weight_map"] if weights.suffix == ".json" else {}
    shards = sorted(set(index.values()))
    unreachable.clear()
    files = [weights, *filter(None, map(find, shards))]
    if unreachable:
        raise unreachable[0]
    return files + list(filter(None, map(find, [_TOKENIZER] * with_tokenizer)))


def _checksum(files: list[Path]) -> str:
    digests = (
        _digest(file, (status := file.stat()).st_size, status.st_mtime_ns, status.st_ctime_ns)
        for file in files
    )
    return hashlib.sha256("".join(digests).encode()).hexdigest()


@lru_cache(64)
def _digest(file: Path, *_: int) -> str:
    return sha256_of(file)


def verified_folder(description: Description, as_given: str) -> Path:
    """Return the folder of the very files that a checkpoint was trained on, or say what became of them.

    Args:
        as_given: the setting ``pretrained``, where a relative path may find a folder that has moved.
    """
    name, revision = description["name"], description["revision"]
    remedy = "A checkpoint saved with pack=true holds the weights, and needs no other file."
    if not revision and not os.path.isdir(name):
        if not os.path.isdir(as_given):
            raise NparseError(
                f"its pretrained encoder lay in {name}, which is missing. Put it back. {remedy}"
            )
        name = as_given
    label = f"{name} at revision {revision[:10]}" if revision else name
    with library(label):
        try:
            files = _files(name, revision, with_tokenizer="tokenizer" not in description)
        except Exception as error:  # The hub's client raises those of its HTTP library too.
            cause = " ".join(str(error).split())[:120]
            action = _OFFLINE if revision else "Put it back."
            raise NparseError(
                f"its pretrained encoder, {label}, cannot be had ({cause}). {action} {remedy}"
            ) from error
        if "tokenizer" not in description and files[-1].name != _TOKENIZER:
            raise NparseError(
                f"its pretrained encoder, {label}, lacks {_TOKENIZER}. "
                f"{_OFFLINE if revision else 'Put it back.'}"
            )
        if _checksum(files) != description["checksum"]:
            raise NparseError(
                f"its pretrained encoder, {label}, has changed since training: the checksum of the files in "
                f"{files[0].parent} is another. Restore them, or delete a download to have it fetched again."
            )
    return files[0].parent


def tokenizer_json(description: Description, folder: Path | None) -> str:
    return description.get("tokenizer") or Path(folder or "", _TOKENIZER).read_text(encoding="utf-8")


def empty_network(config: "PreTrainedConfig") -> nn.Module:
    """Return the network with random weights."""
    with library("this model"):
        from transformers import AutoModel

        return AutoModel.from_config(config, trust_remote_code=False).float()


def load_network(source: str | Path, revision: str | None, config: "PreTrainedConfig") -> nn.Module:
    """Return the network with its pretrained weights, which stay mapped from their file until they change."""
    with library(f"'{source}'"), torch.random.fork_rng(devices=[]), torch.device("cpu"):
        from transformers import AutoModel

        torch.default_generator.manual_seed(0)
        place: dict[str, Any] = {"revision": revision} if revision and not os.path.isdir(source) else {}
        network, report = AutoModel.from_pretrained(
            source,
            config=config,
            dtype=torch.float32,
            trust_remote_code=False,
            output_loading_info=True,
            **place,
        )
        if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
            raise ValueError(f"its files lack {len(missing)} weights, such as {missing[0]}")
        with suppress(AttributeError):
            network.config.use_cache = False
        return network.eval()

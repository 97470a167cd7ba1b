"""What every kind of checkpoint has: its parts, a device, and files."""

import pickle
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import torch
from torch import nn

from nparse import backends
from nparse.backends.onnx_runtime import use_onnx_runtime
from nparse.checkpoint.archives import is_archive, write_archive
from nparse.checkpoint.files import (
    MANIFEST,
    Files,
    Tensors,
    manifest_file,
    nested,
    read_manifest,
    write_files,
)
from nparse.checkpoint.networks import Pack, tokenizer_files
from nparse.checkpoint.privacy import without_paths
from nparse.checkpoint.terms import Terms, joined, read_terms
from nparse.decoders import GraphDecoder
from nparse.encoders.pretrained.cache import VectorCache
from nparse.encoders.pretrained.mix import LayerMix
from nparse.errors import NparseError
from nparse.formats.files import PathLike, as_path
from nparse.model.network import Model
from nparse.nn.devices import choose_device
from nparse.parsers.parsing import Parsing
from nparse.sentences.languages import LANGUAGE
from nparse.sentences.sentence import Sentence
from nparse.text.tokenizer import Tokenizer


class BaseParser(Parsing):
    """What ``nparse.load`` returns. ``class Mine(BaseParser, kind="mine")`` makes a kind of checkpoint known.

    A parser that is made of others names them in ``parts``, and joins their work in ``parse_batch``.
    Moving, saving, tagging and splitting text then follow from the parts.
    """

    kinds: ClassVar[dict[str, type["BaseParser"]]] = {}
    kind: ClassVar[str]
    dev_scores: Mapping[str, Any]
    own_terms = Terms()

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls.kind, cls.kinds[kind] = kind, cls

    def __getstate__(self) -> bytes:
        """As bytes, so that ``multiprocessing`` moves no tensor to shared memory, which may be small."""
        return pickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def save(self, path: PathLike, *, half: bool = False, pack: bool = False, bfloat16: bool = False) -> None:
        """Write a checkpoint that ``nparse.load`` opens: a folder, or one file if the name ends in ``.zip``.

        Args:
            half: round the weights to 16 bits.
            pack: put a frozen pretrained encoder in too, for use offline.
            bfloat16: have it parse in bfloat16 by default, on devices where that is native.
        """
        target = as_path(path)
        # An archive is for other machines, where an encoder's folder would be missing.
        files = self.shared_files("all" if pack else "local" if is_archive(target) else "none", bfloat16)
        (write_archive if is_archive(target) else write_files)(target, files, half=half)

    def shared_files(self, pack: Pack, bfloat16: bool) -> Files:
        """Return the files of a copy. Only the folder of a run keeps paths, by which it is resumed."""
        files = self.files(pack)
        for name, content in files.items():
            if isinstance(content, Tensors):
                files[name] = content.halved_if_exact()
            elif isinstance(content, dict) and name.endswith(MANIFEST):
                files[name] = without_paths(content)
        if bfloat16:
            files[MANIFEST] = {**cast(Mapping[str, Any], files[MANIFEST]), "bfloat16": True}
        return files

    @property
    def terms(self) -> Terms:
        return self.own_terms if any(self.own_terms) else joined(part.terms for part in self._parsers)

    @property
    def parts(self) -> Mapping[str, "BaseParser | Tokenizer"]:
        """What it is made of, by the names of their folders in its checkpoint."""
        return {}

    @property
    def _parsers(self) -> list["BaseParser"]:
        return [part for part in self.parts.values() if isinstance(part, BaseParser)]

    @property
    def networks(self) -> list[nn.Module]:
        """Its models and tokenizers."""
        return [
            network
            for part in self.parts.values()
            for network in (part.networks if isinstance(part, BaseParser) else [part])
        ]

    @property
    def models(self) -> list[Model]:
        return [network for network in self.networks if isinstance(network, Model)]

    @property
    def is_pretrained(self) -> bool:
        """Whether any of its networks reads a pretrained encoder."""
        return any(isinstance(part, LayerMix) for each in self.networks for part in each.modules())

    @property
    def main_model(self) -> Model:
        """The one that gives the trees, or else the labels."""
        return self.models[-1]

    @property
    def tokenizer(self) -> Tokenizer | None:
        return next((network for network in self.networks if isinstance(network, Tokenizer)), None)

    @property
    def tagger(self) -> "BaseParser | None":
        """The first model that can prepare untagged words for other parsers."""
        return next(filter(None, (part.tagger for part in self._parsers)), None)

    @property
    def columns(self) -> set[str]:
        """Those that it writes."""
        return {column for part in self._parsers for column in part.columns}

    @property
    def history(self) -> list[dict[str, Any]]:
        """A row for each epoch that trained its main model, as in ``metrics.jsonl``."""
        return self._parsers[-1].history

    @property
    def languages(self) -> list[str]:
        """The codes of those that it tells apart; none for a model of one language."""
        return sorted({code for model in self.models for code in model.vocabulary.classes.get(LANGUAGE, ())})

    @property
    def gives_confidence(self) -> bool:
        return isinstance(self.main_model.tree_decoder, GraphDecoder)

    @property
    def device(self) -> torch.device:
        return self.main_model.device

    def to(self, device: str | torch.device) -> Self:
        """Move to ``cpu``, ``cuda``, ``cuda:N`` or ``auto``."""
        if (target := choose_device(device)).type != "cpu" and any(model.is_int8 for model in self.models):
            raise NparseError("int8 runs on a CPU only. Pass device=cpu, or leave out int8.")
        for network in self.networks:
            backends.move(network, target)
        return self

    def use_onnx_runtime(self, int8: bool = False) -> None:
        """Parse with copies of the weights as they are now. In int8 it stays on the CPU, and is not saved."""
        for network in self.networks:
            use_onnx_runtime(network.eval(), int8)
        for model in self.models:
            model.is_int8 = int8

    def use_cache(self, cache: VectorCache | None) -> Self:
        """Keep the vectors of frozen encoders on disk, for sentences that will come again."""
        for model in self.models:
            model.encoder.use_cache(cache)
        return self

    def files(self, pack: Pack = "none") -> Files:
        """Return the content of each file of the checkpoint, the manifest last."""
        parts = {
            name: part.files(pack) if isinstance(part, BaseParser) else tokenizer_files(part, {}, {}, pack)
            for name, part in self.parts.items()
        }
        return self.terms.added_to(nested(parts) | manifest_file(self.kind, **self.manifest_entries()))

    def manifest_entries(self) -> dict[str, Any]:
        """Return what ``read`` needs besides the parts."""
        return {}

    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Fill the empty tags and lemmas of each word that has no UPOS, if it has a tagger."""
        return tagger.tag(sentences) if (tagger := self.tagger) else list(sentences)

    @classmethod
    @abstractmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self: ...


def load_parser(folder: Path) -> BaseParser:
    """Open a checkpoint of any known kind, on the CPU."""
    manifest = read_manifest(folder)
    if (kind := str(manifest.get("kind"))) not in BaseParser.kinds:
        raise NparseError(f"{folder} holds a {kind}, not a parser. Name the whole checkpoint's folder.")
    parser = BaseParser.kinds[kind].read(folder, manifest)
    parser.own_terms = read_terms(folder, manifest)
    return parser

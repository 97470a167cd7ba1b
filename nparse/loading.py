"""Opening a checkpoint of any kind, ready to parse."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import nparse.ensembles
import nparse.parsers.two_passes  # noqa: F401  # These two make every kind of checkpoint known.
from nparse.backends.bfloat16 import use_bfloat16
from nparse.checkpoint.files import STATE, part_folders, read_manifest
from nparse.checkpoint.installed import checkpoint_folder
from nparse.decoders.labels.lemmatizer import Lemmatizer
from nparse.encoders.pretrained.mix import layer_mix_in
from nparse.errors import NparseError
from nparse.formats.files import PathLike, as_path
from nparse.nn.devices import choose_device
from nparse.parsers.base import BaseParser, load_parser
from nparse.text.word_lists import WordLists, read_word_lists

log = logging.getLogger(__name__)


def load(
    path: PathLike,
    device: str = "cpu",
    int8: bool = False,
    bfloat16: bool | None = None,
    rules: Mapping[str, Any] | PathLike | None = None,
) -> BaseParser:
    lists = WordLists() if rules is None else read_word_lists(rules)
    target = choose_device("cpu" if int8 and device == "auto" else device)
    parser = load_parser(folder := checkpoint_folder(as_path(path)))
    if any((each / STATE).exists() for each in (folder, *part_folders(folder))):
        log.warning(
            "%s is an unfinished run, and opens as its best epoch so far. "
            "To finish it, repeat its command with resume=true.",
            folder,
        )
    add_rules(parser, lists)
    if read_manifest(folder).get("bfloat16") if bfloat16 is None else bfloat16:
        for network in parser.networks:
            use_bfloat16(network)
    elif bfloat16 is not None:
        for mix in filter(None, map(layer_mix_in, parser.networks)):
            mix.precision = "float32"
    if target.type == "cpu" or int8:
        parser.use_onnx_runtime(int8)
    return parser.to(target)


def add_rules(parser: BaseParser, lists: WordLists) -> None:
    """They become part of the tokenizer and of the lemmatisers, and so are saved with those."""
    if of_tokens := replace(lists, lemmas={}):
        if not (tokenizer := parser.tokenizer):
            raise NparseError("This model has no tokenizer, so of the rules it can take only lemmas.")
        tokenizer.rules = replace(tokenizer.rules, own_lists=tokenizer.rules.own_lists | of_tokens)
    decoders = (decoder for model in parser.models for decoder in model.all_decoders)
    lemmatizers = [each for each in decoders if isinstance(each, Lemmatizer) and each.rules]
    if lists.lemmas and not lemmatizers:
        raise NparseError("This model gives no lemmas. Leave lemmas out of the rules.")
    for lemmatizer in lemmatizers if lists.lemmas else ():
        lemmatizer.add_lemmas(lists.lemmas)

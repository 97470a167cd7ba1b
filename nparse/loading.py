"""Opening a checkpoint of any kind, ready to parse."""

import logging

import nparse.ensembles
import nparse.parsers.two_passes  # noqa: F401  # These two make every kind of checkpoint known.
from nparse.backends.bfloat16 import use_bfloat16
from nparse.checkpoint.files import STATE, part_folders, read_manifest
from nparse.checkpoint.installed import checkpoint_folder
from nparse.encoders.pretrained.mix import layer_mix_in
from nparse.formats.files import PathLike, as_path
from nparse.nn.devices import choose_device
from nparse.parsers.base import BaseParser, load_parser

log = logging.getLogger(__name__)


def load(path: PathLike, device: str = "cpu", int8: bool = False, bfloat16: bool | None = None) -> BaseParser:
    target = choose_device("cpu" if int8 and device == "auto" else device)
    parser = load_parser(folder := checkpoint_folder(as_path(path)))
    if any((each / STATE).exists() for each in (folder, *part_folders(folder))):
        log.warning(
            "%s is an unfinished run, and opens as its best epoch so far. "
            "To finish it, repeat its command with resume=true.",
            folder,
        )
    if read_manifest(folder).get("bfloat16") if bfloat16 is None else bfloat16:
        for network in parser.networks:
            use_bfloat16(network)
    elif bfloat16 is not None:
        for mix in filter(None, map(layer_mix_in, parser.networks)):
            mix.precision = "float32"
    if target.type == "cpu" or int8:
        parser.use_onnx_runtime(int8)
    return parser.to(target)

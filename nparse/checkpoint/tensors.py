"""Writing safetensors one tensor at a time.

The library's writer wants them all on the CPU, and none shared.
"""

import json
from collections.abc import Mapping
from typing import IO, NamedTuple

import torch
from torch import Tensor

_TYPE_NAMES = {
    torch.float64: "F64",
    torch.int64: "I64",
    torch.float32: "F32",
    torch.int32: "I32",
    torch.bfloat16: "BF16",
    torch.float16: "F16",
    torch.int16: "I16",
    torch.int8: "I8",
    torch.uint8: "U8",
    torch.bool: "BOOL",
}


class Tensors(NamedTuple):
    """The content of a safetensors file."""

    tensors: Mapping[str, Tensor]
    metadata: dict[str, str] | None = None

    def write(self, stream: IO[bytes], half: bool = False) -> None:
        """``half`` rounds to 16 bits what is wider and does not overflow there."""
        types = {name: _stored_type(tensor, half) for name, tensor in self.tensors.items()}
        names = sorted(types, key=lambda name: (-types[name].itemsize, name))  # Each is then aligned.
        header: dict[str, object] = {"__metadata__": self.metadata} if self.metadata else {}
        end = 0
        for name in names:
            tensor, start = self.tensors[name], end
            end += tensor.numel() * types[name].itemsize
            header[name] = {
                "dtype": _TYPE_NAMES[types[name]],
                "shape": tensor.shape,
                "data_offsets": [start, end],
            }
        text = json.dumps(header, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 8)
        stream.write(len(text).to_bytes(8, "little") + text)
        for name in names:
            if (tensor := self.tensors[name]).numel():
                stream.write(
                    tensor.detach()
                    .to("cpu", types[name])
                    .contiguous()
                    .view(-1)
                    .view(torch.uint8)
                    .numpy()
                    .data
                )


def largest_magnitude(tensor: Tensor) -> float:
    """Return NaN if any value is, with no copy of the tensor."""
    return float(torch.stack(tensor.detach().aminmax()).abs().max()) if tensor.numel() else 0.0


def _stored_type(tensor: Tensor, half: bool) -> torch.dtype:
    is_wide = tensor.dtype in (torch.float32, torch.float64)
    fits = half and is_wide and largest_magnitude(tensor) <= torch.finfo(torch.float16).max
    return torch.float16 if fits else tensor.dtype

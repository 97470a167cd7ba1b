"""A graph of one ONNX operator, run by ONNX Runtime.

The few protobuf fields are written here, since importing ``onnx`` takes longer than loading a model does.
Their numbers are those of https://github.com/onnx/onnx/blob/main/onnx/onnx.proto.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor

Block = TypeVar("Block")
_ELEMENT_TYPES = {torch.float32: 1, torch.int8: 3, torch.int32: 6}
_IR_VERSION, _OPERATOR_SETS = 8, {"": 17, "com.microsoft": 1}


class Operator:
    """It has one float32 output. Its session is made when it first runs, and is left out of a pickle.

    Args:
        name: with its domain and a dot before it, unless that is ONNX's own.
        inputs: in the operator's order: a constant, the type of an argument, or None to leave one out.
    """

    def __init__(
        self, name: str, inputs: Sequence[Tensor | torch.dtype | None], **attributes: int | str
    ) -> None:
        self.name, self.inputs, self.attributes = name, inputs, attributes
        self._arguments = [str(index) for index, each in enumerate(inputs) if isinstance(each, torch.dtype)]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_session"}

    def __call__(self, *arguments: np.ndarray) -> np.ndarray:
        return self._session.run(None, dict(zip(self._arguments, arguments, strict=True)))[0]

    @cached_property
    def _session(self) -> Any:
        # From its import on, it would keep an id of the machine in the home folder, and report on its use.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        # With one thread it has no pool to spin beside torch's, or to lose in a fork. See ``in_threads``.
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        options.enable_cpu_mem_arena = options.enable_mem_pattern = False
        return onnxruntime.InferenceSession(self._model(), options, providers=["CPUExecutionProvider"])

    def _model(self) -> bytes:
        domain, _, kind = self.name.rpartition(".")
        named = {str(index): each for index, each in enumerate(self.inputs)}
        inputs = ["" if each is None else name for name, each in named.items()]
        attributes = [
            {1: name, 3: value, 20: 2} if isinstance(value, int) else {1: name, 4: value, 20: 3}
            for name, value in self.attributes.items()
        ]
        constants = [
            {1: list(each.shape), 2: _ELEMENT_TYPES[each.dtype], 8: name, 9: each.detach().numpy().tobytes()}
            for name, each in named.items()
            if isinstance(each, Tensor)
        ]
        arguments = [_value_info(name, each) for name, each in named.items() if isinstance(each, torch.dtype)]
        node = {1: inputs, 2: "output", 4: kind, 5: attributes, 7: domain}
        graph = {1: node, 2: kind, 5: constants, 11: arguments, 12: _value_info("output", torch.float32)}
        return _message(
            {1: _IR_VERSION, 7: graph, 8: [{1: name, 2: n} for name, n in _OPERATOR_SETS.items()]}
        )


def in_threads(function: Callable[[Block], object], blocks: Sequence[Block]) -> None:
    """Share blocks of work among as many threads as torch has. ONNX Runtime releases Python's lock."""
    if (threads := min(torch.get_num_threads(), len(blocks))) <= 1:
        list(map(function, blocks))
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(function, blocks))


def _value_info(name: str, dtype: torch.dtype) -> dict[int, Any]:
    return {1: name, 2: {1: {1: _ELEMENT_TYPES[dtype]}}}


def _message(fields: Mapping[int, Any]) -> bytes:
    """Encode protobuf fields by their numbers. A list is a repeated field, and a mapping a nested message."""
    pieces = []
    for number, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, int):
                pieces += [_varint(number << 3), _varint(value)]
            else:
                data = (
                    _message(value)
                    if isinstance(value, dict)
                    else value.encode()
                    if isinstance(value, str)
                    else value
                )
                pieces += [_varint(number << 3 | 2), _varint(len(data)), data]
    return b"".join(pieces)


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)

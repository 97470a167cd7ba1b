"""A graph of one ONNX operator, run by ONNX Runtime."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor

Block = TypeVar("Block")
_IR_VERSION, _OPERATOR_SETS = 8, {"": 17, "com.microsoft": 1}


class Operator:
    """It has one float32 output. Its session is made at once, so that the first parse is as quick as any.

    Args:
        name: with its domain and a dot before it, unless that is ONNX's own.
        inputs: in the operator's order: a constant, the type of an argument, or None to leave one out.
    """

    def __init__(self, name: str, inputs: Sequence[Tensor | torch.dtype | None], **attributes: Any) -> None:
        self.name, self.inputs, self.attributes = name, inputs, attributes
        self._arguments = [str(index) for index, each in enumerate(inputs) if isinstance(each, torch.dtype)]
        self._session = self._new_session()

    def __reduce__(self) -> tuple[Any, ...]:
        """A session cannot be pickled."""
        return partial(Operator, **self.attributes), (self.name, self.inputs)

    def __call__(self, *arguments: np.ndarray) -> np.ndarray:
        return self._session.run(None, dict(zip(self._arguments, arguments, strict=True)))[0]

    def _new_session(self) -> Any:
        # From its import on, it would keep an id of the machine in the home folder, and report on its use.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        # With one thread it has no pool to spin beside torch's, or to lose in a fork. See ``in_threads``.
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        options.enable_cpu_mem_arena = options.enable_mem_pattern = False
        return onnxruntime.InferenceSession(self._model(), options, providers=["CPUExecutionProvider"])

    def _model(self) -> bytes:
        from onnx import TensorProto, helper, numpy_helper

        types = {torch.float32: TensorProto.FLOAT, torch.int32: TensorProto.INT32}
        names, constants, arguments = [], [], []
        for index, each in enumerate(self.inputs):
            names.append("" if each is None else str(index))
            if isinstance(each, Tensor):
                constants.append(numpy_helper.from_array(each.detach().numpy(), str(index)))
            elif each is not None:
                arguments.append(helper.make_tensor_value_info(str(index), types[each], None))
        domain, _, kind = self.name.rpartition(".")
        node = helper.make_node(kind, names, ["output"], domain=domain, **self.attributes)
        output = helper.make_tensor_value_info("output", TensorProto.FLOAT, None)
        graph = helper.make_graph([node], kind, arguments, [output], constants)
        versions = [helper.make_opsetid(*each) for each in _OPERATOR_SETS.items()]
        return helper.make_model(graph, ir_version=_IR_VERSION, opset_imports=versions).SerializeToString()


def in_threads(function: Callable[[Block], object], blocks: Sequence[Block]) -> None:
    """Share blocks of work among as many threads as torch has. ONNX Runtime releases Python's lock."""
    if (threads := min(torch.get_num_threads(), len(blocks))) <= 1:
        list(map(function, blocks))
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(function, blocks))

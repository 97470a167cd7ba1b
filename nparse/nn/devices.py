"""The device and the number format to compute in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import torch

from nparse.errors import NparseError, unknown

_CUDNN_WITH_BFLOAT16 = 91300
_GPU_SCALE = 10


def choose_device(name: str | torch.device) -> torch.device:
    """Resolve ``auto``, ``cpu``, ``cuda`` or ``cuda:N``, and refuse a GPU that is not there."""
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    kind, _, index = str(name).partition(":")
    if kind not in ("cpu", "cuda") or not (index == "" or index.isdecimal()):
        raise unknown("device", name, ["auto", "cpu", "cuda"])
    if kind == "cuda" and not torch.cuda.is_available():
        raise NparseError(f"device={name}: no GPU is present, or this torch has no CUDA. Use device=cpu.")
    if kind == "cuda" and int(index or 0) >= torch.cuda.device_count():
        raise NparseError(f"device={name}: the GPUs here are numbered 0 to {torch.cuda.device_count() - 1}.")
    return torch.device(name)


def scale_for(device: torch.device, size_on_cpu: int) -> int:
    """Return the size of a batch or a block of work. A CPU wants it in its cache, and a GPU far larger."""
    return size_on_cpu if device.type == "cpu" else _GPU_SCALE * size_on_cpu


def training_dtype(precision: str, device: torch.device) -> torch.dtype:
    """Resolve ``auto`` to the short format that the device multiplies natively, if it has one."""
    if precision != "auto":
        return getattr(torch, precision)
    if has_native_bfloat16(device):
        return torch.bfloat16
    return torch.float16 if device.type == "cuda" else torch.float32


def lstm_dtype(asked: torch.dtype, device: torch.device) -> torch.dtype:
    """Return the type for torch's fused LSTM: float32, where it lacks the one asked for.

    Left to autocast, cuDNN would take float16 even if bfloat16 was asked for, with no scaler to guard it.
    """
    if device.type == "cuda":
        lacking = asked == torch.bfloat16 and (torch.backends.cudnn.version() or 0) < _CUDNN_WITH_BFLOAT16
    else:
        lacking = asked == torch.float16
    return torch.float32 if lacking else asked


def has_native_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return getattr(torch.cpu, "_is_avx512_bf16_supported", bool)() and torch.backends.mkldnn.is_available()


@contextmanager
def deterministic_kernels() -> Iterator[None]:
    """On a GPU, ``index_add`` and the gradients of ``gather`` otherwise add in a new order each time."""
    os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")  # cuBLAS reads it when it is first used.
    before = torch.are_deterministic_algorithms_enabled()
    torch.use_deterministic_algorithms(True)
    try:
        yield
    except RuntimeError as error:
        operation, is_lacking, _ = str(error).partition(" does not have a deterministic implementation")
        if not is_lacking:
            raise
        raise NparseError(
            f"This model needs {operation}, whose results differ from run to run. Pass deterministic=false."
        ) from error
    finally:
        torch.use_deterministic_algorithms(before)

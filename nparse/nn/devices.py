"""The device and the number format to compute in."""

import os

import torch

from nparse.errors import NparseError, unknown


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


def training_dtype(precision: str, device: torch.device) -> torch.dtype:
    """Resolve ``auto`` to the short format that the device multiplies natively, if it has one."""
    if precision != "auto":
        return getattr(torch, precision)
    if has_native_bfloat16(device):
        return torch.bfloat16
    return torch.float16 if device.type == "cuda" else torch.float32


def has_native_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return getattr(torch.cpu, "_is_avx512_bf16_supported", bool)() and torch.backends.mkldnn.is_available()


def limit_kernel_caches() -> None:
    """torch keeps a CPU kernel for each of the last 1,024 shapes, so memory would creep up on long input.

    It takes the limits from the environment alone, when it first runs such a kernel.
    """
    os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "64")
    os.environ.setdefault("LRU_CACHE_CAPACITY", "8")  # A second cache, in front of the first.

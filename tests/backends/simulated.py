"""A second device, simulated on the CPU: ``python -m tests.backends.simulated CHECK...``.

Like a GPU, it refuses to mix its tensors with the host's, or to hand them to NumPy. torch can register such a
device only once and for good, so it needs a process of its own.
"""

import sys
import tempfile
from pathlib import Path

import pytest
import torch
from torch.overrides import TorchFunctionMode
from torch.utils import _pytree, backend_registration
from torch.utils._python_dispatch import TorchDispatchMode

aten = torch.ops.aten
MAY_MIX = {aten.copy_, aten._to_copy, aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}


class Module(backend_registration._DummyBackendModule):
    def get_amp_supported_dtype(self):
        return [torch.float16, torch.bfloat16]


backend_registration._setup_privateuseone_for_python_backend("sim", Module())
SIM = torch.device("sim", 0)


class Remote(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, data):
        layout = {"strides": data.stride(), "storage_offset": data.storage_offset(), "dtype": data.dtype}
        return torch.Tensor._make_wrapper_subclass(cls, data.shape, device=SIM, **layout)

    def __init__(self, data):
        self.held = data

    def __repr__(self):
        return f"Remote({self.held})"

    def tolist(self):
        return self.cpu().tolist()

    def data_ptr(self):
        return self.held.data_ptr()

    @classmethod
    def __torch_dispatch__(cls, operation, types, args=(), kwargs=None):
        return dispatch(operation, args, kwargs or {})


def dispatch(operation, args, kwargs):
    if operation.overloadpacket is aten.to:  # Inference mode hands it over whole.
        with Factories():
            return operation.decompose(*args, **kwargs)
    tensors = [each for each in _pytree.tree_leaves((args, kwargs)) if isinstance(each, torch.Tensor)]
    remote = {id(each.held): each for each in tensors if isinstance(each, Remote)}
    target = kwargs.get("device")
    if not remote and (target is None or target.type != "sim"):
        return operation(*args, **kwargs)
    is_indexed_from_afar = "index" in str(operation) and not isinstance(args[0], Remote)
    mixes = remote and any(not isinstance(each, Remote) and each.dim() for each in tensors)
    if mixes and (operation.overloadpacket not in MAY_MIX or is_indexed_from_afar):
        raise RuntimeError(f"{operation} got tensors on two devices")
    plain, named = _pytree.tree_map_only(Remote, lambda each: each.held, (args, kwargs))
    with torch.inference_mode(False), torch._C._AutoDispatchBelowADInplaceOrView():
        result = operation(*plain, **(named | {"device": torch.device("cpu")} if target else named))
    if (target and target.type == "cpu") or (operation.overloadpacket is aten.copy_ and args[0].is_cpu):
        return result
    with torch.inference_mode(
        args[0].is_inference() if operation.is_view else torch.is_inference_mode_enabled()
    ):
        return _pytree.tree_map_only(
            torch.Tensor, lambda each: remote[id(each)] if id(each) in remote else Remote(each), result
        )


class Factories(TorchDispatchMode):
    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        return dispatch(operation, args, kwargs or {})


def as_tuple(index):
    return index if isinstance(index, tuple) else (index,)


class Uploads(TorchFunctionMode):
    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        if function is torch.Tensor.new_tensor and isinstance(args[0], Remote):
            return torch.tensor(args[1], **{"dtype": args[0].dtype} | kwargs).to(SIM)
        if function in (torch.tensor, torch.as_tensor) and str(kwargs.get("device")).startswith("sim"):
            return function(*args, **kwargs | {"device": None}).to(SIM)
        if function in (torch.Tensor.__getitem__, torch.Tensor.__setitem__) and isinstance(args[0], Remote):
            index = tuple(torch.tensor(i) if isinstance(i, list) else i for i in as_tuple(args[1]))
            values = [
                torch.as_tensor(each, dtype=args[0].dtype) if isinstance(each, int | float) else each
                for each in args[2:]
            ]
            args = (args[0], index, *(each.to(SIM) if not each.dim() else each for each in values))
        if function is torch.lstm and isinstance(args[0], Remote):  # As cuDNN has one, it has a fused kernel.
            if not all(isinstance(each, Remote) for each in (*args[1], *args[2])):
                raise RuntimeError("lstm got tensors on two devices")
            results = function(*_pytree.tree_map_only(Remote, torch.Tensor.cpu, args))
            return [each.to(SIM) for each in results]
        return function(*args, **kwargs)


def main(names):
    from nparse.nn import devices

    real = devices.choose_device
    devices.choose_device = lambda name: SIM if str(name).startswith("sim") else real(name)
    devices.training_dtype = lambda precision, device: torch.float32  # Autocast has no rules for it.
    torch.__future__.set_swap_module_params_on_conversion(True)
    torch.autograd.set_multithreading_enabled(False)
    from nparse.treebanks.splits import SAMPLE
    from scripts.check_device import algorithms, models
    from scripts.check_device.bench import Bench
    from scripts.check_device.running import outcome_of

    with Factories(), pytest.raises(RuntimeError, match="two devices"):
        torch.ones(2) + torch.ones(2, device=SIM)
    Bench.is_short = True
    with tempfile.TemporaryDirectory() as work, Uploads(), Factories():
        bench = Bench(torch.device("sim"), SAMPLE, Path(work))
        for name in algorithms.CHECKS | models.CHECKS:
            if any(each in name for each in names):
                print(name, *outcome_of(name, bench), sep=": ", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

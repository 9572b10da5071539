"""Loading weights, choosing precision, and moving between numpy and torch."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch
from safetensors.torch import load_file
from torch import Tensor, nn

WEIGHTS = Path(__file__).parent / "weights"
CPU = torch.device("cpu")
T = TypeVar("T")
Network = TypeVar("Network", bound=nn.Module)


@contextmanager
def plain_torch() -> Iterator[None]:
    """Torch as it starts, whatever the host has set. Also a decorator: `@plain_torch()`.

    Node editors run their plug-ins in inference mode, where lights cannot be fitted, and may have
    chosen autocast or another default type or device.
    """
    with ExitStack() as stack:
        if torch.is_inference_mode_enabled():
            stack.enter_context(torch.inference_mode(False))
            stack.enter_context(torch.no_grad())
        for kind in ("cpu", "cuda", "mps"):
            if torch.is_autocast_enabled(kind):
                stack.enter_context(torch.autocast(kind, enabled=False))
        if torch.get_default_device() != CPU:
            stack.enter_context(CPU)
        if torch.get_default_dtype() != torch.float32:
            stack.callback(torch.set_default_dtype, torch.get_default_dtype())
            torch.set_default_dtype(torch.float32)
        yield


def weights_path(kind: type[nn.Module]) -> Path:
    return WEIGHTS / f"{kind.__name__}.safetensors"


def trained(kind: type[Network], on: torch.device = CPU) -> Network:
    """The shipped network of this class, ready to run."""
    return _load(kind, on)  # type: ignore[return-value, arg-type]


@cache
def _load(kind: type[nn.Module], on: torch.device) -> nn.Module:
    with torch.random.fork_rng([]):  # the first weights are random, and the host's seed is its own
        network = kind().eval().requires_grad_(False)
    network.load_state_dict(load_file(weights_path(kind)))
    return network.to(on, memory_format=torch.channels_last)  # type: ignore[call-overload]


@cache
def precision(on: torch.device = CPU) -> torch.dtype:
    """bfloat16 on CPUs that compute in it natively; elsewhere it would be slower than float32."""
    is_native = on == CPU and any(
        getattr(torch.cpu, name, lambda: False)()
        for name in ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    )
    return torch.bfloat16 if is_native else torch.float32


def low_precision() -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=precision() == torch.bfloat16)


@cache
def find_gpu() -> tuple[str, str]:
    """The kind of GPU, if any, and what torch says of it, such as that its driver is old."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        available = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    said = " ".join(word for each in caught for word in str(each.message).split())
    return next((name for name, works in available.items() if works), ""), said


@cache
def _gpu() -> list[torch.device]:
    """The GPU to use, in a list that is emptied if it fails."""
    kind, complaint = find_gpu()
    if complaint:
        warnings.warn(f"PyTorch says of the GPU: {complaint}", stacklevel=2)
    return [torch.device(kind)] if kind else []


def device() -> torch.device:
    return _gpu()[0] if _gpu() else CPU


@plain_torch()
def accelerated(work: Callable[[torch.device], T]) -> T:
    """On the GPU if there is one. Once that fails or is full, everything stays on the CPU."""
    if _gpu():
        try:
            return work(device())
        except RuntimeError as error:
            warnings.warn(
                f"The GPU failed ({str(error).splitlines()[0]}), so Roomlight goes on with "
                "the CPU.",
                stacklevel=2,
            )
            _gpu().clear()
    return work(device())


def to_tensor(*maps: np.ndarray) -> Tensor:
    """HxW or HxWxC arrays as the channels of one 1xCxHxW tensor."""
    stacked = np.concatenate([np.atleast_3d(each) for each in maps], 2, dtype=np.float32)
    return torch.from_numpy(stacked).permute(2, 0, 1)[None]


def to_array(image: Tensor) -> np.ndarray:
    """A CxHxW tensor as an HxWxC array."""
    return np.ascontiguousarray(image.detach().permute(1, 2, 0).float().cpu().numpy())


def moved(value: Any, to: torch.device) -> Any:
    """With its tensors on that device, those in tuples, lists and dataclasses included."""
    if isinstance(value, tuple | list):
        return type(value)(moved(each, to) for each in value)
    if is_dataclass(value) and not isinstance(value, type):
        return type(value)(*moved(tuple(vars(value).values()), to))
    return value.to(to) if isinstance(value, Tensor) else value


def on_device(function: Callable[..., T], *tensors: Any, **plain: Any) -> T:
    """Call it wherever is fastest. Its arguments and its result are on the CPU."""
    return accelerated(lambda on: moved(function(*moved(tensors, on), **plain), CPU))


@torch.no_grad()
def infer(kind: type[nn.Module], *inputs: Any, method: str = "forward") -> Any:
    """Call a shipped network, as `on_device` does."""
    with torch.backends.cudnn.flags(enabled=True, deterministic=True, allow_tf32=False):
        return accelerated(
            lambda on: moved(getattr(trained(kind, on), method)(*moved(inputs, on)), CPU)
        )


def run(kind: type[nn.Module], inputs: np.ndarray) -> np.ndarray:
    """A trained image-to-image network on one HxWxC array.

    Always in float32: an edit is a ratio of two runs, in which bfloat16's rounding would flicker.
    """
    # Numpy's new axis would have a stride of zero, which hides from torch that channels are last.
    image = torch.from_numpy(np.ascontiguousarray(inputs, np.float32))[None].movedim(3, 1)
    return to_array(infer(kind, image)[0])

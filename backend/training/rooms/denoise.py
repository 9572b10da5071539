"""Open Image Denoise, called in the library that ships with bpy.

Blender's own denoising reaches only the combined pass, or needs the compositor for each other one.
"""

import ctypes
from functools import cache
from pathlib import Path

import bpy
import numpy as np

from training.rooms.parts import Array

DEVICE_CPU, FORMAT_FLOAT3, QUALITY_FAST = 1, 3, 4  # from oidn.h


@cache
def _device() -> tuple[ctypes.CDLL, ctypes.c_void_p]:
    root = Path(bpy.utils.resource_path("LOCAL")).parent
    library = ctypes.CDLL(str(next(root.glob("lib/libOpenImageDenoise.*"))))
    library.oidnNewDevice.restype = library.oidnNewFilter.restype = ctypes.c_void_p
    device = ctypes.c_void_p(library.oidnNewDevice(DEVICE_CPU))
    library.oidnSetDeviceInt(device, b"numThreads", bpy.context.scene.render.threads)
    library.oidnSetDeviceBool(device, b"setAffinity", False)
    library.oidnCommitDevice(device)
    return library, device


def denoise(color: Array, albedo: Array, normal: Array) -> Array:
    """All three are HxWx3; `albedo` and `normal` say where the edges are."""
    library, device = _device()
    height, width = color.shape[:2]
    images = {
        b"color": color,
        b"albedo": albedo.clip(0, 1),
        b"normal": normal,
        b"output": np.empty_like(color),
    }
    images = {name: np.ascontiguousarray(image, np.float32) for name, image in images.items()}
    task = ctypes.c_void_p(library.oidnNewFilter(device, b"RT"))
    layout = [ctypes.c_size_t(number) for number in (width, height, 0, 0, 0)]
    for name, image in images.items():
        library.oidnSetSharedFilterImage(
            task, name, ctypes.c_void_p(image.ctypes.data), FORMAT_FLOAT3, *layout
        )
    library.oidnSetFilterBool(task, b"hdr", True)
    library.oidnSetFilterInt(task, b"quality", QUALITY_FAST)
    library.oidnCommitFilter(task)
    library.oidnExecuteFilter(task)
    library.oidnReleaseFilter(task)
    message = ctypes.c_char_p()
    if library.oidnGetDeviceError(device, ctypes.byref(message)):
        raise RuntimeError(f"Open Image Denoise failed: {message.value!r}")
    return images[b"output"]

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
MID_GREY = 0.05  # the level at which it loses least of a noisy light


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


def denoise(colors: Array, albedo: Array, normal: Array) -> Array:
    """LxHxWx3 pictures of one view, whose HxWx3 `albedo` and `normal` say where the edges are."""
    library, device = _device()
    height, width = albedo.shape[:2]
    color, output = np.empty((2, height, width, 3), np.float32)
    guides = (np.ascontiguousarray(each, np.float32) for each in (albedo.clip(0, 1), normal))
    images = dict(
        zip((b"albedo", b"normal", b"color", b"output"), (*guides, color, output), strict=True)
    )
    task = ctypes.c_void_p(library.oidnNewFilter(device, b"RT"))
    layout = [ctypes.c_size_t(number) for number in (width, height, 0, 0, 0)]
    for name, image in images.items():
        library.oidnSetSharedFilterImage(
            task, name, ctypes.c_void_p(image.ctypes.data), FORMAT_FLOAT3, *layout
        )
    library.oidnSetFilterBool(task, b"hdr", True)
    library.oidnSetFilterInt(task, b"quality", QUALITY_FAST)
    # Its own metering is misled by a picture whose samples are mostly black.
    library.oidnSetFilterFloat(task, b"inputScale", ctypes.c_float(1))
    library.oidnCommitFilter(task)
    cleaned = np.zeros(colors.shape, np.float32)
    for index, noisy in enumerate(colors):
        level = float(np.sqrt(noisy[::2, ::2].mean(-1)).mean() * np.sqrt(noisy.mean())) / MID_GREY
        if level > 0:
            color[:] = noisy / level
            library.oidnExecuteFilter(task)
            cleaned[index] = output * level
    library.oidnReleaseFilter(task)
    message = ctypes.c_char_p()
    if library.oidnGetDeviceError(device, ctypes.byref(message)):
        raise RuntimeError(f"Open Image Denoise failed: {message.value!r}")
    return cleaned

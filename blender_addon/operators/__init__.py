"""Every button. Each is a few lines over `scene`, and works from a script without a window."""

import bpy

from . import backend, correcting, editing, exporting, importing, mixer, repainting, steering

register, unregister = bpy.utils.register_classes_factory(
    [
        each
        for module in (
            backend,
            importing,
            mixer,
            repainting,
            editing,
            correcting,
            steering,
            exporting,
        )
        for each in module.CLASSES
    ]
)

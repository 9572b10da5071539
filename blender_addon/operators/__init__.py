"""Every button. Each is a few lines over `scene`, and works from a script without a window."""

import bpy

from . import backend, correcting, editing, files, mixer

register, unregister = bpy.utils.register_classes_factory(
    [each for module in (backend, files, mixer, editing, correcting) for each in module.CLASSES]
)

"""Every button. Each is a few lines over `scene`, and works from a script without a window."""

import bpy

from . import backend, delivering, exporting, importing, lights, looks, mattes, objects

register, unregister = bpy.utils.register_classes_factory(
    [
        each
        for module in (backend, importing, lights, mattes, objects, looks, delivering, exporting)
        for each in module.CLASSES
    ]
)

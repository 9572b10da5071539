"""Roomlight for Blender.

Its operators and properties are the public interface; its modules are not.
"""

import atexit

from .startup import without_garbage_collection

with without_garbage_collection():
    from . import engine, migration, operators, preferences, properties, ui
    from .backend import client
    from .backend.environment import IS_EXTENSION

MODULES = (properties, migration, preferences, operators, engine, ui)


def register() -> None:
    for module in MODULES:
        module.register()
    if not IS_EXTENSION:
        # Blender unregisters extensions as it quits. The bpy module does not, and can then hang.
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    operators.base.cancel_all()
    client.WORKER.stop()
    for module in reversed(MODULES):
        module.unregister()

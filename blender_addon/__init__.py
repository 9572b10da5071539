"""Roomlight for Blender. Its operators and properties are the public interface; its modules are not."""

from . import engine, operators, preferences, properties, ui
from .backend import client

MODULES = (properties, preferences, operators, engine, ui)


def register() -> None:
    for module in MODULES:
        module.register()


def unregister() -> None:
    client.WORKER.stop()
    for module in reversed(MODULES):
        module.unregister()

"""Relight an indoor photo.

The names in `__all__` are the public interface; the submodules are not. Importing the package needs
numpy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from roomlight.errors import RoomlightError
from roomlight.importing import reconstruct
from roomlight.room import Room, load
from roomlight.scene.camera import Camera
from roomlight.scene.edits import Holdout, Mesh, Repaint
from roomlight.scene.lighting.daylight import apply_preset, fit_hdri
from roomlight.scene.lighting.lights import SG, Ambient, Lamp, Light, Window
from roomlight.scene.origin import Origin

if TYPE_CHECKING:
    from roomlight.photo.read import Photo, read_photo
    from roomlight.photo.write import write_image

__version__ = "0.2.0"
__all__ = [
    "SG",
    "Ambient",
    "Camera",
    "Holdout",
    "Lamp",
    "Light",
    "Mesh",
    "Origin",
    "Photo",
    "Repaint",
    "Room",
    "RoomlightError",
    "Window",
    "apply_preset",
    "fit_hdri",
    "load",
    "read_photo",
    "reconstruct",
    "write_image",
]

_NEED_IMAGE_LIBRARIES = {"Photo": "read", "read_photo": "read", "write_image": "write"}


def __getattr__(name: str) -> Any:
    if name in _NEED_IMAGE_LIBRARIES:
        return getattr(import_module(f"roomlight.photo.{_NEED_IMAGE_LIBRARIES[name]}"), name)
    raise AttributeError(f"module 'roomlight' has no attribute {name!r}")

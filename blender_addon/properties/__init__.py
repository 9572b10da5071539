"""What Roomlight adds to Blender's data: only what Blender has no field for."""

import bpy
from bpy.props import PointerProperty

from .. import compat
from . import callbacks
from .lights import RoomlightLight, RoomlightLobe, RoomlightSphere
from .objects import RoomlightLook, RoomlightMember, RoomlightObject, RoomlightRepaint
from .scenes import RoomlightScene

compat.release_at_exit(callbacks)
OWNERS = {
    bpy.types.Light: RoomlightLight,
    bpy.types.Object: RoomlightObject,
    bpy.types.Scene: RoomlightScene,
}
_register, _unregister = bpy.utils.register_classes_factory(
    (
        RoomlightLobe,
        RoomlightSphere,
        RoomlightRepaint,
        RoomlightMember,
        RoomlightLook,
        *OWNERS.values(),
    )
)


def register() -> None:
    _register()
    for owner, group in OWNERS.items():
        owner.roomlight = PointerProperty(
            type=group, name="Roomlight", description="Roomlight's settings"
        )


def unregister() -> None:
    for owner in OWNERS:
        del owner.roomlight
    _unregister()

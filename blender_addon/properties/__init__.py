"""What Roomlight adds to Blender's data: only what Blender has no field for."""

import bpy
from bpy.props import PointerProperty

from .. import compat
from . import callbacks
from .lights import RoomlightLight, RoomlightLobe, RoomlightSphere
from .mattes import RoomlightHoldout, RoomlightMattes, RoomlightRepaint
from .objects import RoomlightLook, RoomlightMember, RoomlightObject, RoomlightShown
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
        RoomlightHoldout,
        RoomlightMattes,
        RoomlightMember,
        RoomlightShown,
        RoomlightLook,
        *OWNERS.values(),
    )
)


def register() -> None:
    _register()
    RoomlightScene.mattes = PointerProperty(
        type=RoomlightMattes, name="Mattes", description="The settings of the matte tools"
    )
    for owner, group in OWNERS.items():
        owner.roomlight = PointerProperty(
            type=group, name="Roomlight", description="Roomlight's settings"
        )


def unregister() -> None:
    for owner in OWNERS:
        del owner.roomlight
    _unregister()

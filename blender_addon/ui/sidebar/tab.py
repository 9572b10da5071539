"""What the sidebar's panels share."""

from typing import ClassVar

import bpy
from bpy.types import Context

from ...scene.rooms import find_room


def active_light(context: Context) -> bpy.types.Object | None:
    item = context.view_layer.objects.active
    return item if item and item.type == "LIGHT" else None


class Tab:
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Roomlight"


class RoomTab(Tab):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return find_room(context.scene) is not None


class ClosedTab(RoomTab):
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

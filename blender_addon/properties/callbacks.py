"""What runs when a property is read or changed."""

from typing import Any

import bpy
from bpy.props import (
    FloatProperty,
)
from bpy.types import Context, PropertyGroup

from ..mixing import levels
from ..scene.rooms import Room, find_room

USUAL_FOV = 1.2915  # radians: 74 degrees, which is a 24 mm lens


def changed(self: PropertyGroup, context: Context) -> None:
    """Blender does not tell a render engine about an add-on's properties by itself."""
    self.id_data.update_tag()


def texture_changed(self: PropertyGroup, context: Context) -> None:
    if self.texture:
        self.color = (1, 1, 1)
    changed(self, context)


def kind_changed(self: PropertyGroup, context: Context) -> None:
    light = self.id_data
    if self.kind == "WINDOW":
        light.type = "AREA"
        if not (self.sun.intensity or self.sky.intensity or self.ground.intensity):
            self.sky.intensity = 3
            self.ground.intensity = 1
            self.ground.direction = (0, 0, -1)
            self.sun.sharpness = 4000
    light.update_tag()


def passes_changed(self: PropertyGroup, context: Context) -> None:
    for layer in self.id_data.view_layers:
        layer.update_render_passes()


def row_of_active(self: PropertyGroup) -> int:
    active = bpy.context.view_layer.objects.active
    return self.id_data.objects.find(active.name) if active else -1


def select_row(self: PropertyGroup, index: int) -> None:
    chosen, layer = self.id_data.objects[index], bpy.context.view_layer
    if chosen.name in layer.objects:
        for other in layer.objects.selected[:]:
            other.select_set(False)
        chosen.select_set(True)
        layer.objects.active = chosen


def level_property(description: str, group: str | None = None) -> Any:
    """A percentage over Blender's own watts: of one light, or of a scene's group of them."""

    # Quoted, or the callbacks would hold another module's globals: see `compat.release_at_exit`.
    def members(self: PropertyGroup) -> "tuple[Room | None, list[bpy.types.Object]]":
        room = find_room(self.id_data if group else bpy.context.scene)
        if room and group:
            return room, [each for each in room.lights() if levels.group_of(each) == group]
        return room, [self.id_data] * (getattr(self.id_data, "type", "") == "LIGHT")

    def get(self: PropertyGroup) -> float:
        room, items = members(self)
        return 100 * levels.level(room, items) if room else 100

    def put(self: PropertyGroup, percent: float) -> None:
        room, items = members(self)
        if room:
            levels.set_level(room, items, percent / 100)

    return FloatProperty(
        name="Level",
        description=f"{description}. 100% is as in the photo",
        subtype="PERCENTAGE",
        default=100,
        min=0.1 if group else 0,  # at zero, a group would lose its proportions
        soft_max=200,
        precision=0,
        options=set(),
        get=get,
        set=put,
    )


def get_kelvin(self: PropertyGroup) -> float:
    return levels.kelvin(self.id_data) if self.id_data.type == "LIGHT" else 6500


def set_kelvin(self: PropertyGroup, temperature: float) -> None:
    if self.id_data.type == "LIGHT":
        levels.set_kelvin(self.id_data, temperature)


def knows_fov(self: bpy.types.OperatorProperties) -> bool:
    return self.fov > 0


def set_knows_fov(self: bpy.types.OperatorProperties, is_known: bool) -> None:
    self.fov = (self.fov or USUAL_FOV) if is_known else 0

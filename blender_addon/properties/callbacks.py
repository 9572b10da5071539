"""What runs when a property is read or changed."""

from typing import Any

import bpy
from bpy.props import (
    FloatProperty,
)
from bpy.types import Context, PropertyGroup

from roomlight.scene.lighting.looks import unused_name

from ..mixing import levels
from ..scene.rooms import BlenderRoom, find_room

USUAL_FOV = 1.2915  # radians: 74 degrees, which is a 24 mm lens


def changed(self: PropertyGroup, context: Context) -> None:
    """Blender does not tell a render engine about an add-on's properties by itself."""
    self.id_data.update_tag()


def texture_changed(self: PropertyGroup, context: Context) -> None:
    if self.texture:
        self.color = (1, 1, 1)
    changed(self, context)


def material_changed(self: PropertyGroup, context: Context) -> None:
    if self.material:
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


def look_renamed(self: PropertyGroup, context: Context) -> None:
    """Its buttons and its file go by its name, so no other may have that."""
    others = (look for look in self.id_data.roomlight.looks if look != self)
    if (name := unused_name(others, self.name or "Look")) != self.name:
        self.name = name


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
    def members(self: PropertyGroup) -> "tuple[BlenderRoom | None, list[bpy.types.Object]]":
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


def _room_of_light(settings: PropertyGroup) -> BlenderRoom | None:
    return find_room(bpy.context.scene) if settings.id_data.type == "LIGHT" else None


def get_kelvin(self: PropertyGroup) -> float:
    room = _room_of_light(self)
    return levels.kelvin(room, self.id_data) if room else 6500


def set_kelvin(self: PropertyGroup, temperature: float) -> None:
    if room := _room_of_light(self):
        levels.set_kelvin(room, self.id_data, temperature)


def get_lumens(self: PropertyGroup) -> float:
    room = _room_of_light(self)
    return levels.lumens(room, self.id_data) if room and levels.has_lumens(self.id_data) else 0


def set_lumens(self: PropertyGroup, lumens: float) -> None:
    if (room := _room_of_light(self)) and levels.has_lumens(self.id_data):
        levels.set_lumens(room, self.id_data, lumens)


def knows_fov(self: bpy.types.OperatorProperties) -> bool:
    return self.fov > 0


def set_knows_fov(self: bpy.types.OperatorProperties, is_known: bool) -> None:
    self.fov = (self.fov or USUAL_FOV) if is_known else 0

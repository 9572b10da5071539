"""Solo, reset and daylight."""

from collections.abc import Iterator

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context

from roomlight import RoomlightError, Window, apply_preset, fit_hdri
from roomlight.scene.checks import require
from roomlight.scene.lighting.daylight import PRESETS

from ...scene.images import linear_colors, pixels_of
from ...scene.lights import is_animated, read_light, write_lobes
from ...scene.looks.lights import reset_light, reset_lights, solo
from ...scene.rooms import BlenderRoom, editable_room
from ...scene.transforms import world_matrix
from ..base import Operator
from ..files import FileOperator

LIGHT = StringProperty(
    name="Light", description="The light's name (default: the active one)", options={"SKIP_SAVE"}
)


def _window(room: BlenderRoom, item: bpy.types.Object) -> Window:
    light = read_light(item, world_matrix(item), room)
    if not isinstance(light, Window):
        raise RoomlightError(f"{item.name!r} is not a window. Select one.")
    return light


def keyed(lights: list[bpy.types.Object]) -> Iterator[str]:
    if names := [repr(item.name) for item in lights if is_animated(item)]:
        yield (
            f"The animation of {', '.join(names)} will undo this on the next frame or render. "
            "Key the new values, or clear the keys."
        )


class ROOMLIGHT_OT_solo(Operator):
    """Leave only this light on. Press again to bring the others back"""

    bl_idname, bl_label = "roomlight.solo", "Solo Light"

    light: LIGHT

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        solo(room, room.light(self.light))


class ROOMLIGHT_OT_reset(Operator):
    """Go back to how the light is in the photo"""

    bl_idname, bl_label = "roomlight.reset", "Reset to Photo"

    light: LIGHT
    all: BoolProperty(
        name="All",
        description="Reset every light, bring deleted ones back and switch added ones off",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: bpy.types.OperatorProperties) -> str:
        return properties.bl_rna.properties["all"].description if properties.all else ""

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        if self.all:
            reset_lights(room)
        else:
            reset_light(room, room.light(self.light))
        self.warn(keyed(room.lights() if self.all else [room.light(self.light)]))


class ROOMLIGHT_OT_daylight(Operator):
    """Set a window's sun, sky and ground for a time of day"""

    bl_idname, bl_label = "roomlight.daylight", "Daylight"

    preset: EnumProperty(
        name="Preset",
        description="The time of day",
        items=[(name, name.title(), f"Daylight for: {name}") for name in PRESETS],
    )
    light: StringProperty(
        name="Window",
        description="The window's name (default: every window)",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        items = (
            [room.light(self.light)]
            if self.light
            else [item for item in room.lights() if item.data.roomlight.kind == "WINDOW"]
        )
        require(items, "The room has no window. Add one first.")
        for item, window in [(item, _window(room, item)) for item in items]:
            apply_preset(window, self.preset)
            write_lobes(item, window)


class ROOMLIGHT_OT_fit_hdri(FileOperator):
    """Fit the window's sun, sky and ground to an HDRI, and show it through the opening"""

    bl_idname, bl_label = "roomlight.fit_hdri", "Fit to HDRI"

    light: LIGHT

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        item = room.light(self.light)
        window = _window(room, item)
        require(self.path.is_file(), f"There is no file {self.path}.")
        image = bpy.data.images.load(str(self.path))
        try:
            fit_hdri(window, linear_colors(image, pixels_of(image)))
        finally:
            bpy.data.images.remove(image)
        write_lobes(item, window)


class ROOMLIGHT_OT_edit_lobes(Operator):
    """Add a lobe to a lamp, or remove one"""

    bl_idname, bl_label = "roomlight.edit_lobes", "Add or Remove Lobe"

    light: LIGHT
    remove: bpy.props.IntProperty(
        name="Remove",
        description="The lobe to remove, or -1 to add one",
        default=-1,
        min=-1,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        data = editable_room(context.scene).light(self.light).data
        lobes = data.roomlight.lobes
        require(self.remove < len(lobes), f"The lamp has only {len(lobes)} lobes.")
        if self.remove < 0:
            lobe = lobes.add()
            lobe.intensity, lobe.direction, lobe.sharpness = 0.3, (0, 0, -1), 8
        else:
            lobes.remove(self.remove)
        data.update_tag()


CLASSES = (
    ROOMLIGHT_OT_solo,
    ROOMLIGHT_OT_reset,
    ROOMLIGHT_OT_daylight,
    ROOMLIGHT_OT_fit_hdri,
    ROOMLIGHT_OT_edit_lobes,
)

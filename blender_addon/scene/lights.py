"""Blender's lights as Roomlight's, and back.

Roomlight's are in the room's space and at its scale.
"""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import SG, Ambient, Lamp, Light, Window
from roomlight.scene import limits
from roomlight.scene.checks import require

from .. import compat
from ..color import from_rec709, to_rec709
from .images import assign_pixels, mask_image, read_image
from .objects.materials import emitter_of
from .objects.nodes import surface_shader
from .profiles import ies_node, read_ies, write_ies
from .rooms import BlenderRoom

WINDOW_LOBES = ("sun", "sky", "ground")
LAMP_TYPES = {
    "point": "POINT",
    "spot": "SPOT",
    "rectangle": "AREA",
    "ellipse": "AREA",
    "sun": "SUN",
}


def _read_lobe(lobe: bpy.types.PropertyGroup) -> SG:
    return SG(
        np.maximum(to_rec709(lobe.color), 0),
        lobe.intensity,
        np.array(lobe.direction),
        lobe.sharpness,
    )


def _write_lobe(lobe: bpy.types.PropertyGroup, source: SG) -> None:
    lobe.color = from_rec709(np.asarray(source.color))
    lobe.intensity = source.intensity
    lobe.direction = source.direction
    lobe.sharpness = source.sharpness


def _read_view(ours: bpy.types.PropertyGroup) -> dict[str, Any]:
    """The fields of a window that say what is seen of it."""
    return {
        "view": read_image(ours.view),
        "backdrop": read_image(ours.backdrop),
        "view_gain": ours.view_gain,
        "twilight": np.maximum(to_rec709(ours.twilight), 0) if ours.use_twilight else None,
        "frame": ours.frame,
        "reveal": ours.reveal,
        "panes": tuple(ours.panes),
    }


def is_animated(item: bpy.types.Object) -> bool:
    return any(
        each.animation_data and (each.animation_data.drivers or compat.animation_curves(each))
        for each in (item, item.data)
        if each
    )


def node_factor(data: bpy.types.Light) -> tuple[np.ndarray, bool]:
    """The colour that a light's nodes multiply it by, and whether we honour all they do."""
    if not (tree := compat.node_tree(data)):
        return np.ones(3), True
    if (ies := ies_node(data)) and (shader := surface_shader(tree)):
        color = shader.inputs["Color"].default_value[:3]
        return np.multiply(color, max(ies.inputs["Strength"].default_value, 0)), True
    return emitter_of(tree)


def grows_by_area(data: bpy.types.Light) -> bool:
    """Whether Blender makes it brighter as its object is scaled up."""
    return data.type == "AREA" and not compat.is_normalized(data)


def power_in_room(item: bpy.types.Object, world_from_light: Matrix, room: BlenderRoom) -> float:
    """Its watts at the room's own scale, or a sun's strength."""
    watts = compat.light_output(item.data, world_from_light)[0]
    if item.data.type == "SUN":
        return watts
    return watts / (room.scale if grows_by_area(item.data) else room.scale_of(item)) ** 2


def read_light(
    item: bpy.types.Object, world_from_light: Matrix, room: BlenderRoom, enabled: bool = True
) -> Light:
    data, ours = item.data, item.data.roomlight
    position, turn, stretch = (room.room_from_world @ world_from_light).decompose()
    # A mirrored light shines the other way.
    rotation = np.array(turn.to_matrix()) * (1, 1, 1 if stretch.z >= 0 else -1)
    power = power_in_room(item, world_from_light, room)
    require(
        power >= 0,
        f"The light {item.name!r} has negative power, which Roomlight cannot render. Set it "
        "to zero or more.",
    )
    source = room.source_of(item)
    color = compat.light_output(data, world_from_light)[1] * node_factor(data)[0]
    common = {
        "name": item.name,
        "enabled": enabled,
        "group": item.lightgroup,
        "position": np.array(position),
        "rotation": rotation,
        "power": power,
        "color": np.maximum(to_rec709(color), 0),
        "source": source,
        "time": (room.depsgraph.scene_eval if room.depsgraph else room.scene).roomlight.time_of_day,
        "schedule": ours.schedule,
        # An imported light's mask is in the capture.
        "mask": read_image(ours.mask, as_mask=True) if ours.source < 0 else None,
    }
    if ours.kind == "AMBIENT":
        return Ambient(**common)
    if data.type == "SUN":
        return Lamp(**common, shape="sun", angle=data.angle)
    if data.type == "AREA":
        size = (
            abs(data.size * stretch.x),
            abs((data.size_y if data.shape in ("RECTANGLE", "ELLIPSE") else data.size) * stretch.y),
        )
        if ours.kind == "WINDOW":
            sun, sky, ground = (_read_lobe(getattr(ours, name)) for name in WINDOW_LOBES)
            return Window(**common, size=size, sun=sun, sky=sky, ground=ground, **_read_view(ours))
        return Lamp(
            **common,
            shape="ellipse" if data.shape in ("DISK", "ELLIPSE") else "rectangle",
            size=size,
            angle=data.spread,
            visible=item.visible_camera,
        )
    lamp = Lamp(
        **common,
        radius=data.shadow_soft_size / room.scale_of(item),
        lobes=[_read_lobe(lobe) for lobe in ours.lobes],
        fitting=ours.fitting,
        openings=tuple(ours.openings),
        glow=ours.glow,
        ies=read_ies(data),
        visible=item.visible_camera,
    )
    if ours.body:
        # Cycles ignores a point light's scale, but a lamp with a shape should grow with it.
        lamp.body = np.array([each.sphere for each in ours.body])
        lamp.radius = data.shadow_soft_size * float(np.abs(stretch).mean())
    if data.type == "SPOT":
        lamp.shape, lamp.angle, lamp.blend = "spot", data.spot_size, data.spot_blend
    return lamp


def write_lobes(item: bpy.types.Object, window: Window) -> None:
    ours = item.data.roomlight
    for name in WINDOW_LOBES:
        _write_lobe(getattr(ours, name), getattr(window, name))
    for name in ("view", "backdrop"):
        assign_pixels(ours, name, f"{item.name} {name}", getattr(window, name))
    ours.view_gain, ours.use_twilight = window.view_gain, window.twilight is not None
    if window.twilight is not None:
        ours.twilight = from_rec709(window.twilight)
    ours.frame, ours.reveal = window.frame, window.reveal
    ours.panes = [int(count) for count in window.panes]


def _write_lamp(data: bpy.types.Light, lamp: Lamp, scale: float) -> None:
    if data.type == "SUN":
        data.angle = lamp.angle
    elif data.type == "AREA":
        data.shape = lamp.shape.upper()
        data.size, data.size_y = lamp.size
        data.spread = lamp.angle
    else:
        data.shadow_soft_size = lamp.radius * (scale if lamp.body is None else 1)
    if data.type == "SPOT":
        data.spot_size, data.spot_blend = lamp.angle, lamp.blend
    ours = data.roomlight
    ours.fitting, ours.openings, ours.glow = lamp.fitting, lamp.openings, lamp.glow
    write_ies(data, lamp)
    for lobe in lamp.lobes:
        _write_lobe(ours.lobes.add(), lobe)
    for sphere in () if lamp.body is None else lamp.body:
        ours.body.add().sphere = sphere


def _clear_node_factor(data: bpy.types.Light) -> None:
    tree = compat.node_tree(data)
    if tree and (shader := surface_shader(tree)) and shader.type == "EMISSION":
        shader.inputs["Color"].default_value = (1, 1, 1, 1)
        shader.inputs["Strength"].default_value = 1


def write_light(item: bpy.types.Object, light: Light, room: BlenderRoom) -> None:
    """Make the object be this light. Its name stays."""
    item.data.type = (
        LAMP_TYPES[light.shape]
        if isinstance(light, Lamp)
        else "AREA"
        if isinstance(light, Window)
        else "POINT"
    )
    data, ours = item.data, item.data.roomlight  # a light's class follows its type
    room.place(item, Matrix.LocRotScale(light.position, Matrix(light.rotation), None))
    item.hide_render, item.lightgroup = not light.enabled, light.group
    compat.plain_light_output(data)
    _clear_node_factor(data)
    ours.identity = room.settings.identity
    data.energy = light.power * (1 if data.type == "SUN" else room.known_scale**2)
    data.color = from_rec709(np.asarray(light.color))
    ours.kind, ours.source = light.kind.upper(), -1 if light.source is None else light.source
    ours.schedule = light.schedule
    ours.lobes.clear()
    ours.body.clear()
    if light.source is None and light.mask is not None and ours.mask is None:
        ours.mask = mask_image(f"{item.name} mask", light.mask)
    item.visible_camera = isinstance(light, Lamp) and light.visible
    if isinstance(light, Lamp):
        _write_lamp(data, light, room.known_scale)
    elif isinstance(light, Window):
        data.shape, (data.size, data.size_y) = "RECTANGLE", light.size
        write_lobes(item, light)


def require_space_for_a_light(room: BlenderRoom) -> None:
    require(
        len(room.lights()) < limits.LIGHTS,
        f"A room holds at most {limits.LIGHTS} lights. Delete one first.",
    )


def add_light(
    light: Light, room: BlenderRoom, collection: bpy.types.Collection | None = None
) -> bpy.types.Object:
    item = room.adopt(light.name, bpy.data.lights.new(light.name, "POINT"), collection)
    write_light(item, light, room)
    return item

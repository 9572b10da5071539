"""Making Cycles shine as Roomlight's lights do."""

from collections.abc import Iterator, Sequence

import bpy
import numpy as np

from roomlight import SG, Ambient, Lamp, Light, Window
from roomlight.scene.lighting.lights import DISC_WIDTHS, lobe_density, openings
from roomlight.scene.vectors import frame, unit

from .. import compat
from ..color import from_rec709
from ..scene.lights import node_factor
from ..scene.objects.nodes import shader_node
from ..scene.profiles import is_shaped, profile_factor
from ..scene.rooms import BlenderRoom

FILL_RADIUS = 0.3  # in median depths


def _shape_emission(
    data: bpy.types.Light,
    light: Light,
    even: float,
    lobes: list[SG],
    to_travel: np.ndarray,
    energy: float,
) -> None:
    """Scale a light by `even` plus its lobes, by its profile, and by the time of day."""
    tint, tree = tuple(node_factor(data)[0] * from_rec709(light.timing)), compat.blank_nodes(data)
    outgoing, total = shader_node(tree, "NewGeometry").outputs["Incoming"], (even,) * 3
    for lobe in lobes:
        cosine = shader_node(
            tree,
            "VectorMath",
            {0: outgoing, 1: tuple(unit(to_travel @ lobe.direction))},
            operation="DOT_PRODUCT",
        ).outputs["Value"]
        exponent = shader_node(
            tree,
            "Math",
            {0: cosine, 1: lobe.sharpness, 2: -lobe.sharpness},
            operation="MULTIPLY_ADD",
        ).outputs[0]
        falloff = shader_node(tree, "Math", {0: exponent}, operation="EXPONENT").outputs[0]
        peak = (
            from_rec709(np.asarray(lobe.color))
            * lobe.intensity
            * energy
            * lobe_density(lobe.sharpness)
        )
        total = shader_node(
            tree, "VectorMath", {0: falloff, 1: tuple(peak), 2: total}, operation="MULTIPLY_ADD"
        ).outputs[0]
    total = shader_node(tree, "VectorMath", {0: total, 1: tint}, operation="MULTIPLY").outputs[0]
    profile = profile_factor(tree, light) if isinstance(light, Lamp) else 1
    emission = shader_node(tree, "Emission", {"Color": total, "Strength": profile})
    shader_node(tree, "OutputLight", {"Surface": emission.outputs[0]})


def _beam(window: Window, sun: Lamp) -> Iterator[Lamp]:
    """A sun as a narrow area light outside the glass: Cycles could not sample so sharp a lobe."""
    axes, rotation = np.asarray(sun.rotation), np.asarray(window.rotation)
    if sun.enabled and sun.power > 0 and axes[:, 2] @ rotation[:, 2] > 0:
        width, height, standoff = np.abs(axes.T @ (rotation[:, :2] * window.size)).sum(1)
        yield Lamp(
            name=sun.name,
            shape="rectangle",
            size=(width, height),
            angle=max(sun.angle, 0.01),
            position=window.position + axes[:, 2] * standoff / 2,
            rotation=axes,
            power=sun.power * width * height,
            color=np.multiply(sun.color, sun.timing),
        )


def is_shut_out(light: Light) -> bool:
    """A sun shines in by the windows alone."""
    return isinstance(light, Lamp) and light.shape == "sun"


def sunbeams(lights: Sequence[Light]) -> Iterator[Lamp]:
    """Each window's own sun, and the suns that the room's walls keep out."""
    for window in openings(lights):
        own = Lamp(
            name=f"{window.name} sun",
            enabled=window.enabled,
            angle=min(DISC_WIDTHS / np.sqrt(window.sun.sharpness + 1e-3), np.pi),
            rotation=frame(window.sun.direction),
            power=window.power * window.sun.intensity / max(window.size[0] * window.size[1], 1e-12),
            color=np.multiply(window.color, window.sun.color) * window.timing,
        )
        for sun in (own, *filter(is_shut_out, lights)):
            assert isinstance(sun, Lamp)
            yield from _beam(window, sun)


def shine_as(item: bpy.types.Object, light: Light, room: BlenderRoom, growth: float = 1) -> None:
    """Give the object's own data the lobes and the size that Cycles does not know of.

    `growth` is how much larger the room is than when the light's watts and radius were set.
    """
    turn = np.array(room.world_from_room.to_quaternion().to_matrix())
    data, item.visible_camera = item.data, False
    gain = growth**2 if compat.is_normalized(data) else 1
    data.shadow_soft_size *= growth
    even, lobes, to_travel, energy = 1.0, [], turn, 4 * np.pi
    if isinstance(light, Window):
        even, lobes, to_travel, energy = 0, [light.sky, light.ground], -turn, np.pi
    elif isinstance(light, Ambient):
        data.shadow_soft_size = FILL_RADIUS * room.capture.median_depth * room.scale
        item.visible_glossy = False
    elif isinstance(light, Lamp):
        if light.body is not None:
            data.shadow_soft_size = light.radius * room.scale
        lobes, to_travel = light.lobes, turn @ light.rotation
        even = max(1 - sum(lobe.intensity for lobe in lobes), 0)
    if lobes or gain != 1 or is_shaped(light):
        _shape_emission(data, light, even * gain, lobes, to_travel, energy * gain)

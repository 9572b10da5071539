"""How a lamp's intensity goes with direction, in a light's nodes: IES files and fittings."""

import bpy
import numpy as np

from roomlight import Lamp, Light
from roomlight.scene.lighting.fittings import POLAR
from roomlight.scene.storage.files import read_file

from .. import compat
from .objects.nodes import shader_node, source_of, surface_shader

STOPS = 31  # of a colour ramp, which holds at most 32


def ies_node(data: bpy.types.Light) -> bpy.types.Node | None:
    """One that has a file, is aimed by its light, and alone gives the Emission's strength."""
    tree = compat.node_tree(data) if data.type in ("POINT", "SPOT") else None
    shader = tree and surface_shader(tree)
    if not shader or shader.mute or shader.type != "EMISSION" or source_of(shader.inputs["Color"]):
        return None
    node = source_of(shader.inputs["Strength"])
    if not node or node.type != "TEX_IES" or node.mute or any(map(source_of, node.inputs)):
        return None
    return node if (node.ies if node.mode == "INTERNAL" else node.filepath) else None


def read_ies(data: bpy.types.Light) -> bytes | None:
    if (node := ies_node(data)) is None:
        return None
    if node.mode == "INTERNAL":
        return node.ies.original.as_string().encode()
    return read_file(bpy.path.abspath(node.filepath, library=data.original.library))


def _new_ies(tree: bpy.types.NodeTree, lamp: Lamp) -> bpy.types.NodeSocket:
    assert lamp.ies is not None
    text = bpy.data.texts.new(f"{lamp.name}.ies")
    text.from_string(lamp.ies.decode("utf-8-sig", "replace"))
    text.use_fake_user = False
    return shader_node(tree, "TexIES", mode="INTERNAL", ies=text).outputs[0]


def write_ies(data: bpy.types.Light, lamp: Lamp) -> None:
    """A node that gives this file already stays, since it may be the artist's own."""
    if (node := ies_node(data)) and read_ies(data) == lamp.ies:
        node.inputs["Strength"].default_value = 1
    elif node or lamp.ies is not None:
        tree = compat.blank_nodes(data)
        strength = 1 if lamp.ies is None else _new_ies(tree, lamp)
        emission = shader_node(tree, "Emission", {"Strength": strength})
        shader_node(tree, "OutputLight", {"Surface": emission.outputs[0]})


def is_shaped(light: Light) -> bool:
    """Whether a fitting or the time of day changes it, of which Cycles knows nothing."""
    has_fitting = isinstance(light, Lamp) and light.distribution() is not None
    return has_fitting or bool((light.timing != 1).any())


def profile_factor(tree: bpy.types.NodeTree, lamp: Lamp) -> bpy.types.NodeSocket | float:
    """What Cycles must multiply the lamp by."""
    if lamp.ies is not None:
        return _new_ies(tree, lamp)
    if (table := lamp.distribution()) is None:
        return 1.0
    up = shader_node(tree, "SeparateXYZ", {0: shader_node(tree, "TexCoord").outputs["Normal"]})
    tilt = shader_node(tree, "Math", {0: up.outputs["Z"]}, operation="ARCCOSINE").outputs[0]
    along = shader_node(tree, "Math", {0: tilt, 1: -1 / np.pi, 2: 1}, operation="MULTIPLY_ADD")
    ramp = shader_node(tree, "ValToRGB", {0: along.outputs[0]})
    stops = ramp.color_ramp.elements
    for place in np.linspace(0, 1, STOPS)[1:-1]:
        stops.new(place)
    for stop in stops:
        stop.color = (*[np.interp(stop.position * np.pi, POLAR, table[0])] * 3, 1)
    return ramp.outputs[0]

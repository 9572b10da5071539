"""Cycles node trees for finishes, glows, emitters and probes."""

from typing import Any

import bpy
import numpy as np

from roomlight_blender.compat import blank_nodes
from roomlight_blender.scene.objects.nodes import shader_node
from training.rooms.parts import Array, Emitter, Finish

MATTE = 0.75  # above this roughness the coat is not worth its samples


def _out(
    tree: bpy.types.NodeTree, kind: str, inputs: dict[str | int, Any] | None = None, **settings: Any
) -> bpy.types.NodeSocket:
    return shader_node(tree, kind, inputs, **settings).outputs[0]


def _image(pixels: Array) -> bpy.types.Image:
    height, width, channels = pixels.shape
    rgba = np.ones((height, width, 4), np.float32)
    rgba[..., :channels] = pixels
    image = bpy.data.images.new("", width, height, alpha=True, float_buffer=True)
    image.alpha_mode = "CHANNEL_PACKED"
    image.pixels.foreach_set(rgba.ravel())
    return image


def _surface(tree: bpy.types.NodeTree, finish: Finish) -> bpy.types.NodeSocket:
    """Diffuse under a Fresnel coat, or a metal: much quicker than the Principled BSDF."""
    color: Any = (*np.clip(finish.color, 0, 0.9), 1)
    if finish.texture is not None:
        pixels = np.clip(finish.texture, 0, None)
        pixels[..., :3] = np.clip(pixels[..., :3] * np.asarray(finish.color), 0, 0.9)
        texture = shader_node(tree, "TexImage", image=_image(pixels))
        color = texture.outputs["Color"]
    shader_node(tree, "OutputAOV", {"Value": finish.roughness}, aov_name="Roughness")
    if finish.metal:
        return _out(
            tree,
            "BsdfAnisotropic",
            {"Color": color, "Roughness": finish.roughness},
            distribution="GGX",
        )
    shader = _out(tree, "BsdfDiffuse", {"Color": color})
    if finish.roughness < MATTE:
        coat = _out(
            tree,
            "BsdfAnisotropic",
            {"Color": (1, 1, 1, 1), "Roughness": finish.roughness},
            distribution="GGX",
        )
        # Schlick's approximation; the Fresnel node would mirror everything on back faces.
        grazing = shader_node(tree, "LayerWeight").outputs["Facing"]
        grazing = _out(tree, "Math", {0: grazing, 1: 5}, operation="POWER")
        weight = _out(
            tree,
            "Math",
            {0: grazing, 1: 0.96 * (1 - finish.roughness) ** 2, 2: 0.04},
            operation="MULTIPLY_ADD",
        )
        shader = _out(tree, "MixShader", {0: weight, 1: shader, 2: coat})
    if finish.has_holes:
        solid = _out(tree, "Math", {0: texture.outputs["Alpha"], 1: 0.3}, operation="GREATER_THAN")
        shader = _out(tree, "MixShader", {0: solid, 1: _out(tree, "BsdfTransparent"), 2: shader})
    return shader


def _material(finish: Finish, light: Any = None, clear: float = 0.0) -> bpy.types.Material:
    """`light` takes the tree and returns the colour to emit."""
    material = bpy.data.materials.new("")
    material.cycles.emission_sampling = "NONE"
    tree = blank_nodes(material)
    shader = _surface(tree, finish)
    if light:
        shader = _out(
            tree, "AddShader", {0: shader, 1: _out(tree, "Emission", {"Color": light(tree)})}
        )
    if clear:
        shader = _out(tree, "MixShader", {0: clear, 1: shader, 2: _out(tree, "BsdfTransparent")})
    shader_node(tree, "OutputMaterial", {"Surface": shader})
    return material


def finish_material(finish: Finish) -> bpy.types.Material:
    if finish.screen and finish.texture is not None:
        picture = _image(finish.texture * finish.screen)
        return _material(finish, lambda tree: _out(tree, "TexImage", image=picture))
    return _material(finish)


def glow_material(finish: Finish, clear: float) -> bpy.types.Material:
    """Emits its vertices' `radiance`."""
    return _material(finish, lambda tree: _out(tree, "Attribute", attribute_name="radiance"), clear)


def pane_material() -> bpy.types.Material:
    """Glass that mirrors the room a little, and emits one."""
    return _material(Finish((0.0,) * 3, 0.03), lambda _: (1, 1, 1, 1))


def apply_profile(light: bpy.types.Light, emitter: Emitter) -> None:
    """Scale a light by its profile along each outgoing direction."""
    if emitter.profile is None:
        return
    tree = blank_nodes(light)
    outgoing = shader_node(tree, "NewGeometry").outputs["Incoming"]
    cosine = shader_node(
        tree,
        "VectorMath",
        {0: outgoing, 1: tuple(np.asarray(emitter.axis))},
        operation="DOT_PRODUCT",
    )
    ramp = shader_node(
        tree,
        "ValToRGB",
        {
            0: _out(
                tree, "Math", {0: cosine.outputs["Value"], 1: 0.5, 2: 0.5}, operation="MULTIPLY_ADD"
            )
        },
    )
    stops = ramp.color_ramp.elements
    for position in np.linspace(0, 1, len(emitter.profile))[1:-1]:
        stops.new(position)
    for stop, factor in zip(stops, emitter.profile, strict=True):
        stop.color = (*factor, 1)
    shader_node(
        tree, "OutputLight", {"Surface": _out(tree, "Emission", {"Color": ramp.outputs[0]})}
    )


def portal_material() -> bpy.types.Material:
    """Sends each camera ray on from its face's `origin`, along its vertices' `direction`."""
    material = bpy.data.materials.new("")
    tree = blank_nodes(material)
    origin, direction = (
        shader_node(tree, "Attribute", attribute_name=name).outputs["Vector"]
        for name in ("origin", "direction")
    )
    shader_node(
        tree,
        "OutputMaterial",
        {"Surface": _out(tree, "BsdfRayPortal", {"Position": origin, "Direction": direction})},
    )
    return material

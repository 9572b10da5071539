"""The part of a Blender material that our own shader has, and making materials of that kind."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from roomlight import Mesh

from ... import compat
from ...color import from_rec709, to_rec709
from ..images import float_image
from .nodes import (
    beyond_plain_picture,
    is_picture,
    link_into,
    output_of,
    read_picture,
    shader_node,
    source_of,
    surface_shader,
)
from .opacity import Opacity

UNSEEN = 0.06  # the most by which a setting may differ from the plain one
PLAIN = {
    "Alpha": 1,
    "Transmission Weight": 0,
    "Subsurface Weight": 0,
    "Coat Weight": 0,
    "Sheen Weight": 0,
    "Anisotropic": 0,
    "IOR": 1.5,
    "Specular IOR Level": 0.5,
    "Thin Film Thickness": 0,
    "Diffuse Roughness": 0,
    "Specular Tint": 1,
}
# The input that holds each simple shader's colour, and the Principled settings that match it.
SIMPLE: dict[str, tuple[str, dict[str, Any]]] = {
    "BSDF_DIFFUSE": ("color", {"roughness": 1.0}),
    "BSDF_GLOSSY": ("color", {"metallic": 1.0}),
    "EMISSION": ("emission", {"color": (0, 0, 0)}),
}


@dataclass
class Surface:
    fields: dict[str, Any] = field(default_factory=dict)  # for `Mesh`
    beyond: list[str] = field(default_factory=list)  # features that only Cycles can shade
    has_guessed_shadow: bool = False


def emitter_of(tree: bpy.types.NodeTree) -> tuple[np.ndarray, bool]:
    """A light's or a world's colour times its strength, and whether its nodes say no more."""
    output, shader = output_of(tree), surface_shader(tree)
    has_volume = output and "Volume" in output.inputs and source_of(output.inputs["Volume"])
    if shader is None or shader.mute:
        return np.zeros(3), not has_volume
    if shader.type not in ("EMISSION", "BACKGROUND"):
        return np.ones(3), False
    color, strength = shader.inputs["Color"], shader.inputs["Strength"]
    return (
        np.multiply(color.default_value[:3], max(strength.default_value, 0)),
        not (has_volume or source_of(color) or source_of(strength)),
    )


def _color(values: Any, most: float | None = 1.0) -> np.ndarray:
    return np.clip(to_rec709(values[:3]), 0, most)


def _base_color(socket: bpy.types.NodeSocket, surface: Surface) -> None:
    link, source = link_into(socket), source_of(socket)
    if link and is_picture(source):
        surface.fields |= {"color": (1.0, 1.0, 1.0), "texture": read_picture(link)}
        surface.beyond += beyond_plain_picture(link)
    else:
        surface.fields["color"] = _color(socket.default_value)
        surface.beyond += [f"{source.bl_label} as a colour"] if source else []


def _emission(
    color: bpy.types.NodeSocket, strength: bpy.types.NodeSocket, surface: Surface
) -> None:
    """A glowing mesh has one colour, so a picture gives its mean."""
    link, glow = link_into(color), _color(color.default_value, None)
    if link and is_picture(link.from_node):
        glow = read_picture(link).mean((0, 1), dtype=float)
    surface.fields["emission"] = glow * max(strength.default_value, 0)
    if source_of(strength) or (link and strength.default_value > 0):
        surface.beyond.append("the pattern of an emission texture")


def not_plain(inputs: bpy.types.NodeInputs, plain: dict[str, float]) -> list[str]:
    return [
        name
        for name in plain
        if name in inputs
        and (
            source_of(inputs[name])
            or np.abs(np.ravel(inputs[name].default_value)[:3] - plain[name]).max() > UNSEEN
        )
    ]


def read_material(material: bpy.types.Material | None) -> Surface:
    if material is None:
        return Surface()
    surface = Surface(
        {
            "color": _color(material.diffuse_color),
            "roughness": material.roughness,
            "metallic": material.metallic,
        }
    )
    tree = compat.node_tree(material)
    output = tree and output_of(tree)
    if not output:
        return surface
    surface.beyond += [
        name for name in ("Volume", "Displacement") if source_of(output.inputs[name])
    ]
    opacity = Opacity(tree)
    surface.fields["cutout" if opacity.value.ndim else "opacity"] = (
        opacity.value if opacity.value.ndim else float(opacity.value)
    )
    surface.has_guessed_shadow = opacity.is_guess
    shader = source_of(output.inputs["Surface"])
    if shader and shader.type == "BSDF_PRINCIPLED":
        inputs = shader.inputs
        _base_color(inputs["Base Color"], surface)
        surface.fields |= {
            name.lower(): float(np.clip(inputs[name].default_value, 0, 1))
            for name in ("Roughness", "Metallic")
        }
        _emission(inputs["Emission Color"], inputs["Emission Strength"], surface)
        surface.beyond += not_plain(inputs, PLAIN)
        surface.beyond += [
            f"a {name} map"
            for name in ("Roughness", "Metallic", "Normal")
            if source_of(inputs[name])
        ]
    elif shader and shader.type in SIMPLE:
        target, settings = SIMPLE[shader.type]
        surface.fields |= settings
        if shader.type == "BSDF_GLOSSY":
            surface.fields["roughness"] = float(
                np.clip(shader.inputs["Roughness"].default_value, 0, 1)
            )
        plain = {"Roughness": 0.0} if shader.type == "BSDF_DIFFUSE" else {"Anisotropy": 0.0}
        surface.beyond += not_plain(shader.inputs, plain)
        if target == "color":
            _base_color(shader.inputs["Color"], surface)
        else:
            _emission(shader.inputs["Color"], shader.inputs["Strength"], surface)
        surface.beyond += [
            f"a {name} map"
            for name in ("Roughness", "Normal")
            if name in shader.inputs and source_of(shader.inputs[name])
        ]
    else:
        surface.beyond.append(shader.bl_label if shader else "a material without a surface")
    surface.beyond += ["a muted shader"] if shader and shader.mute else []
    return surface


def textured_material(name: str, image: bpy.types.Image, shader: str) -> bpy.types.Material:
    """`shader` is "Emission" or "BsdfDiffuse"."""
    material = bpy.data.materials.new(name)
    tree = compat.blank_nodes(material)
    tree.nodes.active = texture = shader_node(tree, "TexImage", image=image, extension="EXTEND")
    shader_node(
        tree,
        "OutputMaterial",
        {"Surface": shader_node(tree, shader, {"Color": texture.outputs[0]}).outputs[0]},
    )
    return material


def principled_material(mesh: Mesh) -> bpy.types.Material:
    material = bpy.data.materials.new(mesh.name)
    tree = compat.blank_nodes(material)
    color, emission = ((*from_rec709(np.asarray(each)), 1) for each in (mesh.color, mesh.emission))
    if mesh.texture is not None:
        color = shader_node(
            tree, "TexImage", image=float_image(mesh.name, mesh.texture * mesh.color)
        ).outputs[0]
    alpha: Any = mesh.opacity
    if mesh.cutout is not None:
        holes = np.dstack([mesh.cutout * mesh.opacity] * 3)
        alpha = shader_node(
            tree, "TexImage", image=float_image(f"{mesh.name} cutout", holes)
        ).outputs[0]
    inputs: dict[str | int, Any] = {
        "Alpha": alpha,
        "Base Color": color,
        "Roughness": mesh.roughness,
        "Metallic": mesh.metallic,
        "Emission Color": emission,
        "Emission Strength": 1,
    }
    shader_node(
        tree, "OutputMaterial", {"Surface": shader_node(tree, "BsdfPrincipled", inputs).outputs[0]}
    )
    return material

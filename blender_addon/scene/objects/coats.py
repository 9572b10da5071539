"""A Blender material as a repaint's colour, roughness and normal maps, and back."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from roomlight import Repaint

from ... import compat
from ...color import from_rec709, to_rec709
from ..images import OURS, data_image, float_image
from .materials import PLAIN, not_plain
from .nodes import (
    is_picture,
    link_into,
    read_picture,
    shader_node,
    source_of,
    surface_shader,
)

FLAT = np.array([0.5, 0.5, 1], np.float32)  # in a normal map
FINISH = "color", "texture", "roughness", "roughness_map", "normal_map"
UNMOVED = {"Location": 0.0, "Rotation": 0.0, "Scale": 1.0}


class _Reader:
    def __init__(self) -> None:
        self.left_out: list[str] = []

    def picture(self, socket: bpy.types.NodeSocket) -> np.ndarray | None:
        link = link_into(socket)
        if link and not is_picture(link.from_node):
            self.left_out.append(f"{link.from_node.bl_label} as {socket.name}")
        if not (link and is_picture(link.from_node)):
            return None
        mapping = source_of(link.from_node.inputs["Vector"])
        if mapping and mapping.type == "MAPPING" and not_plain(mapping.inputs, UNMOVED):
            self.left_out.append("Mapping")
        return read_picture(link)

    def normal_map(self, socket: bpy.types.NodeSocket) -> np.ndarray | None:
        node = source_of(socket)
        if node and (node.type != "NORMAL_MAP" or node.space != "TANGENT"):
            self.left_out.append(f"{node.bl_label} as Normal")
        elif node and (picture := self.picture(node.inputs["Color"])) is not None:
            strength = np.float32(max(node.inputs["Strength"].default_value, 0))
            down = -1 if getattr(node, "convention", "") == "DIRECTX" else 1
            scale = np.array([strength, strength * down, min(strength, 1)], np.float32)
            return (FLAT + (from_rec709(picture) - FLAT) * scale).clip(0, 1)
        return None

    def fields(self, material: bpy.types.Material) -> dict[str, Any]:
        tree = compat.node_tree(material)
        shader = tree and surface_shader(tree)
        if not shader or shader.type not in ("BSDF_PRINCIPLED", "BSDF_DIFFUSE"):
            self.left_out += [shader.bl_label] if shader else []
            return {"color": material.diffuse_color[:3], "roughness": material.roughness}
        inputs, is_matte = shader.inputs, shader.type == "BSDF_DIFFUSE"
        self.left_out += not_plain(inputs, PLAIN | {"Metallic": 0})
        texture, rough = (
            self.picture(inputs[0]),
            None if is_matte else self.picture(inputs["Roughness"]),
        )
        is_even = not is_matte and rough is None
        return {
            "color": inputs[0].default_value[:3] if texture is None else (1, 1, 1),
            "texture": texture,
            "roughness": float(np.clip(inputs["Roughness"].default_value, 0, 1))
            if is_even
            else 1.0,
            "roughness_map": None if rough is None else rough.mean(-1).clip(0, 1),
            "normal_map": self.normal_map(inputs["Normal"]),
        }


def in_material(repaint: Repaint, material: bpy.types.Material) -> tuple[Repaint, list[str]]:
    """With the material in place of its maps and roughness; and a notice of what is left out."""
    reader = _Reader()
    fields = reader.fields(material)
    fields["color"] = (to_rec709(fields["color"]) * repaint.color).clip(0, 1)
    notice = (
        f"The repaint {repaint.name!r} leaves out {', '.join(dict.fromkeys(reader.left_out))} "
        f"(material {material.name!r}). Bake its colour, roughness and normals to images, and "
        "place them with the repaint's Size, Rotation and Offset."
    )
    return replace(repaint, **fields), [notice] if reader.left_out else []


def has_finish_of(settings: bpy.types.PropertyGroup, repaint: Repaint) -> bool:
    """Whether the material and the colour in a repaint's settings give just this finish."""
    if not settings.material:
        return False
    bare = Repaint(repaint.mask, to_rec709(settings.color))
    ours, theirs = vars(in_material(bare, settings.material)[0]), vars(repaint)
    return all(np.array_equal(ours[name], theirs[name]) for name in FINISH)


def coat_material(repaint: Repaint) -> bpy.types.Material:
    """With all but its colour, which stays the repaint's own."""
    name, material = repaint.name, bpy.data.materials.new(repaint.name)
    material[OURS] = True
    tree, roughness = compat.blank_nodes(material), repaint.usual_roughness

    def picture(image: bpy.types.Image) -> bpy.types.NodeSocket:
        return shader_node(tree, "TexImage", image=image).outputs[0]

    inputs: dict[str, Any] = {"Base Color": (1, 1, 1, 1), "Roughness": roughness}
    if repaint.texture is not None:
        inputs["Base Color"] = picture(float_image(f"{name} texture", repaint.texture))
    if (roughnesses := repaint.roughnesses) is not None:
        inputs["Roughness"] = picture(data_image(f"{name} roughness", np.dstack([roughnesses] * 3)))
    if repaint.normal_map is not None:
        normals = picture(data_image(f"{name} normals", repaint.normal_map))
        inputs["Normal"] = shader_node(tree, "NormalMap", {"Color": normals}).outputs[0]
    shader = shader_node(tree, "BsdfPrincipled", inputs)
    shader_node(tree, "OutputMaterial", {"Surface": shader.outputs[0]})
    return material

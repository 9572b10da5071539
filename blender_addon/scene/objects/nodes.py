"""Reading and making shader nodes."""

from collections.abc import Iterator, Mapping
from typing import Any

import bpy
import numpy as np

from ...color import LINEAR_REC_709, SRGB
from ..images import LARGEST_TEXTURE, read_image


def link_into(socket: bpy.types.NodeSocket) -> bpy.types.NodeLink | None:
    """Through any reroutes and muted nodes. `socket.links` would be empty on an evaluated tree."""
    for link in socket.id_data.links:
        if link.to_socket == socket and not link.is_muted:
            node = link.from_node
            if node.type == "REROUTE":
                return link_into(node.inputs[0])
            if not node.mute:
                return link
            passed = (each for each in node.internal_links if each.to_socket == link.from_socket)
            return next((link_into(each.from_socket) or link for each in passed), None)
    return None


def source_of(socket: bpy.types.NodeSocket) -> bpy.types.Node | None:
    link = link_into(socket)
    return link and link.from_node


def output_of(tree: bpy.types.NodeTree) -> bpy.types.Node | None:
    return tree.get_output_node("CYCLES") or tree.get_output_node("ALL")


def surface_shader(tree: bpy.types.NodeTree) -> bpy.types.Node | None:
    output = output_of(tree)
    return output and source_of(output.inputs["Surface"])


def is_picture(node: bpy.types.Node | None) -> bool:
    """Whether it is an image texture that has pixels."""
    if not (node and node.type == "TEX_IMAGE" and node.image and not node.mute):
        return False
    return node.image.source == "SEQUENCE" or all(node.image.original.size)


def read_picture(link: bpy.types.NodeLink) -> np.ndarray:
    """HxWx3: what comes out of an image texture by this link."""
    node, is_alpha = link.from_node, link.from_socket.name == "Alpha"
    values = np.asarray(read_image(node.image, as_alpha=is_alpha, user=node.image_user))
    return np.dstack([values] * 3) if is_alpha else values


def is_plainly_mapped(picture: bpy.types.Node) -> bool:
    """Whether an image texture lies on the mesh's own UV map."""
    link = link_into(picture.inputs["Vector"])
    is_uv = link is None or (link.from_node.type, link.from_socket.name) == ("TEX_COORD", "UV")
    mapping = picture.texture_mapping
    is_moved = any((*mapping.translation, *mapping.rotation)) or mapping.scale[:] != (1, 1, 1)
    return is_uv and picture.projection == "FLAT" and not is_moved


def beyond_plain_picture(link: bpy.types.NodeLink) -> Iterator[str]:
    """All in which Cycles would read this image texture otherwise than our own shader does."""
    node, image = link.from_node, link.from_node.image.original
    space = image.colorspace_settings
    is_still = image.source in ("FILE", "GENERATED")
    has_alpha = is_still and image.depth in (16, 32, 64, 128) and not space.is_data
    yield from (
        feature
        for feature, is_used in {
            "texture mapping": not is_plainly_mapped(node),
            "a texture that does not repeat": node.extension != "REPEAT",
            f"{node.interpolation} interpolation": node.interpolation != "Linear",
            "a texture's Alpha as a colour": link.from_socket.name == "Alpha",
            "more than one frame or tile of a texture": not is_still,
            f"a texture over {LARGEST_TEXTURE} pixels": max(image.size) > LARGEST_TEXTURE,
            f"the colour space {space.name}": not (
                image.is_float or space.is_data or space.name in (*SRGB, *LINEAR_REC_709)
            ),
            "a texture with clear parts": has_alpha
            and image.alpha_mode in ("STRAIGHT", "PREMUL")
            and np.min(np.asarray(read_image(image, as_alpha=True))) < 1,
        }.items()
        if is_used
    )


def add_node(
    tree: bpy.types.NodeTree, kind: str, inputs: Mapping[Any, Any] | None = None, **settings: Any
) -> bpy.types.Node:
    """A node whose inputs, by name or number, are values or sockets to link from."""
    node = tree.nodes.new(kind)
    node.location.x = 300 * len(tree.nodes)
    for name, value in settings.items():
        setattr(node, name, value)
    for key, value in (inputs or {}).items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[key])
        else:
            node.inputs[key].default_value = value
    return node


def shader_node(
    tree: bpy.types.NodeTree, kind: str, inputs: Mapping[Any, Any] | None = None, **settings: Any
) -> bpy.types.Node:
    return add_node(tree, f"ShaderNode{kind}", inputs, **settings)

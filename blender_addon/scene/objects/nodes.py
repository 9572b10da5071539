"""Reading and making shader nodes."""

from typing import Any

import bpy


def link_into(socket: bpy.types.NodeSocket) -> bpy.types.NodeLink | None:
    """Through any reroutes. `socket.links` would be empty on an evaluated tree."""
    for link in socket.id_data.links:
        if link.to_socket == socket and not link.is_muted:
            return link_into(link.from_node.inputs[0]) if link.from_node.type == "REROUTE" else link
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
    return bool(node and node.type == "TEX_IMAGE" and node.image and all(node.image.original.size))


def is_plainly_mapped(picture: bpy.types.Node) -> bool:
    """Whether an image texture lies on the mesh's own UV map."""
    link = link_into(picture.inputs["Vector"])
    is_uv = link is None or (link.from_node.type, link.from_socket.name) == ("TEX_COORD", "UV")
    return is_uv and picture.projection == "FLAT"


def shader_node(
    tree: bpy.types.NodeTree, kind: str, inputs: dict[str | int, Any] | None = None, **settings: Any
) -> bpy.types.Node:
    """A node whose inputs are values, or sockets to link from."""
    node = tree.nodes.new(f"ShaderNode{kind}")
    node.location.x = 300 * len(tree.nodes)
    for name, value in settings.items():
        setattr(node, name, value)
    for key, value in (inputs or {}).items():
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, node.inputs[key])
        else:
            node.inputs[key].default_value = value
    return node

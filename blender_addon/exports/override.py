"""A view layer's material override is for the artist's objects, and not for the room."""

from collections.abc import Iterable

import bpy

from .. import compat
from ..scene.objects.nodes import link_into, output_of, shader_node

MARK = "roomlight_stage"  # a custom property, by which the shader tells the room's objects
NODE_SETTINGS = "image", "extension", "operation"  # all that the room's own materials set


def _copied(socket: bpy.types.NodeSocket, tree: bpy.types.NodeTree) -> object:
    """What goes into this socket, in another tree: an output, or a value."""
    if (link := link_into(socket)) is None:
        return socket.default_value
    node = link.from_node
    copy = shader_node(
        tree,
        node.bl_idname.removeprefix("ShaderNode"),
        {
            index: _copied(each, tree)
            for index, each in enumerate(node.inputs)
            if each.is_linked or node.type == "VECT_MATH"
        },
        **{name: getattr(node, name) for name in NODE_SETTINGS if hasattr(node, name)},
    )
    return copy.outputs[link.from_socket.name]


def _switch(
    socket: bpy.types.NodeSocket, is_room: bpy.types.NodeSocket, shader: object = None
) -> None:
    """For an input of the material's output. On the room it gets `shader`, or else nothing."""
    tree, link = socket.id_data, link_into(socket)
    theirs = link and link.from_socket
    if not (theirs or shader):
        return
    if socket.type == "SHADER":
        inputs = {index: each for index, each in enumerate((is_room, theirs, shader)) if each}
        node = shader_node(tree, "MixShader", inputs)
    else:
        rest = shader_node(tree, "Math", {0: 1, 1: is_room}, operation="SUBTRACT").outputs[0]
        node = shader_node(tree, "VectorMath", {0: theirs, 1: rest}, operation="MULTIPLY")
    tree.links.new(node.outputs[0], socket)


def spare_from_override(layer: bpy.types.ViewLayer, items: Iterable[bpy.types.Object]) -> None:
    """Cycles overrides every object, so the override gets a switch back to these ones' shaders."""
    if layer.material_override is None:
        return
    layer.material_override = material = layer.material_override.copy()
    material.cycles.emission_sampling = "NONE"  # as for the room's own
    tree = compat.node_tree(material)
    if not (output := tree and output_of(tree)):
        tree = compat.blank_nodes(material)
        plain = shader_node(tree, "BsdfPrincipled", {"Base Color": material.diffuse_color})
        output = shader_node(tree, "OutputMaterial", {"Surface": plain.outputs[0]})
    for number, item in enumerate(items):
        name, own = f"{MARK}_{number}", output_of(item.data.materials[0].node_tree)
        assert own is not None
        item[name] = 1.0
        mark = shader_node(tree, "Attribute", attribute_type="OBJECT", attribute_name=name)
        for socket in output.inputs[:3]:
            shader = _copied(own.inputs[0], tree) if socket.name == "Surface" else None
            _switch(socket, mark.outputs[2], shader)

"""The light mixer: a compositor group with a gain and a colour per light pass."""

import bpy

from roomlight.scene.passes import COMBINED

from .. import compat

NAME = "Roomlight Mixer"


def _label(name: str) -> str:
    return name.removeprefix(f"{COMBINED}_")[:56]


def _mixer_group(passes: list[str]) -> bpy.types.NodeTree:
    group = bpy.data.node_groups.new(NAME, "CompositorNodeTree")
    interface = group.interface
    interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    for name in passes:
        interface.new_socket(name, socket_type="NodeSocketColor").hide_value = True
        gain = interface.new_socket(f"{_label(name)} Gain", socket_type="NodeSocketFloat")
        gain.default_value, gain.min_value = 1, 0
        interface.new_socket(
            f"{_label(name)} Color", socket_type="NodeSocketColor"
        ).default_value = (1, 1, 1, 1)
    inputs, total = group.nodes.new("NodeGroupInput").outputs, None
    for index in range(len(passes)):
        image, gain, color = inputs[3 * index : 3 * index + 3]
        dimmed = compat.mix_colors(group, "MULTIPLY", image, gain)
        tinted = compat.mix_colors(group, "MULTIPLY", dimmed, color)
        total = tinted if total is None else compat.mix_colors(group, "ADD", total, tinted)
        for column, socket in enumerate((dimmed, tinted, total)[: 3 if index else 2]):
            socket.node.location = 250 * (column + 1), -220 * index
    output = group.nodes.new("NodeGroupOutput")
    output.location.x = 1000
    group.links.new(total, output.inputs[0])
    return group


def build_mixer(scene: bpy.types.Scene, layer: bpy.types.ViewLayer, passes: list[str]) -> None:
    """Building it again follows added and removed lights, and keeps the settings and the links."""
    scene.roomlight.use_light_passes = True
    tree, final = compat.compositor(scene)
    layers = next(
        (
            node
            for node in tree.nodes
            if node.type == "R_LAYERS" and node.layer == layer.name and node.scene in (scene, None)
        ),
        None,
    )
    if layers is None:
        layers = tree.nodes.new("CompositorNodeRLayers")
        layers.scene, layers.layer = scene, layer.name
    layer.update_render_passes()
    mixer, settings, targets = tree.nodes.get(NAME), {}, []
    if mixer:
        settings = {
            each.name: each.default_value if each.type == "VALUE" else each.default_value[:]
            for each in mixer.inputs
        }
        targets = [link.to_socket for link in tree.links if link.from_node == mixer]
        if mixer.node_tree.users == 1:
            bpy.data.node_groups.remove(mixer.node_tree)
    else:
        mixer = tree.nodes.new("CompositorNodeGroup")
        mixer.name = NAME
        mixer.width = 260
        mixer.location = (layers.location.x + 320, layers.location.y - 200)
    mixer.node_tree = _mixer_group(passes)
    for socket in mixer.inputs:
        if socket.name in passes:
            tree.links.new(layers.outputs[socket.name], socket)
        elif socket.name in settings:
            socket.default_value = settings[socket.name]
    for target in targets or _plain_path(tree, layers.outputs[0], final):
        tree.links.new(mixer.outputs[0], target)


def _plain_path(
    tree: bpy.types.NodeTree, image: bpy.types.NodeSocket, target: bpy.types.NodeSocket
) -> list[bpy.types.NodeSocket]:
    """Where to cut in, if the render goes straight to the output. Other wiring is the artist's."""
    link = next((link for link in tree.links if link.to_socket == target), None)
    if link and link.from_node.type == "REROUTE":
        return _plain_path(tree, image, link.from_node.inputs[0])
    return [target] if link is None or link.from_socket == image else []

"""The light mixer: a compositor group with a gain and a colour per light pass."""

from collections.abc import Iterator

import bpy
import numpy as np

from roomlight import Light
from roomlight.scene.edits import Edits
from roomlight.scene.passes import COMBINED, SHOULDER

from .. import compat
from ..scene.light_passes import GLOW_PASS, has_own_pass, label_of, pass_names, passes_by_owner
from ..scene.rooms import BlenderRoom

NAME = "Roomlight Mixer"
MARK = "roomlight_mixer"  # a custom property of the group, by which it is known when renamed


def _reshouldered(
    group: bpy.types.NodeTree,
    before: bpy.types.NodeSocket,
    after: bpy.types.NodeSocket,
    shoulder: bpy.types.NodeSocket,
) -> bpy.types.NodeSocket:
    """The passes hold the compression of the picture `before`. This swaps it for that of `after`.

    It is `roomlight.scene.shoulder.compression` in nodes, and does nothing if `shoulder` is zero.
    """
    known = set(group.nodes)
    old, new = (
        compat.mix_colors(group, "ADD", compat.raised(group, linear, 4), None)
        for linear in [
            compat.mix_colors(group, "MULTIPLY", each, shoulder) for each in (before, after)
        ]
    )
    factor = compat.raised(group, compat.mix_colors(group, "DIVIDE", old, new), 0.25)
    result = compat.mix_colors(group, "MULTIPLY", after, factor)
    for column, node in enumerate(node for node in group.nodes if node not in known):
        node.location = 250 * (column + 1), 300
    return result


def _mixer_group(passes: list[str]) -> bpy.types.NodeTree:
    """It changes the whole picture by each pass, so a light that it lacks still shines, once."""
    group = bpy.data.node_groups.new(NAME, "CompositorNodeTree")
    group[MARK], interface = True, group.interface
    interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")

    def add_color(name: str, level: float) -> bpy.types.NodeTreeInterfaceSocket:
        socket = interface.new_socket(name, socket_type="NodeSocketColor")
        socket.default_value = (level, level, level, 1)
        return socket

    for name in passes:
        add_color(name, 0).hide_value = True
        gain = interface.new_socket(f"{label_of(name)} Gain", socket_type="NodeSocketFloat")
        gain.default_value, gain.min_value = 1, 0
        add_color(f"{label_of(name)} Color", 1)
    for name in (SHOULDER, COMBINED):
        add_color(name, 0).hide_value = True
    inputs = group.nodes.new("NodeGroupInput").outputs
    total = combined = inputs[3 * len(passes) + 1]
    for index in range(len(passes)):
        image, gain, color = inputs[3 * index : 3 * index + 3]
        dimmed = compat.mix_colors(group, "MULTIPLY", image, gain)
        tinted = compat.mix_colors(group, "MULTIPLY", dimmed, color)
        change = compat.mix_colors(group, "SUBTRACT", tinted, image)
        total = compat.mix_colors(group, "ADD", total, change)
        for column, socket in enumerate((dimmed, tinted, change, total)):
            socket.node.location = 250 * (column + 1), -220 * index
    output = group.nodes.new("NodeGroupOutput")
    output.location.x = 2750
    group.links.new(
        _reshouldered(group, combined, total, inputs[3 * len(passes)]), output.inputs[0]
    )
    return group


def _mixers(tree: bpy.types.NodeTree) -> Iterator[bpy.types.Node]:
    for node in tree.nodes:
        if (
            node.type == "GROUP"
            and node.node_tree
            and (node.node_tree.get(MARK) or node.name == NAME)
        ):
            yield node


def _layers_read(node: bpy.types.Node) -> set[str]:
    sources = (link.from_node for link in node.id_data.links if link.to_node == node)
    return {source.layer for source in sources if source.type == "R_LAYERS"}


def _mixer_of(tree: bpy.types.NodeTree, layer: bpy.types.ViewLayer) -> bpy.types.Node | None:
    return next((node for node in _mixers(tree) if _layers_read(node) <= {layer.name}), None)


def mixer_notices(
    room: BlenderRoom, layer: bpy.types.ViewLayer, edits: Edits, passes: dict[Light, str]
) -> Iterator[str]:
    scene = room.scene
    tree = compat.active_compositor(scene)
    mixer = tree and _mixer_of(tree, layer)
    if tree is None or mixer is None or mixer.mute:
        return
    shining = {name for light, name in passes.items() if light.strength.any()}
    shining |= {GLOW_PASS for mesh in edits.meshes if np.any(mesh.emission)}
    wired = {link.to_socket.name for link in tree.links if link.to_node == mixer}
    if missing := shining - (wired if scene.roomlight.use_light_passes else set()):
        names = ", ".join(sorted(map(label_of, missing)))
        yield f"The light mixer has no control for {names}. Press Build Light Mixer again."
    has_shoulder = room.capture.headroom is not None and not scene.roomlight.use_scene_linear
    if has_shoulder and not (SHOULDER in wired and SHOULDER in scene.roomlight.passes):
        yield (
            "The light mixer lacks the Shoulder pass, so its highlights differ from the engine's. "
            "Press Build Light Mixer again."
        )


def _settings(mixer: bpy.types.Node) -> dict[str, tuple[float, tuple[float, ...]]]:
    """Each pass's gain and colour."""
    inputs = list(mixer.inputs)
    return {
        image.name: (gain.default_value, color.default_value[:])
        for image, gain, color in zip(inputs[::3], inputs[1::3], inputs[2::3], strict=False)
        if gain.type == "VALUE" and color.type == "RGBA"
    }


def _rename_passes(room: BlenderRoom) -> dict[str, str]:
    """Give the passes their lights' present names, and keep those. Returns the old by the new."""
    mixed = room.scene.roomlight.mixed
    old, new = {each.light: each.name for each in mixed}, passes_by_owner(room, as_mixed=False)
    mixed.clear()
    for item, name in new.items():
        if has_own_pass(item):
            member = mixed.add()
            member.light, member.name = item, name
    former = dict.fromkeys(old.values(), "")
    return former | {
        name: old[item] for item, name in new.items() if item in old and has_own_pass(item)
    }


def build_mixer(room: BlenderRoom, layer: bpy.types.ViewLayer) -> None:
    """Building it again follows added and removed lights, and keeps the settings and the links."""
    scene = room.scene
    scene.roomlight.use_light_passes = True
    scene.roomlight.passes |= {SHOULDER}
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
    mixer, settings, targets = _mixer_of(tree, layer), {}, []
    if mixer:
        settings = _settings(mixer)
        targets = [link.to_socket for link in tree.links if link.from_node == mixer]
        for link in [link for link in tree.links if link.to_node == mixer]:
            tree.links.remove(link)
        if mixer.node_tree.users == 1:
            bpy.data.node_groups.remove(mixer.node_tree)
    else:
        mixer = tree.nodes.new("CompositorNodeGroup")
        mixer.name = NAME
        mixer.width = 260
        mixer.location = (layers.location.x + 320, layers.location.y - 200)
    former, passes = _rename_passes(room), pass_names(room)
    layer.update_render_passes()
    mixer.node_tree = _mixer_group(passes)
    for index, name in enumerate(passes):
        image, gain, color = mixer.inputs[3 * index : 3 * index + 3]
        tree.links.new(layers.outputs[name], image)
        gain.default_value, color.default_value = settings.get(
            former.get(name, name), (1, (1, 1, 1, 1))
        )
    tree.links.new(layers.outputs[SHOULDER], mixer.inputs[-2])
    tree.links.new(layers.outputs[0], mixer.inputs[-1])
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

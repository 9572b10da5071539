"""Everything that differs between Blender 4.2 and 5."""

import atexit
import gc
from types import ModuleType

import bpy
import numpy as np
from mathutils import Matrix

IS_5 = bpy.app.version >= (5, 0, 0)
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5, 0) else set()


def release_at_exit(module: ModuleType) -> None:
    """The bpy 4.2 module crashes as Python ends, while a property's callback holds its globals."""

    def release() -> None:
        vars(module).clear()
        gc.collect()

    if bpy.app.version < (4, 3, 0) and not bpy.app.binary_path:
        atexit.register(release)


def forget_property(item: bpy.types.Object, name: str) -> None:
    """One that the add-on once had. Blender 5 also copies an older file's to the custom ones."""
    item.roomlight.pop(name, None)
    if IS_5:
        item.pop("roomlight", None)


def has_light_temperature() -> bool:
    return "use_temperature" in bpy.types.Light.bl_rna.properties


def is_normalized(light: bpy.types.Light) -> bool:
    """Whether its watts are the same at any size, as they always were before 4.5."""
    return getattr(light, "normalize", True)


def light_output(light: bpy.types.Light, world_from_light: Matrix) -> tuple[float, np.ndarray]:
    """Watts and colour, with the exposure, temperature and normalisation that came in 4.5."""
    power, color = light.energy, np.array(light.color)
    if has_light_temperature():
        power *= 2**light.exposure * (
            1 if light.normalize else light.area(matrix_world=world_from_light)
        )
        color *= light.temperature_color if light.use_temperature else 1
    return power, color


def plain_light_output(light: bpy.types.Light) -> None:
    """Leave only `energy` and `color` in effect."""
    if has_light_temperature():
        light.exposure, light.normalize, light.use_temperature = 0, True, False


def node_tree(owner: bpy.types.ID) -> bpy.types.NodeTree | None:
    """A material's, a light's or a world's nodes, if they are in use."""
    return owner.node_tree if IS_5 or owner.use_nodes else None


def blank_nodes(owner: bpy.types.ID) -> bpy.types.NodeTree:
    """An empty shader tree for a material, a light or a world."""
    if owner.node_tree is None or not IS_5:
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def animation_curves(owner: bpy.types.ID) -> list[bpy.types.FCurve]:
    """Those of its action and of its NLA strips. Actions have slots from 4.4."""
    animation, curves = owner.animation_data, []
    if animation is None:
        return []
    for user in (animation, *(strip for track in animation.nla_tracks for strip in track.strips)):
        if user.action and not hasattr(user, "action_slot"):
            curves += user.action.fcurves
        elif user.action and user.action_slot:
            for strip in (strip for layer in user.action.layers for strip in layer.strips):
                curves += getattr(strip.channelbag(user.action_slot), "fcurves", ())
    return curves


def active_compositor(scene: bpy.types.Scene) -> bpy.types.NodeTree | None:
    """The scene's compositing tree, if a render goes through it."""
    tree = scene.compositing_node_group if IS_5 else scene.use_nodes and scene.node_tree
    return tree if tree and scene.render.use_compositing else None


def clear_compositor(scene: bpy.types.Scene) -> None:
    """From 5 the tree may be another scene's too."""
    if IS_5:
        scene.compositing_node_group = None
    elif scene.node_tree:
        scene.node_tree.nodes.clear()


def compositor(scene: bpy.types.Scene) -> tuple[bpy.types.NodeTree, bpy.types.NodeSocket]:
    """The scene's compositing tree and its final input, each made if need be."""
    if not IS_5:
        scene.use_nodes = True
        return scene.node_tree, find_or_add(scene.node_tree, "CompositorNodeComposite").inputs[0]
    if scene.compositing_node_group is None:
        scene.compositing_node_group = bpy.data.node_groups.new("Compositing", "CompositorNodeTree")
    tree = scene.compositing_node_group
    if not any(getattr(item, "in_out", "") == "OUTPUT" for item in tree.interface.items_tree):
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    return tree, find_or_add(tree, "NodeGroupOutput").inputs[0]


def find_or_add(tree: bpy.types.NodeTree, kind: str) -> bpy.types.Node:
    return next((node for node in tree.nodes if node.bl_idname == kind), None) or tree.nodes.new(
        kind
    )


def mix_colors(
    tree: bpy.types.NodeTree,
    operation: str,
    a: bpy.types.NodeSocket,
    b: bpy.types.NodeSocket | None,
) -> bpy.types.NodeSocket:
    """A compositor node that blends two colours fully. None stands for white."""
    node = tree.nodes.new("ShaderNodeMixRGB" if IS_5 else "CompositorNodeMixRGB")
    node.blend_type, node.inputs[0].default_value = operation, 1
    tree.links.new(a, node.inputs[1])
    node.inputs[2].default_value = (1, 1, 1, 1)
    if b is not None:
        tree.links.new(b, node.inputs[2])
    return node.outputs[0]


def raised(
    tree: bpy.types.NodeTree, color: bpy.types.NodeSocket, power: float
) -> bpy.types.NodeSocket:
    """A compositor node that raises each channel to a power."""
    node = tree.nodes.new("ShaderNodeGamma" if IS_5 else "CompositorNodeGamma")
    node.inputs[1].default_value = power
    tree.links.new(color, node.inputs[0])
    return node.outputs[0]


def alpha_over(
    tree: bpy.types.NodeTree, back: bpy.types.NodeSocket, front: bpy.types.NodeSocket
) -> bpy.types.NodeSocket:
    node = tree.nodes.new("CompositorNodeAlphaOver")
    for socket, target in zip(
        (back, front), (each for each in node.inputs if each.type == "RGBA"), strict=True
    ):
        tree.links.new(socket, target)
    return node.outputs[0]


def pass_name(name: str) -> str:
    """Blender 5 spells some passes out."""
    spelled = {
        "DiffCol": "Diffuse Color",
        "DiffDir": "Diffuse Direct",
        "DiffInd": "Diffuse Indirect",
        "GlossDir": "Glossy Direct",
    }
    return spelled.get(name, name) if IS_5 else name


def scale_to_render(node: bpy.types.Node) -> None:
    """Set a compositor Scale node to fill the render."""
    if IS_5:
        node.inputs["Type"].default_value = "Render Size"
    else:
        node.space = "RENDER_SIZE"


def write_layers(settings: bpy.types.ImageFormatSettings) -> None:
    """Set an output to a multilayer EXR, in the working colour space."""
    if IS_5:
        settings.media_type = "MULTI_LAYER_IMAGE"
    settings.file_format, settings.color_depth = "OPEN_EXR_MULTILAYER", "32"
    settings.exr_codec, settings.color_management = "NONE", "FOLLOW_SCENE"


def literal_path(path: str) -> str:
    """For an output. From 4.5, braces there hold variables."""
    return path.replace("{", "{{").replace("}", "}}") if bpy.app.version >= (4, 5, 0) else path


def write_movie(settings: bpy.types.ImageFormatSettings) -> None:
    if IS_5:
        settings.media_type = "VIDEO"
    settings.file_format, settings.color_mode = "FFMPEG", "RGB"


def has_denoiser() -> bool:
    """Some Linux distributions build Blender without OpenImageDenoise."""
    try:
        import _cycles
    except ImportError:
        return False
    return bool(_cycles.with_openimagedenoise)

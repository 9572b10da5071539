"""A room's repaints and holdouts, and the settings of the tools that draw mattes."""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from .callbacks import changed, material_changed, passes_changed, texture_changed

SUBJECTS = [
    ("SURFACE", "Surface", "The whole wall, floor or ceiling, without what is on it or before it"),
    ("THING", "Thing", "A whole piece of furniture, a plant, a picture or a lampshade"),
]


class Masked:
    enabled: BoolProperty(
        name="Enabled", description="Use this in the picture", default=True, update=changed
    )
    mask: PointerProperty(
        type=bpy.types.Image,
        name="Mask",
        description="The matte as an image that you can paint on: white is in, and grey is partly",
        update=changed,
    )
    identity: StringProperty(
        name="Identity",
        description="Tells it from the others, whatever its name and its place in the list",
        options={"HIDDEN"},
    )


class RoomlightHoldout(Masked, PropertyGroup):
    """A part of the photo that stays in front of every object."""


class RoomlightRepaint(Masked, PropertyGroup):
    color: FloatVectorProperty(
        name="Color",
        description="The new paint",
        subtype="COLOR",
        default=(0.8, 0.8, 0.8),
        min=0,
        max=1,
        update=changed,
    )
    texture: PointerProperty(
        type=bpy.types.Image,
        name="Texture",
        description="A pattern that multiplies the colour, which choosing it sets to white",
        update=texture_changed,
    )
    material: PointerProperty(
        type=bpy.types.Material,
        name="Material",
        description="Its colour, roughness and normal maps take the place of the texture. "
        "Choosing it sets the colour, which multiplies it, to white",
        update=material_changed,
    )
    texture_size: FloatProperty(
        name="Size",
        description="Width of one repeat of the texture",
        default=1,
        min=0.001,
        soft_max=5,
        unit="LENGTH",
        update=changed,
    )
    texture_rotation: FloatProperty(
        name="Rotation",
        description="The texture's turn, from square with the room",
        subtype="ANGLE",
        update=changed,
    )
    texture_offset: FloatVectorProperty(
        name="Offset",
        description="How far the texture is slid along the surface",
        size=2,
        subtype="TRANSLATION",
        update=changed,
    )
    use_true_at: BoolProperty(
        name="True Color",
        description="Make one spot read exactly as the colour, under the photo's lights",
        update=changed,
    )
    true_at: FloatVectorProperty(
        name="True At",
        description="That spot, from the photo's left and top edges",
        size=2,
        default=(0.5, 0.5),
        min=0,
        max=1,
        update=changed,
    )
    use_roughness: BoolProperty(
        name="Set Roughness", description="Give the surface a new roughness too", update=changed
    )
    roughness: FloatProperty(
        name="Roughness",
        description="Zero is polished and one is matte",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
        update=changed,
    )


class RoomlightMattes(PropertyGroup):
    mode: EnumProperty(
        name="Mode",
        description="What a stroke does. Hold Ctrl for the opposite",
        items=[
            ("ADD", "Add", "Strokes add to the matte", "SELECT_EXTEND", 0),
            ("SUBTRACT", "Subtract", "Strokes take from the matte", "SELECT_SUBTRACT", 1),
        ],
    )
    subject: EnumProperty(
        name="Subject", description="What a click selects for a repaint", items=SUBJECTS
    )
    size: FloatProperty(
        name="Size",
        description="The brush's width, as a part of the picture's. [ and ] change it",
        default=3,
        min=0.05,
        max=50,
        soft_max=20,
        subtype="PERCENTAGE",
    )
    snap: BoolProperty(
        name="Snap to Edges", description="Stop the brush at the photo's edges", default=True
    )
    use_passes: BoolProperty(
        name="Mattes",
        description="One pass for each repaint, lampshade, window's glass and thing put in front",
        update=passes_changed,
    )

"""A light's lobes, body, fitting and view."""

import math

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from roomlight import Lamp
from roomlight.scene.lighting.daylight import PRESETS

from .callbacks import (
    changed,
    kind_changed,
)

KINDS = [
    ("LAMP", "Lamp", "Shines as Blender's light does, plus any lobes", "LIGHT_POINT", 0),
    ("WINDOW", "Window", "An area light that lets in sun, sky and ground", "MOD_LATTICE", 1),
    ("AMBIENT", "Ambient", "Light from all sides; its place does not matter", "WORLD", 2),
]

FITTINGS = [
    ("globe", "Globe", "Glows all over, and shines evenly", 0),
    ("fabric", "Fabric Shade", "Glows, and throws most of its light from its openings", 1),
    ("opaque", "Opaque Shade", "Stays dark outside, and shines from its openings alone", 2),
    ("bulb", "Bare Bulb", "Clear glass with a filament", 3),
    ("downlight", "Downlight", "A bright lens with a soft beam", 4),
    ("strip", "Strip", "A bright line that shines evenly", 5),
]
SCHEDULES = [
    ("auto", "Automatic", "A lamp stays as it is. Windows and ambient light fade with the day", 0),
    ("always", "Always", "The time of day leaves it as it is", 1),
    ("day", "By Day", "It is daylight, and fades with the day", 2),
    ("evening", "In the Evening", "It comes on as the day fades, and is full from dusk on", 3),
]


class RoomlightLobe(PropertyGroup):
    color: FloatVectorProperty(
        name="Color",
        description="Tint of this lobe, times the light's own colour",
        subtype="COLOR",
        default=(1, 1, 1),
        min=0,
        soft_max=1,
        update=changed,
    )
    intensity: FloatProperty(
        name="Intensity",
        description="This lobe's light, in multiples of the light's power",
        min=0,
        soft_max=10,
        precision=3,
        update=changed,
    )
    direction: FloatVectorProperty(
        name="Direction",
        description=(
            "For a window, towards the source, in the room's axes; for a lamp, where it shines, "
            "in its own"
        ),
        subtype="DIRECTION",
        default=(0, 0, 1),
        update=changed,
    )
    sharpness: FloatProperty(
        name="Sharpness",
        description="How narrow the lobe is: about 2 for a sky, thousands for the sun",
        default=2,
        min=0,
        soft_max=20000,
        update=changed,
    )


class RoomlightSphere(PropertyGroup):
    sphere: FloatVectorProperty(
        name="Sphere", description="Centre and radius, in radii of the lamp", size=4
    )


class RoomlightLight(PropertyGroup):
    kind: EnumProperty(
        name="Kind",
        description="How Roomlight renders this light",
        items=KINDS,
        update=kind_changed,
    )
    sun: PointerProperty(
        type=RoomlightLobe, name="Sun", description="Direct sunlight through the window"
    )
    sky: PointerProperty(
        type=RoomlightLobe, name="Sky", description="Daylight from above the horizon"
    )
    ground: PointerProperty(
        type=RoomlightLobe, name="Ground", description="Daylight from below the horizon"
    )
    lobes: CollectionProperty(
        type=RoomlightLobe,
        name="Lobes",
        description="Directions in which a lamp sends more of its power",
    )
    body: CollectionProperty(
        type=RoomlightSphere, name="Body", description="The lamp's shape, as found in the photo"
    )
    schedule: EnumProperty(
        name="Shines",
        description="What the time of day does to it",
        items=SCHEDULES,
        update=changed,
    )
    fitting: EnumProperty(
        name="Fitting", description="What stands around the bulb", items=FITTINGS, update=changed
    )
    openings: FloatVectorProperty(
        name="Openings",
        description="From the lamp's axis to the rim of its lower and its upper opening",
        size=2,
        default=Lamp.openings,
        min=0,
        max=math.pi / 2,
        unit="ROTATION",
        update=changed,
    )
    glow: FloatProperty(
        name="Shade Brightness",
        description="A factor on the shade in the picture, and not on the light that it gives",
        default=1,
        min=0,
        soft_max=4,
        precision=3,
        update=changed,
    )
    source: IntProperty(
        name="Source",
        description="Which of the photo's lights this is, or -1",
        default=-1,
        min=-1,
        options={"HIDDEN"},
    )
    identity: StringProperty(
        name="Room",
        description="The identity of the room that `source` counts in",
        options={"HIDDEN"},
    )
    mask: PointerProperty(
        type=bpy.types.Image,
        name="Mask",
        description="Where the photo shows this light, in white",
        update=changed,
    )
    view: PointerProperty(
        type=bpy.types.Image,
        name="View",
        description="The HDRI that is seen through the window",
        update=changed,
    )
    backdrop: PointerProperty(
        type=bpy.types.Image,
        name="Picture",
        description="An ordinary picture to show through the window. The light stays as it is",
        update=changed,
    )
    view_gain: FloatProperty(
        name="View Brightness",
        description="A factor on what is seen outside, and not on the light that comes in",
        default=1,
        min=0,
        soft_max=4,
        update=changed,
    )
    use_twilight: BoolProperty(
        name="Twilight", description="Show the view as at dusk or by night", update=changed
    )
    twilight: FloatVectorProperty(
        name="Twilight Color",
        description="The sky in the view, at dusk or by night",
        subtype="COLOR",
        default=PRESETS["dusk"].twilight,
        min=0,
        soft_max=1,
        update=changed,
    )
    frame: FloatProperty(
        name="Frame",
        description="The width of an added window's frame. Zero leaves a bare opening",
        min=0,
        soft_max=0.2,
        unit="LENGTH",
        update=changed,
    )
    reveal: FloatProperty(
        name="Reveal",
        description="How far an added window's frame is set back in the wall",
        min=0,
        soft_max=0.6,
        unit="LENGTH",
        update=changed,
    )
    panes: IntVectorProperty(
        name="Panes",
        description="How many panes an added window has, across and up",
        size=2,
        default=(1, 1),
        min=1,
        soft_max=8,
        max=64,
        update=changed,
    )
    locked: BoolProperty(
        name="Lock",
        description="When refitting, take this light to shine in the photo just as it is now",
    )

"""A room's photo, capture, repaints and looks."""

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from roomlight.scene.color import KELVINS

from .. import compat
from .callbacks import (
    changed,
    get_kelvin,
    get_lumens,
    level_property,
    look_renamed,
    set_kelvin,
    set_lumens,
)
from .mattes import RoomlightHoldout, RoomlightRepaint


class RoomlightMember(PropertyGroup):
    light: PointerProperty(
        type=bpy.types.Object,
        name="Light",
        description="The light, under whatever name it has now",
    )
    view: PointerProperty(type=bpy.types.Image, name="View", description="A window's HDRI")
    backdrop: PointerProperty(
        type=bpy.types.Image, name="Picture", description="What is seen through a window"
    )


class RoomlightShown(PropertyGroup):
    item: PointerProperty(
        type=bpy.types.Object, name="Object", description="An object that the look shows"
    )


class RoomlightLook(PropertyGroup):
    name: StringProperty(name="Name", description="Names its picture too", update=look_renamed)
    members: CollectionProperty(
        type=RoomlightMember,
        name="Members",
        description="The lights that the settings belong to, in order",
    )
    lights: StringProperty(
        name="Lights", description="Each light's settings, as JSON", options={"HIDDEN"}
    )
    is_whole: BoolProperty(
        name="Whole",
        description="It holds views, repaints and objects. Otherwise it leaves those as they are",
        options={"HIDDEN"},
    )
    repaints: CollectionProperty(
        type=RoomlightRepaint,
        name="Repaints",
        description="A copy of each that is on. It has a mask only once the repaint is removed",
    )
    shown: CollectionProperty(
        type=RoomlightShown, name="Shown", description="The objects that are in the picture"
    )
    use: BoolProperty(
        name="Use",
        description="Include this look when the looks are exported or animated",
        default=True,
        options=set(),
    )


class RoomlightObject(PropertyGroup):
    """A room is an empty, whose children are its camera, its depth mesh and its lights."""

    capture: StringProperty(
        name="Capture", description="What import found, as a Base64 archive", options={"HIDDEN"}
    )
    capture_id: StringProperty(
        name="Capture ID",
        description="A digest of the capture; empty unless this is a room",
        options={"HIDDEN"},
    )
    origin: StringProperty(
        name="Origin",
        description="The photo's colour space and credit, as a Base64 archive",
        options={"HIDDEN"},
    )
    origin_id: StringProperty(
        name="Origin ID", description="A digest of the origin", options={"HIDDEN"}
    )
    format: IntProperty(
        name="Format", description="The version of the format that it is in", options={"HIDDEN"}
    )
    known_scale: FloatProperty(
        name="Known Scale",
        description="The scale that import or Set Known Length gave the room",
        options={"HIDDEN"},
    )
    corrections: StringProperty(
        name="Corrections",
        description="What the artist has said about the photo, as a Base64 archive",
        options={"HIDDEN"},
    )
    corrections_id: StringProperty(
        name="Corrections ID",
        description="A digest of the corrections; empty if there are none",
        options={"HIDDEN"},
    )
    level: level_property("This light's power")
    kelvin: FloatProperty(
        name="Kelvin",
        description="Its colour temperature, against the photo's white balance",
        default=6500,
        min=KELVINS[0],
        max=KELVINS[1],
        step=5000,
        precision=0,
        options=set(),
        get=get_kelvin,
        set=set_kelvin,
    )
    lumens: FloatProperty(
        name="Lumens",
        description="This lamp's power, against the photo's exposure",
        min=0,
        soft_max=10000,
        step=5000,
        precision=0,
        options=set(),
        get=get_lumens,
        set=set_lumens,
    )
    identity: StringProperty(
        name="Identity",
        description="Shared by a room's empty, camera and depth mesh, whatever their names",
        options={"HIDDEN"},
    )
    was_on: BoolProperty(
        name="Was On", description="This light was on before one was soloed", options={"HIDDEN"}
    )
    plate: PointerProperty(type=bpy.types.Image, name="Photo", description="The packed photo")
    camera: PointerProperty(
        type=bpy.types.Object, name="Camera", description="The camera that took the photo"
    )
    is_surface: BoolProperty(
        name="Depth Mesh",
        description="This is a room's depth mesh, and no inserted object",
        options={"HIDDEN"},
    )
    shadow: FloatProperty(
        name="Shadow",
        description="The strength of this object's shadows on the room",
        default=1,
        min=0,
        max=4,
        soft_max=2,
        subtype="FACTOR",
        update=changed,
    )
    sequence: StringProperty(
        name="Sequence",
        description=(
            "Frames from the same locked-off camera to relight in the photo's place. # stands "
            "for the frame number's digits"
        ),
        subtype="FILE_PATH",
        update=changed,
        options=compat.RELATIVE_PATH,
    )
    repaints: CollectionProperty(
        type=RoomlightRepaint, name="Repaints", description="Surfaces with new paint"
    )
    active_repaint: IntProperty(
        name="Active Repaint", description="The repaint being edited", min=0
    )
    holdouts: CollectionProperty(
        type=RoomlightHoldout,
        name="In Front",
        description="Parts of the photo that stay in front of every object",
    )
    active_holdout: IntProperty(
        name="Active Holdout", description="The thing in front that is being edited", min=0
    )
    draft: PointerProperty(
        type=bpy.types.Image,
        name="Draft",
        description="A light's matte, or a room's overlay, as drawn since the last refit",
        update=changed,
        options={"HIDDEN"},
    )
    looks: CollectionProperty(
        type=RoomlightLook, name="Looks", description="Stored variants of the room"
    )
    before_solo: StringProperty(
        name="Before Solo",
        description="Empty unless a light is soloed",
        options={"HIDDEN"},
    )

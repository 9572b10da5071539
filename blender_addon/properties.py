"""What Roomlight adds to Blender's data: only what Blender has no field for."""

from typing import Any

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
from bpy.types import Context, PropertyGroup

from roomlight.scene.color import KELVINS
from roomlight.scene.lighting.daylight import PRESETS
from roomlight.scene.passes import PASSES

from . import compat
from .mixing import levels
from .scene.rooms import Room, find_room

KINDS = [
    ("LAMP", "Lamp", "Shines as Blender's light does, plus any lobes", "LIGHT_POINT", 0),
    ("WINDOW", "Window", "An area light that lets in sun, sky and ground", "MOD_LATTICE", 1),
    ("AMBIENT", "Ambient", "Light from all sides; its place does not matter", "WORLD", 2),
]
VIEWS = [
    ("Combined", "Relit", "The photo with every edit", 0),
    ("DiffCol", "Albedo", "The surfaces' own colours", 1),
    ("Normal", "Normal", "Which way the surfaces face", 2),
    ("Depth", "Depth", "Distance from the camera; nearer is brighter", 3),
    ("Shading", "Shading", "The modelled light on white surfaces", 4),
    ("Light", "Selected Light", "The active light alone", 5),
]


def _changed(self: PropertyGroup, context: Context) -> None:
    """Blender does not tell a render engine about an add-on's properties by itself."""
    self.id_data.update_tag()


def _kind_changed(self: PropertyGroup, context: Context) -> None:
    light = self.id_data
    if self.kind == "WINDOW":
        light.type = "AREA"
        if not (self.sun.intensity or self.sky.intensity or self.ground.intensity):
            self.sky.intensity = 3
            self.ground.intensity = 1
            self.ground.direction = (0, 0, -1)
            self.sun.sharpness = 4000
    light.update_tag()


def _passes_changed(self: PropertyGroup, context: Context) -> None:
    for layer in self.id_data.view_layers:
        layer.update_render_passes()


def _row_of_active(self: PropertyGroup) -> int:
    active = bpy.context.view_layer.objects.active
    return self.id_data.objects.find(active.name) if active else -1


def _select_row(self: PropertyGroup, index: int) -> None:
    chosen, layer = self.id_data.objects[index], bpy.context.view_layer
    if chosen.name in layer.objects:
        for other in layer.objects.selected[:]:
            other.select_set(False)
        chosen.select_set(True)
        layer.objects.active = chosen


def _level(description: str, group: str | None = None) -> Any:
    """A percentage over Blender's own watts: of one light, or of a scene's group of them."""

    # Quoted, or the callbacks would hold another module's globals: see `compat.release_at_exit`.
    def members(self: PropertyGroup) -> "tuple[Room | None, list[bpy.types.Object]]":
        room = find_room(self.id_data if group else bpy.context.scene)
        if room and group:
            return room, [
                each for each in levels.mixed_lights(room) if levels.group_of(each) == group
            ]
        return room, [self.id_data] * (getattr(self.id_data, "type", "") == "LIGHT")

    def get(self: PropertyGroup) -> float:
        room, items = members(self)
        return 100 * levels.level(room, items) if room else 100

    def put(self: PropertyGroup, percent: float) -> None:
        room, items = members(self)
        if room:
            levels.set_level(room, items, percent / 100)

    return FloatProperty(
        name="Level",
        description=f"{description}. 100% is as in the photo",
        subtype="PERCENTAGE",
        default=100,
        min=0.1 if group else 0,  # at zero, a group would lose its proportions
        soft_max=200,
        precision=0,
        options=set(),
        get=get,
        set=put,
    )


def _kelvin(self: PropertyGroup) -> float:
    return levels.kelvin(self.id_data) if self.id_data.type == "LIGHT" else 6500


def _set_kelvin(self: PropertyGroup, temperature: float) -> None:
    if self.id_data.type == "LIGHT":
        levels.set_kelvin(self.id_data, temperature)


class RoomlightLobe(PropertyGroup):
    color: FloatVectorProperty(
        name="Color",
        description="Tint of this lobe, times the light's own colour",
        subtype="COLOR",
        default=(1, 1, 1),
        min=0,
        soft_max=1,
        update=_changed,
    )
    intensity: FloatProperty(
        name="Intensity",
        description="This lobe's light, in multiples of the light's power",
        min=0,
        soft_max=10,
        precision=3,
        update=_changed,
    )
    direction: FloatVectorProperty(
        name="Direction",
        description=(
            "For a window, towards the source, in the room's axes; for a lamp, where it shines, "
            "in its own"
        ),
        subtype="DIRECTION",
        default=(0, 0, 1),
        update=_changed,
    )
    sharpness: FloatProperty(
        name="Sharpness",
        description="How narrow the lobe is: about 2 for a sky, thousands for the sun",
        default=2,
        min=0,
        soft_max=20000,
        update=_changed,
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
        update=_kind_changed,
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
    room_scale: FloatProperty(
        name="Room Scale",
        description="The scale of the room when Roomlight last set this light's power",
        options={"HIDDEN"},
    )
    mask: PointerProperty(
        type=bpy.types.Image,
        name="Mask",
        description="Where the photo shows this light, in white",
        update=_changed,
    )
    view: PointerProperty(
        type=bpy.types.Image,
        name="View",
        description="The HDRI that is seen through the window",
        update=_changed,
    )
    backdrop: PointerProperty(
        type=bpy.types.Image,
        name="Picture",
        description="An ordinary picture to show through the window. The light stays as it is",
        update=_changed,
    )
    view_gain: FloatProperty(
        name="View Brightness",
        description="A factor on what is seen outside, and not on the light that comes in",
        default=1,
        min=0,
        soft_max=4,
        update=_changed,
    )
    use_twilight: BoolProperty(
        name="Twilight", description="Show the view as at dusk or by night", update=_changed
    )
    twilight: FloatVectorProperty(
        name="Twilight Color",
        description="The sky in the view, at dusk or by night",
        subtype="COLOR",
        default=PRESETS["dusk"].twilight,
        min=0,
        soft_max=1,
        update=_changed,
    )
    frame: FloatProperty(
        name="Frame",
        description="The width of an added window's frame. Zero leaves a bare opening",
        min=0,
        soft_max=0.2,
        unit="LENGTH",
        update=_changed,
    )
    reveal: FloatProperty(
        name="Reveal",
        description="How far an added window's frame is set back in the wall",
        min=0,
        soft_max=0.6,
        unit="LENGTH",
        update=_changed,
    )
    panes: IntVectorProperty(
        name="Panes",
        description="How many panes an added window has, across and up",
        size=2,
        default=(1, 1),
        min=1,
        soft_max=8,
        max=64,
        update=_changed,
    )
    locked: BoolProperty(
        name="Lock",
        description="When refitting, take this light to shine in the photo just as it is now",
    )


class RoomlightRepaint(PropertyGroup):
    enabled: BoolProperty(
        name="Enabled", description="Apply this repaint", default=True, update=_changed
    )
    mask: PointerProperty(
        type=bpy.types.Image,
        name="Mask",
        description="The repainted pixels, in white",
        update=_changed,
    )
    color: FloatVectorProperty(
        name="Color",
        description="The new paint",
        subtype="COLOR",
        default=(0.8, 0.8, 0.8),
        min=0,
        max=1,
        update=_changed,
    )
    texture: PointerProperty(
        type=bpy.types.Image,
        name="Texture",
        description="A pattern that multiplies the colour",
        update=_changed,
    )
    texture_size: FloatProperty(
        name="Size",
        description="Width of one repeat of the texture",
        default=1,
        min=0.001,
        soft_max=5,
        unit="LENGTH",
        update=_changed,
    )
    use_roughness: BoolProperty(
        name="Set Roughness", description="Give the surface a new roughness too", update=_changed
    )
    roughness: FloatProperty(
        name="Roughness",
        description="Zero is polished and one is matte",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
        update=_changed,
    )


class RoomlightMember(PropertyGroup):
    light: PointerProperty(
        type=bpy.types.Object,
        name="Light",
        description="The light, under whatever name it has now",
    )


class RoomlightLook(PropertyGroup):
    members: CollectionProperty(
        type=RoomlightMember,
        name="Members",
        description="The lights that the settings belong to, in order",
    )
    lights: StringProperty(
        name="Lights", description="Each light's settings, as JSON", options={"HIDDEN"}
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
    photo_path: StringProperty(
        name="Photo Path",
        description="The file that was imported, whose EXIF a second photo is compared with",
        options={"HIDDEN"},
    )
    level: _level("This light's power")
    kelvin: FloatProperty(
        name="Kelvin",
        description="This light's colour, as a temperature. Its brightness stays",
        default=6500,
        min=KELVINS[0],
        max=KELVINS[1],
        step=5000,
        precision=0,
        options=set(),
        get=_kelvin,
        set=_set_kelvin,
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
    sequence: StringProperty(
        name="Sequence",
        description=(
            "Frames from the same locked-off camera to relight in the photo's place. # stands "
            "for the frame number's digits"
        ),
        subtype="FILE_PATH",
        update=_changed,
        options=compat.RELATIVE_PATH,
    )
    repaints: CollectionProperty(
        type=RoomlightRepaint, name="Repaints", description="Surfaces with new paint"
    )
    active_repaint: IntProperty(
        name="Active Repaint", description="The repaint being edited", min=0
    )
    looks: CollectionProperty(
        type=RoomlightLook, name="Looks", description="Stored set-ups of the lights"
    )
    before_solo: StringProperty(
        name="Before Solo",
        description="Empty unless a light is soloed",
        options={"HIDDEN"},
    )


class RoomlightScene(PropertyGroup):
    quality: EnumProperty(
        name="Quality",
        description="Of final renders",
        items=[
            ("final", "Final", "Shadows at the full working resolution", 0),
            ("preview", "Preview", "Coarse shadows, many times faster", 1),
        ],
    )
    use_scene_linear: BoolProperty(
        name="Scene-Linear",
        description=(
            "Keep the highlights' whole range, rather than rolling them off to white as the "
            "photo's camera did"
        ),
        update=_changed,
    )
    show_original: BoolProperty(
        name="Before", description="Show the untouched photo in the viewport", update=_changed
    )
    view: EnumProperty(
        name="View", description="What the viewport shows", items=VIEWS, update=_changed
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How unlike the clicked point a surface may get, and still be repainted",
        default=1,
        min=0,
        soft_max=3,
    )
    lamps_level: _level("All the lamps together", "lamps")
    daylight_level: _level("All the windows together", "daylight")
    other_level: _level("The ambient light", "other")
    brush_strength: FloatProperty(
        name="Brush Strength",
        description="How much one stroke changes a light's share",
        default=0.5,
        min=0.05,
        max=1,
        subtype="FACTOR",
    )
    brush_size: FloatProperty(
        name="Brush Size",
        description="How wide a stroke over a window's glass is, beside the picture",
        default=4,
        min=0.2,
        max=50,
        subtype="PERCENTAGE",
    )
    active_light: IntProperty(
        name="Active Light", description="Selects the light", get=_row_of_active, set=_select_row
    )
    use_light_passes: BoolProperty(
        name="Lights",
        description="One pass per light or light group, which sum to Combined",
        default=True,
        update=_passes_changed,
    )
    mixed: CollectionProperty(
        type=RoomlightMember,
        name="Mixed",
        description="The passes that the light mixer is wired to, with their lights",
    )
    passes: EnumProperty(
        name="Passes",
        description="Further passes to render",
        options={"ENUM_FLAG"},
        update=_passes_changed,
        items=[
            (name, each.label, each.description, 1 << index)
            for index, (name, each) in enumerate(PASSES.items())
        ],
    )


OWNERS = {
    bpy.types.Light: RoomlightLight,
    bpy.types.Object: RoomlightObject,
    bpy.types.Scene: RoomlightScene,
}
_register, _unregister = bpy.utils.register_classes_factory(
    (
        RoomlightLobe,
        RoomlightSphere,
        RoomlightRepaint,
        RoomlightMember,
        RoomlightLook,
        *OWNERS.values(),
    )
)


def register() -> None:
    _register()
    for owner, group in OWNERS.items():
        owner.roomlight = PointerProperty(
            type=group, name="Roomlight", description="Roomlight's settings"
        )


def unregister() -> None:
    for owner in OWNERS:
        del owner.roomlight
    _unregister()

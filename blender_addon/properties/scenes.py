"""How a scene renders, and the settings of its tools."""

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from roomlight.scene.passes import PASSES

from .callbacks import (
    changed,
    level_property,
    passes_changed,
    row_of_active,
    select_row,
)
from .objects import RoomlightMember

VIEWS = [
    ("Combined", "Relit", "The photo with every edit", 0),
    ("DiffCol", "Albedo", "The surfaces' own colours", 1),
    ("Normal", "Normal", "Which way the surfaces face", 2),
    ("Depth", "Depth", "Distance from the camera; nearer is brighter", 3),
    ("Shading", "Shading", "The modelled light on white surfaces", 4),
    ("Light", "Selected Light", "The active light alone", 5),
]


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
        update=changed,
    )
    use_cycles: BoolProperty(
        name="Shade with Cycles",
        description="In final renders, have Cycles shade the objects if one has glass, procedural "
        "textures, a volume or anything else that Roomlight's own shader lacks",
        default=True,
        update=changed,
    )
    use_cycles_always: BoolProperty(
        name="Plain Materials Too",
        description="Have Cycles shade the objects in every final render. That is slower, and "
        "gives them the light that they bounce among themselves",
    )
    cycles_samples: IntProperty(
        name="Samples",
        description="For each pixel of the objects that Cycles shades, which it then denoises",
        default=32,
        min=1,
        soft_max=1024,
    )
    time_of_day: FloatProperty(
        name="Time of Day",
        description="From 0, as shot, through sunset at 0.4 and dusk at 0.8 to night at 1",
        min=0,
        max=1,
        subtype="FACTOR",
        update=changed,
    )
    show_original: BoolProperty(
        name="Before", description="Show the untouched photo in the viewport", update=changed
    )
    view: EnumProperty(
        name="View", description="What the viewport shows", items=VIEWS, update=changed
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How unlike the clicked point a surface may get, and still be repainted",
        default=1,
        min=0,
        soft_max=3,
    )
    lamps_level: level_property("All the lamps together", "lamps")
    daylight_level: level_property("All the windows together", "daylight")
    other_level: level_property("The ambient light", "other")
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
        description="How wide a stroke over glass or a lamp's traces is, beside the picture",
        default=4,
        min=0.2,
        max=50,
        subtype="PERCENTAGE",
    )
    active_light: IntProperty(
        name="Active Light", description="Selects the light", get=row_of_active, set=select_row
    )
    before_clip: StringProperty(
        description="The output settings that Clear Keys brings back, as JSON", options={"HIDDEN"}
    )
    use_light_passes: BoolProperty(
        name="Lights",
        description="One pass per light or light group, which sum to Combined",
        default=True,
        update=passes_changed,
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
        update=passes_changed,
        items=[
            (name, each.label, each.description, 1 << index)
            for index, (name, each) in enumerate(PASSES.items())
        ],
    )

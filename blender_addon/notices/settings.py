"""Every setting of a scene, a view layer, a camera, a light and an object, and what becomes of it.

Each is honoured, reported or harmless, and a test fails for any of Blender's that is not listed.
Names are separated by spaces, and may hold `*`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import bpy

CYCLES = "Hand off to Cycles for it."
UNDO_IT = "Set it back, or hand off to Cycles."
OUR_PASSES = "Turn it off, and see Passes in the View Layer properties."


@dataclass(frozen=True)
class Rule:
    what: str  # follows "Roomlight ignores"
    remedy: str = CYCLES
    is_set: Callable[[Any], Any] = bool  # of the setting's value


def _is_off(value: bool) -> bool:
    return not value


def _is_not_one(value: float) -> bool:
    return abs(value - 1) > 1e-3


@dataclass(frozen=True)
class Settings:
    honoured: str  # by Roomlight, or by Blender before or after it
    harmless: str  # to a Cycles render too, or else they only refine a setting that is reported
    reported: dict[str, Rule] = field(default_factory=dict)  # by path
    checked: str = ""  # reported by code that needs more than the value

    def ignored(self, owner: bpy.types.bpy_struct, name: str) -> Iterator[str]:
        for path, rule in self.reported.items():
            value: Any = owner
            for step in path.split("."):
                value = getattr(value, step, None)  # None in a Blender that lacks it
            if value is not None and rule.is_set(value):
                yield f"Roomlight ignores {rule.what} ({name}). {rule.remedy}"


def _passes(names: dict[str, str]) -> dict[str, Rule]:
    return {
        f"use_pass_{name}": Rule(f"the {label} pass", OUR_PASSES) for name, label in names.items()
    }


SCENE = Settings(
    honoured="""camera background_set objects collection frame_* animation_data node_tree use_nodes
        compositing_node_group compositor_effects sequence_editor rigidbody_world gravity
        use_gravity *simulation* unit_settings timeline_markers cursor view_settings
        display_settings sequencer_colorspace_settings view_layers render roomlight""",
    checked="world",
    harmless="""lock_frame_selection_to_range use_preview_range show_* use_stamp_note
        is_nla_tweakmode sync_mode keying_sets* tool_settings safe_areas *audio* annotation
        transform_orientation_slots grease_pencil* active_clip display eevee hydra cycles*
        time_jump_* allow_preroll wrap_timeline_navigation playback_loop_mode""",
)
RENDER = Settings(
    honoured="""engine resolution_* image_settings ffmpeg ppm_* fps* frame_map_* dither_intensity
        threads* use_border border_* use_crop_to_border use_placeholder use_overwrite save_output
        use_compositing use_sequencer* sequencer_gl_preview use_file_extension filepath
        use_render_cache *stamp* metadata_input use_single_layer *simplify* *compositor_*""",
    checked="pixel_aspect_*",
    reported={
        "film_transparent": Rule(
            "the transparent film", "The photo fills the frame: use the Objects pass instead."
        ),
        "use_freestyle": Rule("Freestyle"),
        "use_motion_blur": Rule("motion blur"),
        "use_multiview": Rule("stereoscopy", "A photo has one view. Turn it off."),
    },
    harmless="""preview_pixel_size filter_size anisotropic_filter motion_blur_* hair_* *bake*
        use_high_quality_normals use_lock_interface views stereo_views views_format
        use_persistent_data line_thickness* *texture_cache""",
)
VIEW_LAYER = Settings(
    honoured="""use layer_collection objects depsgraph lightgroups use_pass_combined use_pass_z
        use_pass_position use_pass_normal use_pass_shadow use_pass_diffuse_* use_pass_glossy_direct
        """,
    checked="world_override",
    reported={
        "material_override": Rule(
            "the material override on the photo, and applies it to inserted objects alone",
            "Use Repaint for the room.",
        ),
        "use_solid": Rule("the filter for surfaces", UNDO_IT, _is_off),
        "use_strand": Rule("the filter for hair curves", UNDO_IT, _is_off),
        "aovs": Rule("shader AOVs"),
        **_passes(
            {
                "vector": "Vector",
                "uv": "UV",
                "mist": "Mist",
                "object_index": "Object Index",
                "material_index": "Material Index",
                "ambient_occlusion": "Ambient Occlusion",
                "emit": "Emission",
                "environment": "Environment",
                "grease_pencil": "Grease Pencil",
                **{
                    f"cryptomatte_{each}": "Cryptomatte" for each in ("object", "material", "asset")
                },
                **{f"glossy_{each}": f"Glossy {each.title()}" for each in ("indirect", "color")},
                **{
                    f"{kind}_{part}": f"{kind} {part}".title()
                    for kind in ("transmission", "subsurface")
                    for part in ("direct", "indirect", "color")
                },
            }
        ),
    },
    harmless="""samples pass_alpha_threshold pass_cryptomatte_depth use_pass_cryptomatte_accurate
        active_* use_sky use_ao use_volumes use_motion_blur use_grease_pencil *freestyle* eevee
        cycles""",
)
LAYER_COLLECTION = Settings(
    honoured="collection children exclude",
    reported={
        "holdout": Rule("the holdout of a collection"),
        "indirect_only": Rule("that a collection is indirect only"),
    },
    harmless="hide_viewport",
)
CAMERA = Settings(
    honoured="animation_data",
    checked="type sensor_* angle* lens shift_* clip_*",
    reported={
        "dof.use_dof": Rule(
            "the camera's depth of field", "Use the Depth pass and a Defocus node instead."
        )
    },
    harmless="""show_* passepartout_alpha display_size lens_unit background_images stereo
        composition_guide_color ortho_scale panorama_type fisheye_* latitude_* longitude_*
        central_cylindrical_* *custom*""",
)
LIGHT = Settings(
    honoured="""type color energy exposure normalize *temperature* shadow_soft_size spot_* shape
        size size_y spread angle animation_data roomlight""",
    checked="node_tree use_nodes",
    reported={
        "use_shadow": Rule("that a light's shadow is off", UNDO_IT, _is_off),
        "diffuse_factor": Rule("a light's diffuse influence", "Change its power.", _is_not_one),
        "specular_factor": Rule("a light's specular influence", "Set it to one.", _is_not_one),
        "use_custom_distance": Rule("a light's custom distance", "Turn it off."),
        "use_square": Rule("a spot's square shape", "Use an area light with a narrow spread."),
        "cycles.is_portal": Rule("that a light is a portal", "Make it a Window, or hide it."),
        "cycles.max_bounces": Rule("a light's limit on bounces", UNDO_IT, lambda most: most < 4),
    },
    harmless="""transmission_factor volume_factor cutoff_distance use_soft_falloff show_cone
        shadow_buffer_* shadow_filter_radius shadow_maximum_resolution *shadow_jitter*
        use_absolute_resolution shadow_cascade_* shadow_color *contact_shadow*""",
)
_LINKING = {
    "light_linking.receiver_collection": Rule("light linking"),
    "light_linking.blocker_collection": Rule("shadow linking"),
    **{
        f"visible_{kind}": Rule(f"the {kind} ray visibility", UNDO_IT, _is_off)
        for kind in ("diffuse", "glossy")
    },
}
OBJECT = Settings(
    honoured="""data parent* use_parent_final_indices track_axis up_axis material_slots location
        rotation_* scale dimensions delta_* matrix_* modifiers constraints vertex_groups field
        collision soft_body rigid_body* use_simulation_cache add_rest_position_attribute pose
        hide_render show_instancer_for_render *instance_* *shape_key* animation_data lightgroup
        roomlight""",
    checked="particle_systems",
    reported={
        **_LINKING,
        "is_holdout": Rule("an object's holdout"),
        "is_shadow_catcher": Rule("that an object is a shadow catcher"),
        "visible_camera": Rule("the camera ray visibility", UNDO_IT, _is_off),
        "visible_shadow": Rule("the shadow ray visibility", UNDO_IT, _is_off),
    },
    harmless="""use_camera_lock_parent active_* lock_* shader_effects *empty_* image_user color
        pass_index hide_viewport hide_select hide_probe_* hide_surface_pick show_* display*
        visible_transmission visible_volume_scatter visible_raycast use_grease_pencil_lights
        lineart use_mesh_mirror_* shadow_terminator_* animation_visualization motion_path
        selection_sets grease_pencil_modifiers cycles""",
)
# A light's object starts out as a shadow catcher that the camera cannot see.
LIGHT_OBJECT = Settings(
    honoured="visible_camera",
    reported=_LINKING,
    harmless="",
)
BY_TYPE = {
    "Scene": SCENE,
    "RenderSettings": RENDER,
    "ViewLayer": VIEW_LAYER,
    "LayerCollection": LAYER_COLLECTION,
    "Camera": CAMERA,
    "Object": OBJECT,
    **dict.fromkeys(("PointLight", "SpotLight", "AreaLight", "SunLight"), LIGHT),
}

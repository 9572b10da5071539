"""Blender's own output, set up for an MP4."""

import json
from pathlib import Path

import bpy

from .. import compat

# What a clip changes, in the order in which it can be put back. Only Blender 5 has a media type.
CHANGED = {
    "render": ("resolution_x", "resolution_y", "resolution_percentage", "filepath"),
    "render.image_settings": ("media_type", "file_format", "color_mode", "color_depth"),
    "roomlight": ("use_light_passes",),
}


def set_up_clip(scene: bpy.types.Scene, photo: tuple[int, int], longest: int, path: Path) -> None:
    render, scale = scene.render, min(longest / max(photo), 1)
    if not render.is_movie_format:
        scene.roomlight.before_clip = json.dumps(
            [
                (owner, name, getattr(scene.path_resolve(owner), name))
                for owner, names in CHANGED.items()
                for name in names
                if hasattr(scene.path_resolve(owner), name)
            ]
        )
    # H.264 takes only even sides.
    render.resolution_x, render.resolution_y = (max(round(s * scale) // 2 * 2, 4) for s in photo)
    render.resolution_percentage, render.filepath = 100, compat.literal_path(str(path))
    compat.write_movie(render.image_settings)
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    render.ffmpeg.constant_rate_factor = "PERC_LOSSLESS"  # a fade bands at less
    if not compat.active_compositor(scene):
        scene.roomlight.use_light_passes = False  # they would take most of each frame's time


def set_up_stills(scene: bpy.types.Scene) -> None:
    """As they were before `set_up_clip`, unless the artist has gone back to stills already."""
    if scene.render.is_movie_format:
        for owner, name, value in json.loads(scene.roomlight.before_clip or "[]"):
            if name in CHANGED.get(owner, ()) and hasattr(scene.path_resolve(owner), name):
                setattr(scene.path_resolve(owner), name, value)
    scene.roomlight.before_clip = ""

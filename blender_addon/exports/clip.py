"""Blender's own output, set up for an MP4."""

from pathlib import Path

import bpy

from .. import compat


def set_up_clip(scene: bpy.types.Scene, photo: tuple[int, int], longest: int, path: Path) -> None:
    render, scale = scene.render, min(longest / max(photo), 1)
    # H.264 takes only even sides.
    render.resolution_x, render.resolution_y = (max(round(s * scale) // 2 * 2, 4) for s in photo)
    render.resolution_percentage, render.filepath = 100, compat.literal_path(str(path))
    compat.write_movie(render.image_settings)
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    render.ffmpeg.constant_rate_factor = "PERC_LOSSLESS"  # a fade bands at less
    if not compat.active_compositor(scene):
        scene.roomlight.use_light_passes = False  # they would take most of each frame's time

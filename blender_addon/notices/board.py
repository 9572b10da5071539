"""The notices of each scene's latest picture, for the panels."""

import textwrap
from collections.abc import Iterable

import bpy

CHARACTER_WIDTH = 6.6  # pixels, at an interface scale of one
_latest: dict[int, list[str]] = {}


def post(scene: bpy.types.Scene, notices: Iterable[str]) -> list[str]:
    """Gives them back, each once."""
    _latest[scene.session_uid] = list(dict.fromkeys(notices))
    return posted(scene)


def posted(scene: bpy.types.Scene) -> list[str]:
    return _latest.get(scene.session_uid, [])


def draw_notices(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    width = context.region.width / (context.preferences.system.ui_scale or 1) - 70
    for notice in posted(context.scene):
        column = layout.box().column(align=True)
        column.scale_y = 0.8
        for index, line in enumerate(textwrap.wrap(notice, max(int(width / CHARACTER_WIDTH), 16))):
            column.label(text=line, translate=False, icon="BLANK1" if index else "ERROR")

"""How finely light is computed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quality:
    pixels: int  # the most for ShadowNet, and for light with edges: sun patches, objects' shadows
    traced: int  # the most for tracing the room's shadows, which estimated depth makes no sharper
    rays: int  # shadow rays per pixel and emitter
    panorama: int = 512  # the width of the room beyond the picture
    directional: bool = True  # whether LightNet says where the bounce light comes from


QUALITIES = {
    "preview": Quality(128 * 96, 128 * 96, 4, 128, directional=False),
    "final": Quality(512 * 384, 256 * 192, 6),
    "converged": Quality(512 * 384, 512 * 384, 256),
}

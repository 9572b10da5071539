"""From the user's files to a `Room`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from roomlight.progress import Progress, silence
from roomlight.room import MaskSource, Room
from roomlight.scene import limits
from roomlight.scene.camera import Camera
from roomlight.scene.checks import numbers, require
from roomlight.scene.edits import Edits

if TYPE_CHECKING:
    from roomlight.photo.maps import DepthUnit
    from roomlight.photo.read import PhotoSource


def reconstruct(
    path: "PhotoSource",
    fov: float | None = None,
    depth: MaskSource | None = None,
    lamps: Sequence[MaskSource] | None = None,
    windows: Sequence[MaskSource] | None = None,
    *,
    camera: Camera | None = None,
    depth_unit: "DepthUnit | None" = None,
    depth_model: str | None = None,
    color_space: str | None = None,
    progress: Progress = silence,
    overlays: bool = True,
) -> Room:
    """Find the camera, the surfaces and the lights of an indoor photo.

    path: a file, a Pillow image, or an array of sRGB codes or of linear floats.
    fov: horizontal degrees. Without it, from EXIF, or else estimated.
    depth: a file, or an array of planar metres, with zero for unknown.
    lamps, windows: one mask (file or array) per lit light. None detects them; [] means none in
    view.
    camera: a matched camera, whose lens and place are kept.
    depth_unit: "metres", "millimetres" or "disparity", where the depth's values do not tell.
    depth_model: "depth-anything", or a folder that holds that model, to take the depth's shape
    from.
    color_space: that of an EXR or HDR file which does not name its own, such as "ACEScg".
    overlays: whether to look for borders, and leave them as they are.
    """
    from roomlight.photo.maps import read_depth, read_mask
    from roomlight.photo.metadata import metered_nits
    from roomlight.photo.read import read_photo

    if fov is not None:
        numbers(fov, (), "The field of view, in degrees,", 1, 170)
    for masks in (lamps, windows):
        is_list = masks is None or isinstance(masks, list | tuple) or getattr(masks, "ndim", 0) == 3
        require(is_list, "Give `lamps` and `windows` as lists, with one mask per light.")
    count = sum(len(masks) for masks in (lamps, windows) if masks is not None)
    require(
        count <= limits.MASKS,
        f"{count} masks are over the limit of {limits.MASKS}. Join some: a mask may be in "
        "several pieces.",
    )
    photo = read_photo(path, color_space=color_space)
    aspect, turn = photo.pixels.shape[1] / photo.pixels.shape[0], photo.orientation
    given, is_disparity = (
        (None, False) if depth is None else read_depth(depth, aspect, depth_unit, turn)
    )
    lamp_masks, window_masks = (
        None
        if masks is None
        else [read_mask(mask, aspect, is_light=True, turn=turn) for mask in masks]
        for masks in (lamps, windows)
    )

    progress(0.0, "Loading the networks")
    from roomlight.reconstruction.overlays.framing import capture_scene
    from roomlight.reconstruction.pipeline import Priors, capture_photo

    priors = Priors(
        fov or photo.fov,
        camera or (None if fov else photo.camera),
        given,
        is_disparity,
        depth_model,
        lamp_masks,
        window_masks,
        is_unit_known=depth_unit is not None,
        gain=photo.gain,
    )
    capture = (capture_scene if overlays else capture_photo)(photo.pixels, priors, progress)
    capture = replace(capture, nits=metered_nits(photo.origin))
    return Room(photo.pixels, capture, Edits(capture.lights()), photo.origin)

"""Pictures and files of a room."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from roomlight.progress import Progress, silence
from roomlight.room.base import RoomBase
from roomlight.scene.camera import Size
from roomlight.scene.matte import Matte
from roomlight.scene.origin import Origin
from roomlight.scene.passes import COMBINED
from roomlight.scene.storage import archive, codec
from roomlight.scene.storage.files import PathLike, replacing, spare_photos

if TYPE_CHECKING:
    pass


def _boxed(mask: np.ndarray | Matte) -> np.ndarray | Matte:
    """Booleans are small as they are, and come back as booleans."""
    return mask if getattr(mask, "dtype", None) == np.bool_ else Matte.of(mask)


class Output(RoomBase):
    @property
    def origin(self) -> Origin:
        """What the photo came with, for `write_image`, and whether the room is edited now."""
        edits = codec.fingerprint(self._edits), codec.fingerprint(self._unedited())
        return replace(self._origin, is_edited=edits[0] != edits[1])

    def render(
        self,
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        linear: bool = False,
    ) -> np.ndarray:
        """HxWx3 linear float32.

        `size` is (width, height), and `quality` is "final" or "preview". With `linear`, the
        highlights keep their whole range, rather than rolling off to white as the photo's do.
        """
        return self.render_passes((), size, quality, progress=progress, linear=linear)[COMBINED]

    def render_passes(
        self,
        names: Sequence[str] = ("lights",),
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        linear: bool = False,
    ) -> dict[str, np.ndarray]:
        """Combined and the named passes, each HxWxC.

        "lights" stands for one pass per light, and "mattes" for one per matte.
        """
        return dict(
            self._renderer.passes(self._edits, size, quality, names, None, progress, linear)
        )

    def write_image(
        self,
        path: PathLike,
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        linear: bool = False,
        software: str = "",
    ) -> None:
        """Render to a file that has the photo's colour profile, depth, credit, date and lens."""
        from roomlight.photo.write import check_suffix, write_image

        check_suffix(path)
        pixels = self.render(size, quality, progress=progress, linear=linear)
        write_image(path, pixels, replace(self.origin, software=software))

    def write_exr(
        self,
        path: PathLike,
        names: Sequence[str] = ("lights",),
        size: Size | None = None,
        quality: str = "final",
        *,
        half: bool = True,
        linear: bool = False,
        software: str = "",
    ) -> None:
        """Render to a multilayer EXR, in the colour space that the photo came in."""
        from roomlight.photo import exr

        spare_photos(path, ".exr")
        data = exr.encode_passes(
            self._renderer.passes(self._edits, size, quality, names, linear=linear),
            self.camera,
            replace(self.origin, software=software),
            half,
        )
        with replacing(path) as file:
            file.write(data)

    def render_hdri(self, position: ArrayLike, width: int = 1024) -> np.ndarray:
        """The relit room as seen from this point: equirectangular, as Blender maps a world."""
        return self._renderer.environment(self._edits, position, width)

    def save(self, path: PathLike) -> None:
        """Write a `.roomlight` file that holds everything, the photo included."""
        spare_photos(path, ".roomlight")
        with replacing(path) as file:
            archive.write_room(file, self._stored())

    def _stored(self) -> archive.Stored:
        from roomlight.photo.write import encode_plate

        self._edits.validate()
        repaints = [replace(each, mask=_boxed(each.mask)) for each in self.repaints]
        holdouts = [replace(each, mask=_boxed(each.mask)) for each in self.holdouts]
        edits = replace(self._edits, repaints=repaints, holdouts=holdouts)
        return archive.Stored(encode_plate(self._photo), self._capture, edits, self._origin)

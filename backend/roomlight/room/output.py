"""Pictures and files of a room."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from roomlight.progress import Progress, silence
from roomlight.room.looks import Looks, look_of
from roomlight.scene.camera import Size
from roomlight.scene.looks.applying import with_look
from roomlight.scene.looks.parsing import Look
from roomlight.scene.matte import Matte
from roomlight.scene.origin import Origin
from roomlight.scene.passes import COMBINED
from roomlight.scene.storage import archive, codec
from roomlight.scene.storage.files import PathLike, replacing, spare_photos

if TYPE_CHECKING:
    from roomlight.delivery.pictures import Delivery


def _boxed(mask: np.ndarray | Matte) -> np.ndarray | Matte:
    """Booleans are small as they are, and come back as booleans."""
    return mask if getattr(mask, "dtype", None) == np.bool_ else Matte.of(mask)


class Output(Looks):
    @property
    def origin(self) -> Origin:
        """What the photo came with, for `write_image`, and whether the room is edited now."""
        edits = codec.fingerprint(self._edits.shown()), codec.fingerprint(self._unedited())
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

    def _delivery(self, software: str = "", **options: Any) -> "Delivery":
        from roomlight.delivery.pictures import Delivery

        return Delivery(self._renderer, replace(self._origin, software=software), **options)

    def write_image(
        self,
        path: PathLike,
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        linear: bool = False,
        software: str = "",
        label: str = "",
        beside: bool = False,
    ) -> None:
        """Render to a file that has the photo's colour profile, depth, credit, date and lens.

        `label` is written in its corner. With `beside`, the original is to the left of it.
        """
        from roomlight.delivery.pictures import Variant

        delivery = self._delivery(
            software, size=size, quality=quality, linear=linear, label=label, beside=beside
        )
        delivery.write_picture(Path(path), Variant(self._edits), progress)

    def write_psd(
        self,
        path: PathLike,
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        label: str = "",
    ) -> None:
        """Render to a 16-bit Photoshop file, with layers for the lights, repaints and objects."""
        from roomlight.delivery.layers import write_psd
        from roomlight.delivery.pictures import Variant

        delivery = self._delivery(size=size, quality=quality, label=label)
        write_psd(delivery, Path(path), Variant(self._edits), progress)

    def export_looks(
        self,
        folder: PathLike,
        looks: Mapping[str, Look | PathLike] | None = None,
        *,
        format: str = "jpg",
        prefix: str = "",
        size: Size | None = None,
        quality: str = "final",
        label: str = "",
        beside: bool = False,
        progress: Progress = silence,
    ) -> list[Path]:
        """Write a picture of each look, and then a sheet of them all. Returns those files.

        `looks` are by name, and by default the stored ones. Each is applied to the room as it is
        now, and the room does not change. `format` is "jpg", "png" or "tif".
        """
        from roomlight.delivery.pictures import Variant

        def variant(look: Look) -> Variant:
            return Variant(with_look(self._capture, self._edits, look, self.surface_at))

        given = self.looks if looks is None else looks
        variants = [(name, partial(variant, look_of(look))) for name, look in given.items()]
        delivery = self._delivery(size=size, quality=quality, label=label, beside=beside)
        return delivery.write_looks(Path(folder), prefix, format, variants, progress)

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
        plate, looks = encode_plate(self._photo), list(self.looks.items())
        return archive.Stored(plate, self._capture, edits, self._origin, looks)

"""Finished pictures, one at a time or a folder of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from roomlight.delivery import captions
from roomlight.delivery.names import FORMATS, SOFTWARE, export_paths
from roomlight.imaging.resize import resized
from roomlight.photo.write import check_suffix, write_image
from roomlight.progress import Progress, subtask
from roomlight.render.output.inserted.shaded import Shaded
from roomlight.render.renderer import Renderer
from roomlight.scene import limits
from roomlight.scene.camera import Size, size_of
from roomlight.scene.checks import require
from roomlight.scene.edits import Edits
from roomlight.scene.origin import Origin
from roomlight.scene.passes import COMBINED

SHEET = "sheet"
SAME = 0.002  # in linear light, a render with nothing edited is this near its photo everywhere
BAND = 256  # rows


@dataclass(frozen=True)
class Variant:
    edits: Edits
    shaded: Shaded | None = None  # its objects, if Cycles shaded them


@dataclass(frozen=True)
class Delivery:
    """How one room's files are made."""

    renderer: Renderer
    origin: Origin
    size: Size | None = None
    quality: str = "final"
    linear: bool = False
    label: str = ""
    beside: bool = False  # whether the original is beside each picture
    frame: np.ndarray | None = None  # of a sequence, in the photo's place

    def __post_init__(self) -> None:
        require(
            isinstance(self.label, str) and len(self.label) <= limits.LABEL,
            f"A label must be text of at most {limits.LABEL} characters.",
        )

    @property
    def photo(self) -> np.ndarray:
        return self.renderer.photo if self.frame is None else self.frame

    def as_export(self) -> "Delivery":
        """Its pictures say that Roomlight wrote them, so that a later export may replace them."""
        return replace(self, origin=replace(self.origin, software=SOFTWARE))

    def passes(
        self, variant: Variant, names: Sequence[str], progress: Progress
    ) -> Iterator[tuple[str, np.ndarray]]:
        edits, size, quality = variant.edits, self.size, self.quality
        return self.renderer.passes(
            edits, size, quality, names, self.frame, progress, self.linear, variant.shaded
        )

    def origin_of(self, variant: Variant, picture: np.ndarray) -> Origin:
        """Blender rounds a light's fields, so the picture tells whether the lights are as shot."""
        edits, photo = variant.edits.shown(), resized(self.photo, size_of(picture))
        has_more = variant.shaded or edits.meshes or edits.repaints or edits.surface
        bands = (np.s_[top : top + BAND] for top in range(0, len(picture), BAND))
        gaps = (np.abs(picture[at].clip(0, 1) - photo[at].clip(0, 1)) for at in bands)
        is_relit = (gap.max() > SAME for gap in gaps)
        return replace(self.origin, is_edited=bool(has_more) or any(is_relit))

    def _save(self, path: Path, picture: np.ndarray, origin: Origin) -> None:
        if self.label.strip():
            captions.draw_label(picture, self.label)
        if self.beside:
            picture = captions.beside_original(picture, self.photo)
        write_image(path, picture, origin)

    def _rendered(self, variant: Variant, progress: Progress) -> tuple[np.ndarray, Origin]:
        picture = dict(self.passes(variant, (), subtask(progress, 0, 0.8)))[COMBINED]
        progress(0.8, "Writing")
        return picture, self.origin_of(variant, picture)

    def write_picture(self, path: Path, variant: Variant, progress: Progress) -> None:
        check_suffix(path)
        self._save(path, *self._rendered(variant, progress))

    def write_looks(
        self,
        folder: Path,
        stem: str,
        kind: str,
        looks: Sequence[tuple[str, Callable[[], Variant]]],
        progress: Progress,
    ) -> list[Path]:
        """Each look's picture and then the sheet. Only one look is in memory at a time."""
        require(kind in FORMATS, f"The format must be one of {', '.join(FORMATS)}, not {kind!r}.")
        require(looks, "The room has no looks to export. Store one first.")
        limits.check_looks(len(looks))
        ours = self.as_export()
        paths = export_paths(folder, stem, [*(name for name, _ in looks), SHEET], f".{kind}")
        tiles, is_edited, count = [], False, len(paths)
        for index, ((name, variant), path) in enumerate(zip(looks, paths, strict=False)):
            step = subtask(progress, index / (count - 0.7), (index + 1) / (count - 0.7), name)
            picture, origin = ours._rendered(variant(), step)
            tiles.append((name, tile := captions.tile_of(picture, count)))
            ours._save(path, picture, origin)
            is_edited |= origin.is_edited
            del picture
            if self.label.strip():
                captions.draw_label(tile, self.label)
        progress((count - 1) / (count - 0.7), "Writing the sheet")
        original = captions.ORIGINAL, resized(self.photo, size_of(tile))
        sheet = captions.sheet_of([original, *tiles])
        write_image(paths[-1], sheet, replace(ours.origin, is_edited=is_edited))
        return paths

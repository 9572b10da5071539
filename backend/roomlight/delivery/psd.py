"""A 16-bit Photoshop document, from the records of psd-tools.

Its higher interface would composite every layer again on saving, with all of them in memory.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from psd_tools.constants import BlendMode, ColorMode, Compression, Resource, SectionDivider, Tag
from psd_tools.psd import PSD
from psd_tools.psd import layer_and_mask as records
from psd_tools.psd.header import FileHeader
from psd_tools.psd.image_data import ImageData
from psd_tools.psd.image_resources import ImageResource, ImageResources
from psd_tools.psd.tagged_blocks import TaggedBlocks

from roomlight.imaging.masks import Box
from roomlight.photo import gamut
from roomlight.photo.metadata import blocks_of, passed_on
from roomlight.scene.camera import Size, size_of
from roomlight.scene.checks import require
from roomlight.scene.color import srgb_from_linear
from roomlight.scene.matte import Matte
from roomlight.scene.origin import Origin
from roomlight.scene.storage.files import LAYERED_SUFFIXES, replacing

WHITE = 0xFFFF
PSD_SIDE, PSD_BYTES = 30_000, (2 << 30) - (1 << 20)  # more needs the large format, PSB
TRANSPARENCY, MASK = -1, -2  # as channels


def _channel(codes: np.ndarray) -> records.ChannelData:
    """The library's own compression is five times slower."""
    if not codes.size:
        return records.ChannelData()
    steps = np.diff(codes, axis=1, prepend=np.uint16(0)).astype(">u2")
    data = imagecodecs.deflate_encode(steps.tobytes(), level=1)
    return records.ChannelData(Compression.ZIP_WITH_PREDICTION, bytes(data))


def _edges(box: Box) -> dict[str, Any]:
    rows, columns = box
    return {"top": rows.start, "left": columns.start, "bottom": rows.stop, "right": columns.stop}


class Document:
    """Layers are added from the bottom up. Values are in 0..1, in the photo's colour profile."""

    def __init__(self, path: Path, size: Size, origin: Origin) -> None:
        require(path.suffix.lower() in LAYERED_SUFFIXES, f"End {path.name!r} in .psd or .psb.")
        self._path, self._size, self._profile = path, size, origin.profile
        self._layers, self._bytes = records.LayerInfoBlock(), 6 * size[0] * size[1]
        self._check_size()

    def _check_size(self) -> None:
        fits = max(self._size) <= PSD_SIDE and self._bytes <= PSD_BYTES
        require(
            fits or self._path.suffix.lower() == ".psb",
            "The layers are too large for a .psd file. End the name in .psb.",
        )

    def encoded(self, linear: np.ndarray) -> np.ndarray:
        if not self._profile:
            return srgb_from_linear(linear).astype(np.float32, copy=False)
        codes = gamut.transformed(linear, gamut.profile_of(gamma=1), self._profile, np.uint16)
        return codes / np.float32(WHITE)

    def _append(
        self,
        name: str,
        record: records.LayerRecord,
        colors: np.ndarray,
        alpha: np.ndarray | None = None,
        mask: Matte | None = None,
    ) -> None:
        planes = {
            TRANSPARENCY: np.full(colors.shape[:2], WHITE, np.uint16) if alpha is None else alpha
        }
        planes |= {
            index: (colors[..., index] * WHITE + 0.5).astype(np.uint16) for index in range(3)
        }
        if mask is not None:
            record.mask_data = records.MaskData(**_edges(mask.box))
            planes[MASK] = mask.codes * np.uint16(257)
        record.name = name.encode("ascii", "replace").decode()[:31]
        record.tagged_blocks.set_data(Tag.UNICODE_LAYER_NAME, name[:255])
        record.channel_info = [records.ChannelInfo(key) for key in planes]
        channels = records.ChannelDataList()
        channels.extend(map(_channel, planes.values()))
        self._layers.layer_records.append(record)
        self._layers.channel_image_data.append(channels)
        self._layers.layer_count += 1
        self._bytes += sum(len(each.data) for each in channels)
        self._check_size()

    def add(
        self,
        name: str,
        colors: np.ndarray,
        blend: BlendMode = BlendMode.NORMAL,
        *,
        mask: Matte | None = None,
        alpha: Matte | None = None,
    ) -> None:
        """`colors` covers the picture. With `alpha`, it is transparent around that."""
        width, height = size_of(colors)
        box = np.s_[0:height, 0:width] if alpha is None else alpha.box
        record = records.LayerRecord(**_edges(box), blend_mode=blend)
        codes = None if alpha is None else alpha.codes * np.uint16(257)
        self._append(name, record, colors[box], codes, mask)

    def _divide(self, name: str, mask: Matte | None = None, **setting: object) -> None:
        record = records.LayerRecord(flags=records.LayerFlags(pixel_data_irrelevant=True))
        record.tagged_blocks.set_data(Tag.SECTION_DIVIDER_SETTING, **setting)
        self._append(name, record, np.zeros((0, 0, 3), np.float32), mask=mask)

    @contextmanager
    def group(self, name: str, mask: Matte | None = None) -> Iterator[None]:
        self._divide("</Layer group>", kind=SectionDivider.BOUNDING_SECTION_DIVIDER)
        yield
        blend = {"signature": b"8BIM", "blend_mode": BlendMode.PASS_THROUGH}
        self._divide(name, mask, kind=SectionDivider.CLOSED_FOLDER, **blend)

    def save(self, picture: np.ndarray, origin: Origin) -> None:
        """`picture` is what the layers give, for programs that do not read them."""
        resources, (exif, xmp) = ImageResources.new(), blocks_of(passed_on(origin))
        for key, data in (
            (Resource.ICC_PROFILE, self._profile or gamut.profile_of()),
            (Resource.EXIF_DATA_1, exif[6:]),
            (Resource.XMP_METADATA, xmp),
        ):
            if data:
                resources[key] = ImageResource(key=key, data=data)
        # Photoshop keeps 16-bit layers in a block of their own, and the usual place empty.
        blocks = TaggedBlocks()
        blocks.set_data(Tag.LAYER_16)
        blocks[Tag.LAYER_16].data = self._layers
        width, height = self._size
        planes = ((picture[..., index] * WHITE + 0.5).astype(">u2").tobytes() for index in range(3))
        document = PSD(
            header=FileHeader(
                version=LAYERED_SUFFIXES.index(self._path.suffix.lower()) + 1,
                channels=3,
                height=height,
                width=width,
                depth=16,
                color_mode=ColorMode.RGB,
            ),
            image_resources=resources,
            layer_and_mask_information=records.LayerAndMaskInformation(
                records.LayerInfo(), records.GlobalLayerMaskInfo(), blocks
            ),
            image_data=ImageData(Compression.RAW, b"".join(planes)),
        )
        with replacing(self._path) as file:
            document.write(file)

"""What a room's empty has stored: the photo, its origin, the capture and the corrections."""

import base64
import hashlib
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np

from roomlight.scene.capture import Capture
from roomlight.scene.checks import require
from roomlight.scene.corrections.as_shot import AsShot, Corrections
from roomlight.scene.edits import Triangles
from roomlight.scene.geometry.depth_mesh import depth_mesh
from roomlight.scene.origin import Origin
from roomlight.scene.storage import archive, codec

from ...backend.client import RoomData

REMEMBERED = 2


@dataclass
class _Unpacked:
    data: RoomData
    capture: Capture
    corrected: tuple[str, Corrections, AsShot] | None = None  # the latest, after their digest

    @cached_property
    def mesh(self) -> tuple[Triangles, np.ndarray]:
        return depth_mesh(self.capture.camera, self.capture.depth)


_unpacked: OrderedDict[str, _Unpacked] = OrderedDict()


def _as_text(packed: bytes) -> tuple[str, str]:
    """An archive as a property holds it, and its digest. Both are empty for none."""
    return base64.b64encode(packed).decode(), hashlib.sha256(packed).hexdigest() if packed else ""


@dataclass(frozen=True)
class StoredRoom:
    root: bpy.types.Object

    @property
    def settings(self) -> bpy.types.PropertyGroup:
        return self.root.roomlight

    @property
    def _stored(self) -> _Unpacked:
        plate, what = self.settings.plate, f"The room {self.root.name!r}"
        require(
            plate and plate.packed_file,
            f"{what} has no packed photo. Pack its image again, or import the photo anew.",
        )
        key = f"{self.settings.capture_id}-{plate.packed_file.size}-{self.settings.origin_id}"
        if key not in _unpacked:
            with codec.reading(what, archive.REMEDY):
                packed = base64.b64decode(self.settings.capture)
                kept = base64.b64decode(self.settings.origin)
            origin = archive.unpack_origin(kept, what) if kept else Origin()
            data = RoomData(key, plate.packed_file.data, packed, origin)
            _unpacked[key] = _Unpacked(data, archive.unpack_capture(packed, what))
            if len(_unpacked) > REMEMBERED:
                _unpacked.popitem(last=False)
        return _unpacked[key]

    @property
    def data(self) -> RoomData:
        return self._stored.data

    @property
    def capture(self) -> Capture:
        return self._stored.capture

    @property
    def depth_mesh(self) -> tuple[Triangles, np.ndarray]:
        """As imported, with each vertex's place in the picture."""
        return self._stored.mesh

    def store(self, capture: Capture) -> None:
        self.settings.capture, self.settings.capture_id = _as_text(archive.pack_capture(capture))
        self.settings.format = archive.FORMAT_VERSION

    def store_origin(self, origin: Origin) -> None:
        self.settings.origin, self.settings.origin_id = _as_text(archive.pack_origin(origin))

    @property
    def _corrected(self) -> tuple[str, Corrections, AsShot]:
        stored, digest = self._stored, self.settings.corrections_id
        if stored.corrected is None or stored.corrected[0] != digest:
            corrections, what = Corrections(), f"The room {self.root.name!r}"
            if digest:
                with codec.reading(what, archive.REMEDY):
                    packed = base64.b64decode(self.settings.corrections)
                corrections = archive.unpack_corrections(packed, what)
            stored.corrected = digest, corrections, AsShot.of(stored.capture, corrections)
        return stored.corrected

    @property
    def corrections(self) -> Corrections:
        return self._corrected[1]

    @property
    def as_shot(self) -> AsShot:
        """The photo's lights, as corrected."""
        return self._corrected[2]

    def store_corrections(self, corrections: Corrections) -> None:
        packed = archive.pack_corrections(corrections) if corrections.items else b""
        self.settings.corrections, self.settings.corrections_id = _as_text(packed)
        self.root.update_tag()

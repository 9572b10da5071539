"""What a room's empty has stored: the photo, the capture and the corrections."""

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
from roomlight.scene.depth_mesh import depth_mesh
from roomlight.scene.edits import Triangles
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
        key = f"{self.settings.capture_id}-{plate.packed_file.size}"
        if key not in _unpacked:
            with codec.reading(what, archive.REMEDY):
                packed = base64.b64decode(self.settings.capture)
            _unpacked[key] = _Unpacked(
                RoomData(key, plate.packed_file.data, packed), archive.unpack_capture(packed, what)
            )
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
        packed = archive.pack_capture(capture)
        self.settings.capture = base64.b64encode(packed).decode()
        self.settings.capture_id = hashlib.sha256(packed).hexdigest()
        self.settings.format = archive.FORMAT_VERSION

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
        self.settings.corrections = base64.b64encode(packed).decode()
        self.settings.corrections_id = hashlib.sha256(packed).hexdigest() if packed else ""
        self.root.update_tag()

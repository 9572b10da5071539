"""What is past a limit is refused before it is allocated: these run under a memory cap."""

import io
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from support import STORED, png_claiming

import roomlight
from roomlight.scene import limits

CAPPED = """
import resource, sys
import numpy as np
import roomlight
from roomlight.photo.maps import read_depth

folder, stored = sys.argv[1:3]
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
for statement in sys.argv[3:]:
    try:
        exec(statement, globals() | {"room": roomlight.load(stored)})
    except roomlight.RoomlightError as error:
        print(error)
"""
PAST_A_LIMIT = {
    "roomlight.reconstruct(folder + '/huge.png')": "256 megapixels",
    "roomlight.reconstruct(folder + '/huge.exr')": "256 megapixels",
    "roomlight.reconstruct(folder + '/huge.hdr')": "256 megapixels",
    "read_depth(folder + '/huge.npy', 1)": "256 megapixels",
    "roomlight.load(folder + '/huge.roomlight')": "4 GB",
    "roomlight.reconstruct(stored, lamps=[np.ones((3, 4))] * 65)": "limit of 64",
    "room.add_mesh(np.eye(3), np.broadcast_to([0, 1, 2], (10**9, 3)))": "20,000,000 triangles",
    "room.lights.extend(room.lights * 100); room.save(folder + '/a')": "256 lights",
    "room.render((20000, 20000))": "256 megapixels",
}


def write_huge_files(folder):
    (folder / "huge.png").write_bytes(png_claiming(17000, 17000))
    (folder / "huge.hdr").write_bytes(b"#?RADIANCE\n\n-Y 30000 +X 30000\n")
    roomlight.write_image(folder / "huge.exr", np.zeros((2, 3, 3)))
    window, data = struct.pack("<4i", 0, 0, 2, 1), (folder / "huge.exr").read_bytes()
    at = data.index(window, data.index(b"displayWindow"))
    (folder / "huge.exr").write_bytes(
        data[:at] + struct.pack("<4i", 0, 0, 30000, 30000) + data[at + 16 :]
    )
    with (folder / "huge.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (30000, 30000)}
        )
        file.truncate(file.tell() + 4 * 30000**2)  # which takes no room on the disk
    stream = io.BytesIO((STORED / "format-1.roomlight").read_bytes())
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("buffers/999", b"")
        archive.getinfo("buffers/999").file_size = limits.UNPACKED_BYTES + 1
    (folder / "huge.roomlight").write_bytes(stream.getvalue())


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_DATA")
def test_each_limit_refuses_within_a_gigabyte(tmp_path):
    write_huge_files(tmp_path)
    command = [sys.executable, "-c", CAPPED, tmp_path, STORED / "format-1.roomlight", *PAST_A_LIMIT]
    refusals = subprocess.check_output(command, text=True).splitlines()
    for refusal, limit in zip(refusals, PAST_A_LIMIT.values(), strict=True):
        assert limit in refusal


def test_a_200_megapixel_phone_photo_is_within_the_limit(tmp_path):
    (tmp_path / "a.png").write_bytes(png_claiming(16320, 12240))
    with pytest.raises(roomlight.RoomlightError, match="damaged"):  # it got past the header
        roomlight.read_photo(tmp_path / "a.png")

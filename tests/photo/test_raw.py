"""What a DNG says of its exposure, its shading, its lens and its frame."""

import io
import struct

import numpy as np
import pytest
import tifffile
from PIL.ExifTags import Base

from roomlight.photo.raw import GAIN_MAP, HEADROOM, VIGNETTE, WARP
from roomlight.photo.read import decode_photo

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HEIGHT, WIDTH, BLACK, WHITE = 120, 160, 256, 4095
DOWN, ACROSS = (np.indices((HEIGHT, WIDTH)) - np.reshape([59.5, 79.5], (2, 1, 1))) / 99.3
SQUARE = ACROSS**2 + DOWN**2
INNER = np.s_[4:-4, 4:-4]


def developed(light, main=(), sensor=(), preview=(), byteorder="<"):
    """Green, with the sensor's white at one. Its picture lies under a preview, as cameras do it."""
    matrix = [part for each in np.eye(3, dtype=int).ravel() for part in (each, 1)]
    main = [
        (Base.Make, "s", 0, "Test"),
        (Base.DNGVersion, "B", 4, (1, 4, 0, 0)),
        (Base.ColorMatrix1, "2i", 9, matrix),
        (Base.AsShotNeutral, "2I", 3, [1] * 6),
        *main,
    ]
    sensor = [
        (Base.CFARepeatPatternDim, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (Base.BlackLevel, "I", 1, BLACK),
        (Base.WhiteLevel, "I", 1, WHITE),
        *sensor,
    ]
    codes, stream = np.round(BLACK + light * (WHITE - BLACK)).astype(np.uint16), io.BytesIO()
    with tifffile.TiffWriter(stream, byteorder=byteorder) as file:
        file.write(np.zeros((6, 8, 3), np.uint8), subifds=2, subfiletype=1, extratags=main)
        file.write(codes, photometric="cfa", subfiletype=0, extratags=sensor)
        file.write(np.zeros((6, 8, 3), np.uint8), subfiletype=1, extratags=preview)
    return decode_photo(stream.getvalue(), "It").pixels[..., 1] / HEADROOM


def opcodes(tag, kind, *bodies):
    data = struct.pack(">I", len(bodies))
    data += b"".join(struct.pack(">4I", kind, 0x01030000, 0, len(each)) + each for each in bodies)
    return [(tag, 7, len(data), data)]


def test_the_baseline_exposure_is_applied():
    light = developed(np.full_like(SQUARE, 0.1), [(Base.BaselineExposure, "2i", 1, (3, 2))])
    assert light[INNER] == pytest.approx(0.1 * 2**1.5, rel=0.01)


def test_a_gain_map_for_each_site_of_the_mosaic_evens_the_light():
    grid = struct.pack(">2I4dI4f", 2, 2, 1, 1, 0, 0, 1, 1, 2, 2, 3)
    gain = 1 + (np.indices(SQUARE.shape).T + 0.5).dot([1 / HEIGHT, 1 / WIDTH]).T
    sites = [struct.pack(">8I", y, x, HEIGHT, WIDTH, 0, 1, 2, 2) for y in (0, 1) for x in (0, 1)]
    tags = opcodes(Base.OpcodeList2, GAIN_MAP, *(each + grid for each in sites))
    assert developed(0.3 / gain, sensor=tags)[INNER] == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize("tag", [Base.OpcodeList2, Base.OpcodeList3])
def test_a_vignette_is_lifted(tag):
    tags = opcodes(tag, VIGNETTE, struct.pack(">7d", 0.8, 0.4, 0, 0, 0, 0.5, 0.5))
    light = developed(0.3 / (1 + 0.8 * SQUARE + 0.4 * SQUARE**2), sensor=tags)
    assert light[INNER] == pytest.approx(0.3, rel=0.01)


def test_a_lenss_distortion_is_undone():
    tags = opcodes(Base.OpcodeList3, WARP, struct.pack(">I8d", 1, 1, -0.2, 0, 0, 0, 0.02, 0.5, 0.5))
    seen = ACROSS * (1 - 0.2 * SQUARE) + 0.02 * (SQUARE + 2 * ACROSS**2)
    light = developed(0.5 + 0.4 * ACROSS, sensor=tags)
    assert light[INNER] == pytest.approx(0.5 + 0.4 * seen[INNER], abs=0.004)


def test_the_default_crop_is_taken_before_the_turn():
    crop = [(Base.DefaultCropOrigin, "I", 2, (20, 10)), (Base.DefaultCropSize, "I", 2, (100, 60))]
    light = developed(0.5 + 0.4 * ACROSS, [(Base.Orientation, "H", 1, 6)], crop)
    assert light == pytest.approx(np.rot90(0.5 + 0.4 * ACROSS[10:70, 20:120], -1), abs=0.004)


def test_a_digital_zoom_is_a_crop_of_the_default_crop():
    crop = [
        (Base.DefaultCropSize, "I", 2, (100, 60)),
        (51125, "2I", 4, (1, 4, 1, 5, 3, 4, 4, 5)),  # DefaultUserCrop
    ]
    light = developed(0.5 + 0.4 * ACROSS, sensor=crop)
    assert light == pytest.approx(0.5 + 0.4 * ACROSS[15:45, 20:80], abs=0.004)


def test_a_previews_tags_are_not_the_sensors():
    preview = [(Base.DefaultCropSize, "I", 2, (8, 6))]
    assert developed(0.5 + 0.4 * ACROSS, preview=preview).shape == (HEIGHT, WIDTH)


def test_a_big_endian_dng_may_give_its_crop_in_fractions():
    crop = [(Base.DefaultCropSize, "2I", 2, (200, 2, 120, 2))]
    assert developed(0.5 + 0.4 * ACROSS, sensor=crop, byteorder=">").shape == (60, 100)


def test_a_correction_that_is_left_out_is_named():
    with pytest.warns(UserWarning, match="opcode 2"):
        developed(0.1 + SQUARE / 2, sensor=opcodes(Base.OpcodeList3, 2, bytes(52)))

"""What tests of every part share. Needs numpy alone, since some run in a Blender without torch."""

import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from roomlight import Camera, Room, Window, apply_preset
from roomlight.scene.camera import pixel_centres
from roomlight.scene.capture import Capture, Source
from roomlight.scene.color import srgb_codes
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.lights import Ambient, Lamp
from roomlight.scene.vectors import frame

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "docs" / "images" / "room.jpg"
STORED = ROOT / "tests" / "stored"
# In the sample, as u and v.
FLOOR, WALL, LAMP, WINDOW = (0.16, 0.9), (0.88, 0.3), (0.403, 0.467), (0.07, 0.35)


def at(image, u, v, radius=2):
    """The mean around a point of a picture."""
    y, x = int(v * image.shape[0]), int(u * image.shape[1])
    return image[y - radius : y + radius + 1, x - radius : x + radius + 1].mean((0, 1))


def seen(room, image, point):
    """The mean around where a world point shows."""
    return at(image, *room.camera.project(np.array(point, float))[0], radius=1)


def box(centre, size):
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    sides = np.array(
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    )
    return corners * np.divide(size, 2) + centre, sides[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def ball(centre, radius, rings=24):
    tilt, turn = np.meshgrid(
        np.linspace(0, np.pi, rings), np.linspace(0, 2 * np.pi, 2 * rings), indexing="ij"
    )
    points = np.dstack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    index = np.arange(points[..., 0].size).reshape(points.shape[:2])
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return points.reshape(-1, 3) * radius + centre, np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def plain_room(size=(128, 96)):
    """A grey photo and its exact capture: a floor, a wall at Y = 4 and another at X = -1.5."""
    world_from_camera = np.eye(4)
    world_from_camera[:3, :3], world_from_camera[:3, 3] = frame((0, -1, 0.3)), (0, 0, 1.5)
    camera = Camera(70, size[0] / size[1], world_from_camera)
    rays = camera.rays(pixel_centres(size))
    normals, heights = np.array([(0, 0, 1), (0, -1, 0), (1, 0, 0)]), np.array([1.5, 4, 1.5])
    reach = heights / np.maximum(-rays @ normals.T, 1e-6)
    half = np.full((*reach.shape[:2], 3), 0.5, np.float16)
    plain = np.full(reach.shape[:2], 0.7, np.float16)
    lights = [
        Lamp(name="Lamp", position=(1.2, 2.2, 1.6), power=40.0, source=0),
        Ambient(name="Ambient", power=20.0, source=1),
    ]
    sources = [Source(light, half * share) for light, share in zip(lights, (1.5, 0.5), strict=True)]
    capture = Capture(
        camera,
        reach.min(-1).astype(np.float32),
        normals[reach.argmin(-1)].astype(np.float16),
        half,
        plain,
        sources,
    )
    return np.full(half.shape, 0.2, np.float32), capture


PANE = np.s_[20:44, 70:102]  # the glass of `glazed_room`, at its working size


def glazed_room(scale=1):
    """The plain room with a blown-out window in its far wall, as import gives it.

    The photo is `scale` times the working size. A dark bar one pixel wide crosses the pane.
    """
    photo, capture = plain_room()
    glass, headroom = np.zeros(photo.shape[:2], np.float16), np.ones(photo.shape, np.float16)
    photo[PANE], glass[PANE], headroom[PANE] = 1, 1, 40
    points = capture.camera.unproject(capture.depth)[PANE]
    window = Window(
        name="Window",
        position=points.mean((0, 1)),
        rotation=frame((0, 1, 0)),
        size=tuple(np.ptp(points, axis=(0, 1))[::2].tolist()),
        power=30.0,
        mask=glass > 0,
        source=1,
    )
    apply_preset(window, "overcast")
    lamp, ambient = capture.lights()
    ambient.source = 2
    shares = np.stack([np.full_like(headroom, part) for part in (0.375, 0.5, 0.125)])
    shares[:, *PANE] = np.reshape((1e-4, 1, 1e-5), (3, 1, 1, 1))
    sources = [
        Source(lamp, shares[0]),
        Source(window, shares[1], glass),
        Source(ambient, shares[2]),
    ]
    photo = photo.repeat(scale, 0).repeat(scale, 1)
    if scale > 1:
        photo[20 * scale : 44 * scale, 86 * scale] = 0.1
    return photo, replace(capture, sources=sources, headroom=headroom)


def two_lamp_room():
    """A patterned room, its capture, and the true HxWx3 part of the light that each lamp gives.

    Import has split it evenly among the two lamps and the ambient light.
    """
    _, capture = plain_room((192, 144))
    points, rng = capture.camera.unproject(capture.depth), np.random.default_rng(0)
    albedo = rng.uniform(0.3, 0.7, (18, 24, 3)).repeat(8, 0).repeat(8, 1).astype(np.float32)
    lights, lit = [], []
    for index, (name, u, column) in enumerate((("Left", -0.8, 60), ("Right", 1.6, 150))):
        mask = np.zeros(capture.depth.shape, bool)
        mask[10:16, column : column + 4] = mask[10:16, column + 12 : column + 16] = True
        lights.append(Lamp(name=name, position=(u, 3.2, 1.3), mask=mask, source=index))
        lit.append(0.45 / np.square(points - lights[-1].position).sum(-1, keepdims=True))
    lights.append(Ambient(name="Ambient", source=2))
    total = sum(lit) + 0.1
    sources = [Source(light, np.full(albedo.shape, 1 / 3, np.float32)) for light in lights]
    capture = replace(capture, albedo=albedo, sources=sources, headroom=np.ones_like(albedo))
    return np.float32(albedo * total), capture, [np.float32(each / total) for each in lit]


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png_of(photo):
    rows = np.pad(srgb_codes(photo).reshape(len(photo), -1), ((0, 0), (1, 0)))
    header = struct.pack(">IIBBBBB", *photo.shape[1::-1], 8, 2, 0, 0, 0)
    chunks = (b"IHDR", header), (b"IDAT", zlib.compress(rows.tobytes())), (b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)


def png_claiming(width, height):
    """A header, and next to no pixels."""
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", zlib.compress(bytes(99))[:-6])


def room_of(photo, capture, **changes):
    capture = replace(capture, **changes)
    return Room(photo, capture, Edits(capture.lights()))

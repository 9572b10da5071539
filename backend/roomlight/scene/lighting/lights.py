"""Lamps, windows and ambient light, in the units of Cycles."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Literal, get_args

import numpy as np

from roomlight.scene.checks import check_mask, numbers, require
from roomlight.scene.lighting.clock import Schedule, daylight_at, lamplight_at
from roomlight.scene.lighting.fittings import POLAR, Fitting, polar_curve
from roomlight.scene.storage.files import read_file

Vector = tuple[float, float, float] | np.ndarray
LampShape = Literal["point", "spot", "rectangle", "ellipse", "sun"]
WHITE = (1.0, 1.0, 1.0)
SOFTEST = 1e-3  # the sharpness that stands in for zero
DISC_WIDTHS = 4.9  # a disc's angle, over the deviation of the lobe that stands for it


def lobe_density(sharpness: float) -> float:
    """The peak of a spherical Gaussian that integrates to one."""
    sharpness = max(sharpness, SOFTEST)
    return float(sharpness / (2 * np.pi * -np.expm1(-2 * sharpness)))


def sun_sharpness(angle: float) -> float:
    """Of the spherical Gaussian whose shadows are as soft as those of a disc this wide."""
    return float((DISC_WIDTHS / max(angle, 0.01)) ** 2)


@dataclass(eq=False)
class SG:
    """A spherical Gaussian, exp(sharpness * (cos - 1)), scaled to a fixed energy."""

    color: Vector = WHITE
    intensity: float = 0.0
    direction: Vector = (0.0, 0.0, 1.0)
    sharpness: float = 1.0

    def validate(self, what: str) -> None:
        numbers(self.color, (3,), f"The colour of {what}", 0)
        numbers(self.intensity, (), f"The intensity of {what}", 0)
        numbers(self.sharpness, (), f"The sharpness of {what}", 0)
        require(
            numbers(self.direction, (3,), f"The direction of {what}").any(),
            f"The direction of {what} is zero. Aim it.",
        )


@dataclass(eq=False, kw_only=True)
class Light:
    kind: ClassVar[str]

    name: str
    enabled: bool = True
    power: float = 10.0  # watts; for a sun, irradiance
    color: Vector = WHITE
    position: Vector = (0.0, 0.0, 0.0)
    # World from light; shines along -Z.
    rotation: np.ndarray = field(default_factory=lambda: np.eye(3))
    mask: np.ndarray | None = field(default=None, repr=False)  # bool, where the photo shows it
    source: int | None = None  # which of the photo's lights this is; None if it was added
    group: str = ""  # lights of one group share a render pass
    time: float = 0.0  # of day: from 0, as shot, to 1, night
    schedule: Schedule = "auto"  # what the time does to it

    @property
    def is_switched_on(self) -> bool:
        """Whether it is a lamp that the photo shows, and shows off."""
        return self.kind == "lamp" and self.source is None and self.mask is not None

    @property
    def is_daylight(self) -> bool:
        return self.schedule == "day" or (self.schedule == "auto" and self.kind != "lamp")

    @property
    def timing(self) -> np.ndarray:
        """The factor, per channel, that its time of day puts on it."""
        if self.is_daylight:
            return daylight_at(self.time)
        return np.full(3, lamplight_at(self.time) if self.schedule == "evening" else 1.0)

    @property
    def strength(self) -> np.ndarray:
        """The factor, per channel, on this light's layer."""
        watts = np.multiply(self.color, self.power) * self.timing
        return (watts * bool(self.enabled)).astype(np.float32)

    def validate(self) -> None:
        require(
            isinstance(self.name, str) and isinstance(self.group, str),
            "A light's name and group must be text.",
        )
        require(
            self.source is None or isinstance(self.source, int),
            f"The source of {self.name!r} must be an index.",
        )
        numbers(self.enabled, (), f"Whether {self.name!r} is enabled", 0, 1)
        numbers(self.power, (), f"The power of {self.name!r}", 0)
        numbers(self.color, (3,), f"The colour of {self.name!r}", 0)
        numbers(self.position, (3,), f"The position of {self.name!r}")
        numbers(self.rotation, (3, 3), f"The rotation of {self.name!r}", -1.001, 1.001)
        numbers(self.time, (), f"The time of {self.name!r}", 0, 1)
        require(
            self.schedule in get_args(Schedule),
            f"The schedule of {self.name!r} must be one of {get_args(Schedule)}.",
        )
        if self.mask is not None:
            check_mask(self.mask, f"The mask of {self.name!r}")

    def rescale(self, factor: float) -> None:
        """Grow with the room, about the world's origin, and light it as brightly as before."""
        self.position = np.multiply(self.position, factor)
        self.power *= factor**2


@dataclass(eq=False, kw_only=True)
class Lamp(Light):
    """Any of Blender's lights. A point or a spot can also have lobes and a body."""

    kind = "lamp"

    shape: LampShape = "point"
    radius: float = 0.05  # of a point or a spot
    size: tuple[float, float] = (1.0, 1.0)  # of a rectangle or an ellipse
    angle: float = np.pi  # radians across a spot's cone, an area's spread or the sun's disc
    blend: float = 0.15  # the part of a spot's cone that fades
    # Each takes `intensity` of the power, along a direction in the lamp's space. The rest shines
    # evenly.
    lobes: list[SG] = field(default_factory=list)
    # Kx4 spheres (centre and radius) that shine in place of one, in the lamp's space and in radii.
    body: np.ndarray | None = field(default=None, repr=False)
    visible: bool = False  # whether an added lamp shows its bulb
    fitting: Fitting = "globe"  # around the bulb of a point or a spot
    # Of a shade or a downlight: radians from the lamp's -Z to the rim of its lower opening, and
    # from its Z to that of the upper one.
    openings: tuple[float, float] = (1.0, 0.8)
    glow: float = 1.0  # on the brightness of its shade in the picture, and not on its light
    # An IES file's content, for a point or a spot. It takes the fitting's place in the room.
    ies: bytes | None = field(default=None, repr=False)

    def __setattr__(self, name: str, value: object) -> None:
        # Only once it is made, so that no stored room can name a file to read.
        if name == "ies" and name in vars(self) and isinstance(value, str | os.PathLike):
            value = read_file(value)
        super().__setattr__(name, value)

    def distribution(self) -> np.ndarray | None:
        """1xP factors that its fitting puts on its intensity, at `POLAR`. None if it has none."""
        curve = polar_curve(self.fitting, self.openings)
        if curve is None or self.shape not in ("point", "spot"):
            return None
        return curve[None] / max(np.average(curve, weights=np.sin(POLAR)), 1e-9)

    def validate(self) -> None:
        super().validate()
        require(
            self.shape in get_args(LampShape),
            f"The shape of {self.name!r} must be one of {get_args(LampShape)}.",
        )
        numbers(self.radius, (), f"The radius of {self.name!r}", 0)
        numbers(self.size, (2,), f"The size of {self.name!r}", 0)
        numbers(self.angle, (), f"The angle of {self.name!r}", 0, np.pi + 1e-5)
        numbers(self.blend, (), f"The blend of {self.name!r}", 0, 1)
        numbers(self.visible, (), f"Whether {self.name!r} is visible", 0, 1)
        require(
            self.fitting in get_args(Fitting),
            f"The fitting of {self.name!r} must be one of {get_args(Fitting)}.",
        )
        numbers(self.openings, (2,), f"The openings of {self.name!r}", 0, np.pi / 2 + 1e-5)
        numbers(self.glow, (), f"The glow of {self.name!r}", 0)
        require(
            self.ies is None or isinstance(self.ies, bytes),
            f"The IES file of {self.name!r} must be given by setting `ies` to its path.",
        )
        for lobe in self.lobes:
            lobe.validate(f"a lobe of {self.name!r}")
        if self.body is not None:
            require(
                0 < len(numbers(self.body, (-1, 4), f"The body of {self.name!r}")) <= 256,
                "A lamp's body has 1 to 256 spheres.",
            )

    def rescale(self, factor: float) -> None:
        if self.shape != "sun":
            super().rescale(factor)
            self.radius *= factor
            self.size = (self.size[0] * factor, self.size[1] * factor)


@dataclass(eq=False, kw_only=True)
class Window(Light):
    """A rectangle that lets in three lobes, whose world directions point out at their sources.

    A narrow lobe of intensity 1 that meets the glass squarely brings in the window's `power`.
    """

    kind = "window"

    size: tuple[float, float] = (1.0, 1.0)
    sun: SG = field(default_factory=lambda: SG(sharpness=4000.0))
    sky: SG = field(default_factory=lambda: SG(intensity=3.0, sharpness=1.5))
    ground: SG = field(
        default_factory=lambda: SG(intensity=1.0, direction=(0.0, 0.0, -1.0), sharpness=1.5)
    )
    # An equirectangular picture to show through the opening, at the lobes' own scale.
    view: np.ndarray | None = field(default=None, repr=False)
    # An ordinary picture to show in its place. It changes nothing of the light.
    backdrop: np.ndarray | None = field(default=None, repr=False)
    view_gain: float = 1.0  # on what is seen outside, and not on the light that comes in
    twilight: Vector | None = None  # the colour of the sky in the view; None by day
    # Of a window that was added. Without a frame it is a bare hole, which shows its lobes.
    frame: float = 0.0  # metres wide
    reveal: float = 0.0  # metres from the wall's face back to the frame
    panes: tuple[int, int] = (1, 1)  # across and up

    def validate(self) -> None:
        super().validate()
        numbers(self.size, (2,), f"The size of {self.name!r}", 0)
        for name in ("sun", "sky", "ground"):
            getattr(self, name).validate(f"the {name} of {self.name!r}")
        for name in ("view", "backdrop"):
            if (picture := getattr(self, name)) is not None:
                require(
                    numbers(picture, (-1, -1, 3), f"The {name} of {self.name!r}", 0).size,
                    f"A window's {name} cannot be empty.",
                )
        for name in ("view_gain", "frame", "reveal"):
            numbers(getattr(self, name), (), f"The {name.replace('_', ' ')} of {self.name!r}", 0)
        if self.twilight is not None:
            numbers(self.twilight, (3,), f"The twilight of {self.name!r}", 0)
        panes = numbers(self.panes, (2,), f"The panes of {self.name!r}", 1, 64)
        require(not (panes % 1).any(), f"The panes of {self.name!r} must be whole numbers.")

    def rescale(self, factor: float) -> None:
        super().rescale(factor)
        self.size = (self.size[0] * factor, self.size[1] * factor)
        self.frame, self.reveal = self.frame * factor, self.reveal * factor


@dataclass(eq=False, kw_only=True)
class Ambient(Light):
    """Light that no source explains. It comes from everywhere, so its position means nothing."""

    kind = "ambient"


def time_of_day(lights: Iterable[Light]) -> float:
    """Each light has a time of its own, and the room's is the latest."""
    return max((light.time for light in lights), default=0.0)


def openings(lights: Iterable[Light]) -> list[Window]:
    """The windows that a sun can shine in at. The photo's stay when their daylight is off."""
    windows = (light for light in lights if isinstance(light, Window))
    return [window for window in windows if window.enabled or window.source is not None]

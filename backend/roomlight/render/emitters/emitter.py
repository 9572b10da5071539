"""The interface that every shape of light meets."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from roomlight.compiled.vectors import Vec
from roomlight.render.emitters.profile import Profile
from roomlight.render.emitters.shading import Lit, ShadingPoints
from roomlight.render.emitters.shadow_rays import Rays, Strata
from roomlight.scene.lighting.lights import Lamp, Light

FAR = 1e6  # metres
SMALLEST = 1e-4  # metres, or radians: keeps points and lines from dividing by zero
ROOM_AREA = 10.0  # median depths squared: roughly all of a room's surfaces, seen or not


@dataclass(frozen=True, eq=False)
class Emitter(ABC):
    """A light, or a part of one, at unit power and white. Fields hold numbers alone."""

    is_local: ClassVar[bool] = True  # whether its position matters
    is_ambient: ClassVar[bool] = False  # whether it stands for light that has already bounced
    is_one_sided: ClassVar[bool] = True

    position: Vec
    profile: Profile
    clearance: float  # shadow rays end this far short of it

    @property
    @abstractmethod
    def extent(self) -> float:
        """About its radius in metres, which tells ShadowNet how soft its shadows are."""

    @property
    def bounding_radius(self) -> float:
        """Of a ball about its position that holds all of it."""
        return self.extent

    @abstractmethod
    def flux(self) -> np.ndarray:
        """The watts per channel that it sends out; none unless it is local."""

    @abstractmethod
    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        """Fill `lit`, which starts at zero, with the unshadowed irradiance and gloss."""

    @abstractmethod
    def sample(self, strata: Strata) -> Rays:
        """Shadow rays towards it."""

    @abstractmethod
    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | float]:
        """Its Nx3 radiance in the pixels of a panorama, and how far off it is."""

    @property
    def has_edges(self) -> bool:
        """Whether its light has sharp edges of its own, as a sun patch or a spot's pool does."""
        return self.profile.half_angle < np.pi

    @property
    def is_aimed(self) -> bool:
        """Whether turning it moves the shadows that it cast in the photo."""
        return True

    @property
    def sunlight(self) -> np.ndarray | None:
        """The direction in which its light travels, if it is the sun through a window."""
        return None

    @cached_property
    def numbers(self) -> tuple[float, ...]:
        """All of its fields."""
        return tuple(_flat(tuple(getattr(self, field.name) for field in fields(self))))

    def scaled(self, factor: float) -> Self:
        lobes = self.profile.lobes * (1, 1, 1, 1, factor, factor, factor)
        return replace(
            self, profile=self.profile._replace(even=self.profile.even * factor, lobes=lobes)
        )


def _flat(value: Any) -> list[float]:
    if isinstance(value, tuple):
        return [number for each in value for number in _flat(each)]
    return [value] if isinstance(value, float) else np.ravel(value).astype(float).tolist()


def described(emitters: Sequence[Emitter]) -> tuple[tuple[type, ...], tuple[float, ...]]:
    """Their shapes and all of their numbers, to compare or to use as a key."""
    return tuple(map(type, emitters)), sum((each.numbers for each in emitters), ())


def total_flux(emitters: Sequence[Emitter]) -> np.ndarray:
    return sum((each.flux() for each in emitters), np.zeros(3))


def spread_shading(median_depth: float) -> float:
    """The shading that one watt gives, when it is spread evenly over a room."""
    return 1 / (np.pi * ROOM_AREA * median_depth**2)


def as_vec(vector: Any) -> Vec:
    """Kernels are compiled for each type of number that they meet, so they only meet floats."""
    x, y, z = map(float, vector)
    return x, y, z


def axis_of(light: Light) -> Vec:
    return as_vec(-np.asarray(light.rotation)[:, 2])


def half_angle_of(lamp: Lamp) -> float:
    return max(float(lamp.angle), SMALLEST) / 2


def disc_radiance(
    directions: np.ndarray, solid_angles: np.ndarray, towards: np.ndarray, radius: float
) -> np.ndarray:
    """Nx1 radiance of a disc, at least a pixel wide, that gives an irradiance of one."""
    cosines = directions @ towards
    inside = cosines >= min(np.cos(radius), cosines.max())
    return (inside / solid_angles[inside].sum())[:, None]

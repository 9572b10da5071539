"""The photo's lights as they were when it was taken, once the artist has corrected them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.corrections.kinds import Correction, Merge, Split
from roomlight.scene.lighting.lights import Ambient, Lamp, Light, Window


@dataclass(frozen=True, eq=False)
class Corrections:
    items: list[Correction] = field(default_factory=list)
    # Each source's watts, over those that import gave it; empty for all ones. They are stored, so
    # that the lights which were set by them stay unedited on any machine.
    gains: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        numbers(self.gains, (-1,), "The corrected lights' powers", 0)


def sampled(mask: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The mask's nearest pixels, at another resolution."""
    rows, columns = (
        ((np.arange(new) + 0.5) * old / new).astype(int)
        for old, new in zip(np.shape(mask), shape, strict=True)
    )
    return np.asarray(mask, bool)[np.ix_(rows, columns)]


def _points(capture: Capture, mask: np.ndarray) -> np.ndarray:
    at = (np.argwhere(mask)[:: mask.sum() // 2000 + 1] + 0.5) / mask.shape
    depth = capture.depth[tuple((at * capture.depth.shape).astype(int).T)]
    return capture.camera.position + capture.camera.rays(at[:, ::-1]) * depth[:, None]


def _part(capture: Capture, light: Light, mask: np.ndarray) -> Light:
    """The light, shrunk to a part of its mask."""
    assert light.mask is not None
    whole, part = _points(capture, light.mask), _points(capture, mask)
    move = np.median(part, axis=0) - np.median(whole, axis=0)
    if isinstance(light, Window):
        plane = np.asarray(light.rotation)[:, :2]
        widths = [np.ptp(np.percentile(each @ plane, (2, 98), axis=0), 0) for each in (part, whole)]
        size = np.multiply(light.size, (widths[0] / (widths[1] + 1e-9)).clip(0.02, 1))
        position = light.position + plane @ (move @ plane)
        return replace(light, mask=mask, position=position, size=tuple(size.tolist()))
    assert isinstance(light, Lamp)
    radius = light.radius * float(np.sqrt(mask.sum() / light.mask.sum()))
    return replace(light, mask=mask, position=light.position + move, radius=radius, body=None)


def _split(capture: Capture, light: Light, split: Split) -> tuple[Light, Light]:
    require(light.mask is not None, f"{light.name!r} is not in the picture, so it cannot be split.")
    whole = np.asarray(light.mask, bool)
    part = whole & sampled(split.mask, whole.shape)
    require(
        0 < part.sum() < whole.sum(),
        f"To split {light.name!r}, mark some of it in the picture, but not all.",
    )
    kept, born = (
        _part(capture, replace(light, mask=whole), each) for each in (whole & ~part, part)
    )
    return kept, replace(born, name=f"{light.name} part", source=split.sources[1])


def _merged(lights: Sequence[Light]) -> Light:
    require(
        not any(isinstance(light, Ambient) for light in lights),
        "The ambient light takes up what the others leave, so it cannot be merged.",
    )
    masks = [np.asarray(light.mask, bool) for light in lights if light.mask is not None]
    if not masks:
        return lights[0]
    shape = max(masks, key=np.size).shape
    return replace(lights[0], mask=np.any([sampled(mask, shape) for mask in masks], axis=0))


@dataclass(frozen=True)
class AsShot:
    """Lists by source. The lights are shared, and not to be edited."""

    lights: list[Light]
    merged: set[int]  # the sources that have become a part of another

    @staticmethod
    def of(capture: Capture, corrections: Corrections) -> "AsShot":
        lights, merged = [source.light for source in capture.sources], set[int]()
        for each in corrections.items:
            first, *rest = each.sources
            require(
                max(each.sources[:1] if isinstance(each, Split) else each.sources) < len(lights)
                and merged.isdisjoint(each.sources),
                f"A {each.kind} correction is of a light that the room lacks. Remove it.",
            )
            if isinstance(each, Split):
                require(rest == [len(lights)], "A split is out of order. Remove it.")
                lights[first], born = _split(capture, lights[first], each)
                lights.append(born)
            elif isinstance(each, Merge):
                lights[first] = _merged([lights[index] for index in each.sources])
                merged.update(rest)
        gains = corrections.gains or (1.0,) * len(lights)
        require(len(gains) == len(lights), "The corrections do not match the room. Remove them.")
        return AsShot(
            [
                replace(each, power=each.power * gain)
                for each, gain in zip(lights, gains, strict=True)
            ],
            merged,
        )

    @property
    def present(self) -> dict[int, Light]:
        return {index: each for index, each in enumerate(self.lights) if index not in self.merged}

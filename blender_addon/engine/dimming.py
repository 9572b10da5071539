"""Frames that differ only in their lights' power and colour, made without the worker.

Light adds up. So the worker sends a scene-linear picture of each light that is being dimmed and one
of all the rest, and they are mixed here for as long as nothing else changes.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from roomlight import Light
from roomlight.scene.camera import Size
from roomlight.scene.checks import LARGEST
from roomlight.scene.edits import Edits
from roomlight.scene.passes import COMBINED, LIGHTS, REST, SHOULDER, light_passes
from roomlight.scene.shoulder import compression
from roomlight.scene.storage.codec import fingerprint

from ..backend.client import WORKER, RoomData, Watcher
from ..backend.environment import Launch

MOST_BYTES = 512 << 20  # of the pictures that are kept
BAND = 1 << 17  # numbers that are mixed at a time, so that they stay in a core's cache
WHITE = 1.0, 1.0, 1.0
Terms = Sequence[tuple[np.ndarray, np.ndarray]]  # HxWx3 pictures, each with a colour to multiply by


@dataclass(frozen=True, eq=False)
class Shot:
    """All that a frame needs, free of Blender's data so that another thread can hold it."""

    launch: Launch
    room: RoomData
    edits: Edits
    size: Size
    quality: str
    passes: list[str]
    frame: str | None
    threads: int
    linear: bool
    has_overlay: bool

    def ask(self, request: str, watcher: Watcher, **more: Any) -> Any:
        given = {name: getattr(self, name) for name in ("edits", "size", "quality", "threads")}
        return WORKER.ask(self.launch, request, watcher, self.room, **given | more)

    def render(self, watcher: Watcher, **more: Any) -> None:
        self.ask(
            "render", watcher, passes=self.passes, frame=self.frame, linear=self.linear, **more
        )

    @cached_property
    def strengths(self) -> list[np.ndarray]:
        return [light.strength for light in self.edits.lights]

    @cached_property
    def _lights(self) -> str:
        plain = [replace(light, power=1.0, color=WHITE) for light in self.edits.lights]
        return fingerprint([plain, [each.any() for each in self.strengths]])

    @cached_property
    def _others(self) -> str:
        return fingerprint(
            [self.room.key, self.passes, self.linear, replace(self.edits, lights=[])]
        )

    def dimmed_from(self, other: "Shot") -> set[int] | None:
        """The lights whose strength differs. None if anything else does, the quality aside.

        Objects and overlays are not linear in the light, and a sequence's file may have changed.
        """
        if self.edits.meshes or self.has_overlay or self.frame or other.frame:
            return None
        if self.passes not in ([], [LIGHTS]):
            return None
        if self._lights != other._lights or self._others != other._others:
            return None
        pairs = enumerate(zip(self.strengths, other.strengths, strict=True))
        return {index for index, (now, then) in pairs if (now != then).any()}

    def to_keep_apart(self, last: "Shot | None", kept: "Layers | None") -> list[int]:
        """The lights that are worth a picture of their own, if this is a dim of the last shot."""
        dimmed = self.dimmed_from(last) if last else None
        if not dimmed:
            return []
        if self.passes:
            dimmed = {index for index, each in enumerate(self.strengths) if each.any()}
        elif kept and self.dimmed_from(kept.shot) is not None:
            dimmed |= set(kept.lights)
        fits = (len(dimmed) + 2) * 12 * self.size[0] * self.size[1] <= MOST_BYTES
        return sorted(dimmed) * fits


@dataclass(frozen=True, eq=False)
class Layers:
    """HxWx3 pictures in linear Rec.709."""

    shot: Shot
    lights: dict[int, tuple[np.ndarray, np.ndarray]]  # by place: a picture, and at what strength
    rest: np.ndarray | None
    shoulder: np.ndarray | None  # its factor on no light at all
    warnings: list[str]

    @staticmethod
    def fetched(shot: Shot, apart: Sequence[int], watcher: Watcher) -> "Layers":
        lights: list[Light] = [
            replace(light, color=WHITE) if index in apart else light
            for index, light in enumerate(shot.edits.lights)
        ]
        got: dict[str, np.ndarray] = {}
        watcher.on_pass, edits = got.__setitem__, replace(shot.edits, lights=lights)
        shot.ask("layers", watcher, edits=edits, apart=apart, linear=shot.linear)
        own = {index: (got[str(index)], lights[index].strength) for index in apart}
        return Layers(shot, own, got.get(REST), got.get(SHOULDER), watcher.warnings)

    def serve(self, shot: Shot) -> bool:
        dimmed = shot.dimmed_from(self.shot)
        return dimmed is not None and dimmed <= set(self.lights)

    def _term(self, shot: Shot, index: int) -> tuple[np.ndarray, np.ndarray]:
        shot.edits.lights[index].validate()
        picture, then = self.lights[index]
        return picture, shot.strengths[index] / np.where(then == 0, np.float32(1), then)

    def terms(self, shot: Shot) -> Terms:
        """Their sum is the shot's scene-linear picture."""
        rest = [] if self.rest is None else [(self.rest, np.ones(3, np.float32))]
        return rest + [self._term(shot, index) for index in self.lights]

    def passes(self, shot: Shot) -> Iterator[tuple[str, np.ndarray]]:
        """As the worker would render them."""
        keeps_factor = bool(shot.passes) and self.shoulder is not None
        factor = np.empty_like(self.shoulder) if keeps_factor else None

        def shoulder(rows: slice, light: np.ndarray) -> None:
            if self.shoulder is not None:
                own = self.shoulder[rows] / compression(np.minimum(light, np.float32(LARGEST)))
                light *= own
                if factor is not None:
                    factor[rows] = own

        def same_shoulder(rows: slice, light: np.ndarray) -> None:
            if factor is not None:
                light *= factor[rows]

        yield COMBINED, _mixed(shot, self.terms(shot), shoulder)
        names = light_passes((each.name, each.group) for each in shot.edits.lights if shot.passes)
        for name in dict.fromkeys(names):
            terms = [self._term(shot, index) for index in self.lights if names[index] == name]
            yield name, _mixed(shot, terms, same_shoulder)


def _mixed(shot: Shot, terms: Terms, finish: Callable[[slice, np.ndarray], None]) -> np.ndarray:
    width, height = shot.size
    total, step = (
        (np.empty if terms else np.zeros)((height, width, 3), np.float32),
        max(BAND // (3 * width), 1),
    )
    # Whole rows of colours, since numpy's loops over three channels are slow.
    terms = [(picture, np.tile(color, (width, 1))) for picture, color in terms]

    def work(top: int) -> None:
        rows = slice(top, top + step)
        for picture, colors in terms[:1]:
            np.multiply(picture[rows], colors, out=total[rows])
        for picture, colors in terms[1:]:
            total[rows] += picture[rows] * colors
        finish(rows, total[rows])

    with ThreadPoolExecutor(shot.threads) as pool:
        list(pool.map(work, range(0, height, step)))
    return total


class Dimmer:
    """Renders shots, and keeps layers from the first dim until something else changes."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._last: Shot | None = None
        self._layers: Layers | None = None

    def render(self, shot: Shot, watcher: Watcher) -> None:
        last, layers = self._last, self._layers
        if last and (last.size, last.quality) != (shot.size, shot.quality):
            last = layers = None
        self.forget()
        if not (layers and layers.serve(shot)):
            apart, layers = shot.to_keep_apart(last, layers), None
            if apart:
                on_pass = watcher.on_pass
                layers, watcher.on_pass = Layers.fetched(shot, apart, watcher), on_pass
        if layers:
            watcher.warnings = list(layers.warnings)
            for name, image in layers.passes(shot):
                watcher.on_pass(name, image)
        else:
            shot.render(watcher)
        self._last, self._layers = shot, layers


DIMMER = Dimmer()  # of F12, whose engine lasts for one frame

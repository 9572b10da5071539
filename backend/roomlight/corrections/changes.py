"""Adding and removing corrections, and carrying them through a refit."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from roomlight.corrections.second_photo import measured
from roomlight.photo.read import read_photo
from roomlight.progress import Progress
from roomlight.reconstruction.refit import refit
from roomlight.reconstruction.revision import Revision
from roomlight.render.corrections.corrected import fitted_gains
from roomlight.render.corrections.hints import brushed
from roomlight.render.output.room_cache import RoomCache
from roomlight.scene import limits
from roomlight.scene.capture import Capture
from roomlight.scene.checks import require
from roomlight.scene.color import is_scene_linear
from roomlight.scene.corrections.as_shot import AsShot, Corrections
from roomlight.scene.corrections.following import followed
from roomlight.scene.corrections.kinds import Balance, Correction, Mend, Merge, Split, renumbered
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.origin import Origin
from roomlight.scene.storage.files import PathLike


class Outcome(NamedTuple):
    corrections: Corrections
    lights: list[Light | None]  # each light's successor or None, and then the new ones


def _fitted(cache: RoomCache, items: list[Correction]) -> Corrections:
    if not items:
        return Corrections()
    AsShot.of(cache.capture, Corrections(items))  # refuses those that make no sense
    before, after = cache.shares([]), cache.shares(items)
    return Corrections(items, fitted_gains(cache.affinity, cache.capture, items, before, after))


def _outcome(
    cache: RoomCache,
    lights: Sequence[Light],
    before: AsShot,
    items: list[Correction],
    indices: Mapping[int, int],
) -> Outcome:
    new = _fitted(cache, items)
    return Outcome(new, followed(lights, before, AsShot.of(cache.capture, new), indices))


def added(cache: RoomCache, old: Corrections, lights: Sequence[Light], new: Correction) -> Outcome:
    """A light has one balance, so a second takes the first's place."""
    before, items = AsShot.of(cache.capture, old), [*old.items, new]
    AsShot.of(cache.capture, Corrections(items))
    require(
        isinstance(new, Split | Mend | Merge) or len(before.present) > len(new.sources),
        "That would leave no other light to take the rest of the photo. Leave one out.",
    )
    if isinstance(new, Mend):
        light, glass = before.lights[new.sources[0]], cache.shares(old.items).glass[new.sources[0]]
        require(
            isinstance(light, Window) and light.mask is not None,
            f"{light.name!r} has no glass to mend. Choose a window that is in the picture.",
        )
        require(
            glass is not None,
            f"The room does not know the glass of {light.name!r} yet. Press Refit Lights, or "
            "call refit().",
        )
    if isinstance(new, Balance):
        alike = (isinstance(each, Balance) and each.sources == new.sources for each in items)
        place = list(alike).index(True)
        items = [*old.items[:place], *[new] * (new.factor != 1), *old.items[place + 1 :]]
    require(
        len(items) <= max(limits.CORRECTIONS, len(old.items)),
        f"A room holds at most {limits.CORRECTIONS} corrections. Remove some first.",
    )
    same = {index: index for index in range(len(before.lights))}
    return _outcome(cache, lights, before, items, same)


def removed(cache: RoomCache, old: Corrections, lights: Sequence[Light], place: int) -> Outcome:
    """The corrections of a light that was split off go with the split."""
    require(0 <= place < len(old.items), f"The room has only {len(old.items)} corrections.")
    count = len(cache.capture.sources)
    rest = [*old.items[:place], *old.items[place + 1 :]]
    items, indices = renumbered(rest, {index: index for index in range(count)}, count)
    _report_lost(len(rest) - len(items))
    return _outcome(cache, lights, AsShot.of(cache.capture, old), items, indices)


def measurement(
    cache: RoomCache,
    old: Corrections,
    sources: tuple[int, ...],
    path: PathLike,
    original: PathLike | None,
    origin: Origin,
) -> Correction:
    """`original` is the first photo's file, for the EXIF that its `origin` may lack."""
    origin = replace(origin, exif=read_photo(original).origin.exif) if original else origin
    share = _share_of(cache, old, sources)
    return measured(cache.affinity, share, sources, path, origin, is_scene_linear(cache.photo))


def stroke(
    cache: RoomCache, old: Corrections, source: int, points: np.ndarray, folds: float
) -> Correction:
    return brushed(cache.affinity, _share_of(cache, old, (source,)), source, points, folds)


def _share_of(cache: RoomCache, corrections: Corrections, sources: tuple[int, ...]) -> np.ndarray:
    present = AsShot.of(cache.capture, corrections).present
    require(sources and set(sources) <= set(present), "Choose one or more of the photo's lights.")
    return cache.shares(corrections.items).parts[list(sources)].sum(0)


def _report_lost(count: int) -> None:
    if count:
        warnings.warn(
            f"{count} of the corrections went with the light that they were about.", stacklevel=1
        )


def refitted(
    photo: np.ndarray,
    capture: Capture,
    old: Corrections,
    lights: Sequence[Light],
    revision: Revision,
    progress: Progress,
) -> tuple[Capture, Outcome]:
    """The fit knows the capture's sources alone, so the corrections come off first."""
    false, locked = [*revision.false, *revision.covered(lights)], revision.locked
    capture, count = revision.applied(capture), len(capture.sources)
    shot, plain = AsShot.of(capture, old), AsShot.of(capture, Corrections())
    regrouped = {index for each in old.items if each.regroups for index in each.sources}
    for light in (*false, *locked, *revision.outlines):
        require(
            light.source not in regrouped,
            f"{light.name!r} was merged or split. Remove that correction first.",
        )
    bare = followed(lights, shot, plain, {index: index for index in range(count)})
    for light, each in zip(lights, bare, strict=False):
        if each and light.source not in regrouped:
            # As the artist may have painted it.
            each.mask = (
                plain.lights[light.source].mask
                if light in revision.outlines and light.source is not None
                else light.mask
            )
            each.power = light.power if light in locked else each.power
    stand_in = dict(zip(lights, bare, strict=False))
    given = [each for each in bare if each]
    false, locked = ([stand_in[each] or each for each in some] for some in (false, locked))
    corrected = {index for each in old.items for index in each.sources}
    fitted, successors, sources = refit(
        photo, capture, given, revision.missed, false, locked, progress, corrected
    )

    items, indices = renumbered(old.items, sources, len(fitted.sources))
    _report_lost(len(old.items) - len(items))
    new = _fitted(RoomCache(photo, fitted), items)
    after, same = AsShot.of(fitted, new), {index: index for index in range(len(fitted.sources))}
    heirs = dict(zip(given, successors, strict=False))

    def recorrected(light: Light | None) -> Light | None:
        return light and followed([light], AsShot.of(fitted, Corrections()), after, same)[0]

    results = [
        recorrected(heirs[each]) if each else followed([light], shot, after, indices)[0]
        for light, each in stand_in.items()
    ]
    found = (recorrected(light) for light in successors[len(given) :])
    return fitted, Outcome(new, [*results, *filter(None, found)])

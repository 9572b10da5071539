"""Fitting the lights again after the artist has corrected them, and keeping their edits."""

from collections.abc import Collection, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from roomlight.progress import Progress, silence
from roomlight.reconstruction.detection.masks import Mark, mark_of
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.overlays.bare import without_overlays
from roomlight.reconstruction.pipeline import with_lights
from roomlight.render.edits.changed_lights import claims_of, same_light
from roomlight.render.emitters.convert import emitters_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import require
from roomlight.scene.lighting.lights import Ambient, Light

LOOK_FIELDS = {"window": ("view", "backdrop", "view_gain", "twilight"), "lamp": ("glow",)}


def _is_reshaped(light: Light, original: Light) -> bool:
    return not same_light(emitters_of(light, 1.0), emitters_of(original, 1.0))


def _carried(light: Light, old: Light, new: Light) -> Light:
    """The newly fitted light, changed as the artist had changed the old one."""
    if _is_reshaped(light, old):
        return replace(light, source=new.source, mask=new.mask)
    gain = light.power / max(old.power, 1e-20)
    tint = np.divide(light.color, np.maximum(old.color, 1e-20))
    look = LOOK_FIELDS.get(light.kind, ()) if light.kind == new.kind else ()
    return replace(
        deepcopy(new),
        **{name: getattr(light, name) for name in look},
        name=light.name,
        group=light.group,
        enabled=light.enabled,
        time=light.time,
        schedule=light.schedule,
        power=new.power * gain,
        color=np.multiply(new.color, tint),
    )


def refit(
    photo: np.ndarray,
    capture: Capture,
    lights: Sequence[Light],
    missed: Sequence[Mark],
    false: Sequence[Light],
    locked: Sequence[Light],
    progress: Progress = silence,
    corrected: Collection[int] = (),
) -> tuple[Capture, list[Light | None], dict[int, int]]:
    """The new capture, the lights' successors, and the new index of each source that is left.

    A light that is gone has None, and the newly found lights follow. `corrected` sources stay.
    """
    require(
        not any(isinstance(light, Ambient) for light in (*false, *locked)),
        "The ambient light takes up what the others leave, so it cannot be removed or locked.",
    )
    heirs = {index: light for light, index in claims_of(lights, capture.sources).items()}
    held = [replace(light, enabled=True, time=0.0) for light in locked]
    marks, held_from, marks_from = [], [], []
    for index, source in enumerate(capture.sources):
        old, heir = source.light, heirs.get(index)
        if heir in false or heir in locked or isinstance(old, Ambient):
            continue
        mask = old.mask if heir is None or heir.mask is None else heir.mask
        if old.mask is not None and (mark := mark_of(capture, replace(old, mask=mask))):
            marks.append(mark)
            marks_from.append(index)
        elif (
            heir is None
            or index in corrected
            or _is_reshaped(heir, old)
            or not np.allclose(heir.strength, old.strength, rtol=1e-3)
        ):
            held.append(old)  # an edited hidden light must survive, or the edit would be lost
            held_from.append(index)

    selector = Selector(without_overlays(photo, capture.overlay))
    fitted = with_lights(selector, capture, [*marks, *missed], held, progress)
    news = fitted.lights()
    carried = held_from + marks_from
    successor = dict(zip(carried, news[len(locked) :], strict=False)) | {
        len(capture.sources) - 1: news[-1]
    }
    results: list[Light | None] = []
    for light in lights:
        if light in locked:
            results.append(replace(light, source=locked.index(light)))
        elif light in false:
            results.append(None)
        elif light.source is None or heirs.get(light.source) is not light:
            results.append(
                light if light.source is None else replace(light, source=None, mask=None)
            )
        else:
            new = successor.get(light.source)
            results.append(new and _carried(light, capture.sources[light.source].light, new))
    indices = {index: new.source for index, new in successor.items() if new.source is not None}
    indices |= {index: locked.index(heir) for index, heir in heirs.items() if heir in locked}
    return fitted, [*results, *news[len(locked) + len(carried) : -1]], indices

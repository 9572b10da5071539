"""A picture as a retoucher's layers.

Photoshop blends encoded values, in which light does not add up. So the room is rendered after each
edit in turn, and each layer is solved for: it is what takes the picture under it to the next.
"""

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
from psd_tools.constants import BlendMode

from roomlight.delivery.captions import draw_label
from roomlight.delivery.pictures import Delivery, Variant
from roomlight.delivery.psd import Document
from roomlight.imaging.fill import filled
from roomlight.imaging.resize import resized
from roomlight.progress import Progress, subtask
from roomlight.render.mattes.alpha import codes_at
from roomlight.render.renderer import checked_size
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import greatest
from roomlight.scene.edits import Edits, named_mattes
from roomlight.scene.matte import OPAQUE, Matte
from roomlight.scene.passes import LIGHTS, light_passes

TINY = np.float32(1e-6)
UNSEEN = 0.25 / 255  # a layer that changes no pixel by more is left out
WHITEST = np.float32(1 - UNSEEN)  # under white itself, no light's layer would matter
TINT_PIXELS = 256 * 192  # at which a repaint's colour is carried past its mask


def _unmixed(under: np.ndarray, after: np.ndarray, codes: np.ndarray, out: np.ndarray) -> Matte:
    """The alpha that gives `after` over `under`. Within it, the colours for that go to `out`.

    An edge that was mixed in linear light may need a little more alpha than the matte has.
    """
    matte = Matte.of_codes(codes)
    below, change = under[matte.box], after[matte.box] - under[matte.box]
    least = greatest(np.abs(change) / (np.where(change > 0, 1 - below, below) + TINY))
    raised = np.maximum(matte.codes, np.ceil(least.clip(0, 1) * OPAQUE).astype(np.uint8))
    alpha = (raised * (matte.codes > 0))[..., None] / np.float32(OPAQUE)
    colors = (below + change / np.maximum(alpha, TINY)).clip(0, 1)
    np.copyto(out[matte.box], colors, where=alpha > 0)
    return Matte(matte.size, matte.corner, raised * (matte.codes > 0))


def _painted_all_over(before: np.ndarray, after: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The picture tinted as the paint tints it nearby, so that a wider mask paints more."""
    whole = size_of(before)
    size = min(whole, fit_area(whole, TINT_PIXELS))
    weight = resized(codes, size) / OPAQUE
    old, new = (filled(resized(each, size), weight**8, 3) for each in (before, after))
    return (before * resized(new / (old + TINY), whole)).clip(0, 1)


class Stack:
    """A document, and the picture that its layers give so far."""

    def __init__(self, document: Document, delivery: Delivery, photo: np.ndarray) -> None:
        self._document, self._delivery = document, delivery
        self.linear, self.picture = photo, document.encoded(photo)
        document.add("Photo", self.picture)

    def _advance(self, linear: np.ndarray) -> np.ndarray:
        """Returns the picture before."""
        before, self.linear, self.picture = self.picture, linear, self._document.encoded(linear)
        return before

    def _add_change(self, names: tuple[str, str], before: np.ndarray, after: np.ndarray) -> None:
        """One layer for what gets darker, and one for what gets lighter."""
        if (before - after).max() > UNSEEN:
            darker = np.minimum((after + TINY) / (before + TINY), 1)
            self._document.add(names[0], darker, BlendMode.MULTIPLY)
        if (after - before).max() > UNSEEN:
            lighter = ((after - before) / (1 - before + TINY)).clip(0, 1)
            self._document.add(names[1], lighter, BlendMode.SCREEN)

    def add_lights(self, edits: Edits, progress: Progress) -> None:
        """Screen multiplies what is left under white.

        Each light takes that to the power of its share of the pixel, so together they give the
        picture exactly, and in any order.
        """
        labels = [(light.name, light.group) for light in edits.lights]
        titles = (group or name for name, group in labels)
        names = dict(zip(light_passes(labels), titles, strict=True))
        passes = self._delivery.passes(Variant(edits), [LIGHTS], subtask(progress, 0, 0.3))
        self._advance(next(passes)[1])
        folds, rest = np.log1p(-np.minimum(self.picture, WHITEST)), np.ones_like(self.picture)
        with self._document.group("Lights"):
            self._document.add("Darkness", np.broadcast_to(np.float32(0), rest.shape))
            for index, (name, share) in enumerate(passes):
                progress(0.3 + 0.7 * index / len(names), f"The layer of {names[name]}")
                if share.any():
                    np.divide(share, self.linear, out=share, where=np.abs(self.linear) > TINY)
                    rest -= np.clip(share, 0, rest, out=share)
                    self._document.add(names[name], -np.expm1(folds * share), BlendMode.SCREEN)
            if (unlit := -np.expm1(folds * rest)).max() > UNSEEN:  # such as borders and lettering
                self._document.add("Remainder", unlit, BlendMode.SCREEN)

    def add_repaint(self, edits: Edits, progress: Progress) -> None:
        """The last of them."""
        ((_, linear),) = self._delivery.passes(Variant(edits), (), progress)
        repaint, before = edits.repaints[-1], self._advance(linear)
        codes = codes_at(self._delivery.renderer.cache.matte(repaint.mask), size_of(linear))
        under = np.where(codes[..., None] > 0, before, self.picture)
        with self._document.group(repaint.name):
            self._add_change(("Less bounce", "More bounce"), before, under)
            colors = _painted_all_over(before, self.picture, codes)
            self._document.add("Paint", colors, mask=_unmixed(under, self.picture, codes, colors))

    def add_objects(self, variant: Variant, progress: Progress) -> None:
        passes = self._delivery.passes(variant, ("ObjectMatte", "Shadow Catcher"), progress)
        linear, alpha, shadows = (image for _, image in passes)
        codes = np.ceil(alpha[..., 0].clip(0, 1) * OPAQUE).astype(np.uint8)
        under = self._document.encoded(self.linear * shadows)  # which go on behind the objects
        before = self._advance(linear)
        np.copyto(under, self.picture, where=codes[..., None] == 0)
        with self._document.group("Objects"):
            self._add_change(("Shadows", "Light from objects"), before, under)
            self._add_over("Objects", under, codes)

    def add_label(self, text: str) -> None:
        labelled, codes = self.linear.copy(), np.zeros(self.linear.shape[:2], np.uint8)
        codes[draw_label(labelled, text)] = 1  # the least alpha that will do
        self._add_over("Label", self._advance(labelled), codes)

    def _add_over(self, name: str, under: np.ndarray, codes: np.ndarray) -> None:
        colors = self.picture.copy()
        if alpha := _unmixed(under, self.picture, codes, colors):
            self._document.add(name, colors, alpha=alpha)


def write_psd(delivery: Delivery, path: Path, variant: Variant, progress: Progress) -> None:
    """The photo, the lights, each repaint, the objects over their shadows, and the mattes."""
    variant.edits.validate()
    edits, cache = variant.edits.shown(), delivery.renderer.cache
    size = checked_size(delivery.size, delivery.photo)
    document = Document(path, size, delivery.origin)
    stack = Stack(document, delivery, resized(delivery.photo, size))
    has_objects = bool(edits.meshes or variant.shaded)
    costs = [1 + len(edits.lights) / 2, *[2] * (len(edits.repaints) + has_objects), 1]
    steps = (subtask(progress, *ends) for ends in pairwise(np.cumsum([0, *costs]) / sum(costs)))

    stack.add_lights(replace(edits, meshes=[], repaints=[]), next(steps))
    for count in range(1, len(edits.repaints) + 1):
        stack.add_repaint(replace(edits, meshes=[], repaints=edits.repaints[:count]), next(steps))
    if has_objects:
        stack.add_objects(variant, next(steps))
    origin = delivery.origin_of(variant, stack.linear)
    next(steps)(0, "Writing")
    with document.group("Mattes"):
        for name, masks in named_mattes(cache.capture, edits):
            union = reduce(np.maximum, (codes_at(cache.matte(mask), size) for mask in masks))
            with document.group(name, Matte.of_codes(union)):
                pass  # it is for the retoucher's own layers
    if delivery.label.strip():
        stack.add_label(delivery.label)
    document.save(stack.picture, origin)

"""From a room's stored looks to the edits of each, which Blender works with, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from roomlight.scene.capture import Capture
from roomlight.scene.edits import Edits
from roomlight.scene.looks.applying import whole_look, with_look
from roomlight.scene.looks.parsing import Look
from roomlight.scene.storage.codec import fingerprint

Variants = list[tuple[str, Edits]]
Looks = list[tuple[str, Look]]


def _extended(ours: list[Any], theirs: list[Any]) -> list[Any]:
    return [*ours, *(replace(each, enabled=False) for each in theirs[len(ours) :])]


def unfolded(
    capture: Capture, edits: Edits, looks: Sequence[tuple[str, Look]]
) -> tuple[Edits, Variants]:
    """The edits gain whatever a look adds, switched off. Each look's lists start as theirs do."""
    variants = []
    for name, look in looks:
        variant = with_look(capture, edits, look)
        lights = _extended(edits.lights, variant.lights)
        repaints = _extended(edits.repaints, variant.repaints)
        edits = replace(edits, lights=lights, repaints=repaints)
        variants.append((name, variant))
    return edits, variants


def folded(capture: Capture, edits: Edits, variants: Variants) -> tuple[Edits, Looks]:
    """The edits gain the meshes that only a look shows, switched off."""
    everyone = [edits, *(variant for _, variant in variants)]
    shown = [{fingerprint(mesh): mesh for mesh in each.meshes} for each in everyone]
    meshes = {key: mesh for some in shown for key, mesh in some.items()}
    edits, *others = (
        replace(each, meshes=[replace(mesh, enabled=key in own) for key, mesh in meshes.items()])
        for each, own in zip(everyone, shown, strict=True)
    )
    names = (name for name, _ in variants)
    return edits, [
        (name, whole_look(capture, each)) for name, each in zip(names, others, strict=True)
    ]

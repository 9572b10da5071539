"""The room as it is now, or in its looks, read for files that the backend then writes."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
from bpy.types import PropertyGroup

from roomlight.scene.edits import Edits

from .. import compat
from ..backend.client import WORKER, Watcher
from ..backend.environment import require_launch
from ..backend.jobs import Work
from ..color import PLAIN_VIEW
from ..engine.cycles.launch import Order, order_for, shade_order
from ..engine.cycles.scratch import scratch_folder
from ..engine.final import sequence_frame, stand_in_remedy
from ..scene.gather import Gatherer, give_masks
from ..scene.looks.contents import furnished
from ..scene.looks.storing import edits_with, losses
from ..scene.mattes import drafted
from ..scene.rooms import BlenderRoom


@dataclass
class Shot:
    name: str
    edits: Edits
    notices: list[str]
    for_cycles: tuple[Order, Path] | None = None  # if it shades the objects, in that folder


def take_shot(
    context: bpy.types.Context,
    room: BlenderRoom,
    look: PropertyGroup | None = None,
    cycles: tuple[tuple[int, int], ExitStack] | None = None,
) -> Shot:
    """The scene is left as it was. `cycles` is the picture's size, and what keeps Cycles' files."""
    gatherer = Gatherer()
    with furnished(room, context.view_layer, look):
        shot = Shot("", gatherer.current_edits(context, room), [*gatherer.notices])
        if gatherer.for_cycles and cycles and context.scene.roomlight.use_cycles:
            folder = cycles[1].enter_context(scratch_folder())
            evaluated = replace(room, depsgraph=context.evaluated_depsgraph_get())
            shot.for_cycles = order_for(evaluated, cycles[0], folder), folder
        else:
            remedy = stand_in_remedy(context.scene) if cycles else "Only Blender can shade it."
            shot.notices += gatherer.stand_ins(remedy)
    if look:
        shot.name, shot.edits = look.name, edits_with(room, look, shot.edits)
        shot.notices += losses(room, look)
    give_masks(shot.edits, room)
    return shot


def _left_out(room: BlenderRoom) -> Iterator[str]:
    view = room.scene.view_settings
    is_graded = view.exposure or view.gamma != 1 or view.use_curve_mapping or view.look != "None"
    if is_graded or view.view_transform not in PLAIN_VIEW:
        yield "An export has the photo's colours, without Blender's view settings. F12 has those."
    if compat.active_compositor(room.scene):
        yield "An export does not go through the compositor. F12 does."
    if drafted(room):
        yield "Your strokes on the lights or the overlay are not in it yet. Press Refit Lights."


def delivering(
    context: bpy.types.Context,
    room: BlenderRoom,
    looks: Sequence[PropertyGroup | None],
    how: dict[str, Any],
    **order: Any,
) -> Work:
    """As the backend's `deliver`. `how` has fields of its `Delivery`, the size among them."""
    scene = context.scene
    ask = partial(
        WORKER.ask,
        require_launch(),
        room=room.data,
        frame=sequence_frame(room),
        threads=scene.render.threads,
    )
    size, quality = how["size"], scene.roomlight.quality
    with ExitStack() as stack:
        shots = [take_shot(context, room, look, (size, stack)) for look in looks]
        notices = [*_left_out(room), *(each for shot in shots for each in shot.notices)]
        files = stack.pop_all()

    def shaded(shot: Shot, watcher: Watcher) -> dict[str, Any] | None:
        if shot.for_cycles is None:
            return None
        stage = ask("stage", watcher, edits=shot.edits, size=size, quality=quality)
        return shade_order(shot.for_cycles[0], stage, shot.for_cycles[1], watcher)

    def work(watcher: Watcher) -> list[str]:
        watcher.warnings += dict.fromkeys(notices)
        with files:
            sent = [(shot.name, shot.edits, shaded(shot, watcher)) for shot in shots]
            return ask("deliver", watcher, shots=sent, how=how | {"quality": quality}, **order)

    return work

"""One task per network, in the order of training: later ones learn from earlier ones' output."""

from training.tasks.bounce import IncomingTask, IndirectTask
from training.tasks.cells import CellTask
from training.tasks.codebook import CodebookTask
from training.tasks.emitters import EmitterTask
from training.tasks.lamps import LampTask
from training.tasks.lettering import LetteringTask
from training.tasks.lights import (
    HiddenLampTask,
    HiddenWindowTask,
    VisibleLampTask,
    VisibleWindowTask,
)
from training.tasks.mattes import MatteTask
from training.tasks.scene import SceneTask
from training.tasks.shadow import ShadowTask
from training.tasks.shares import ShareTask
from training.trainer import Task

TASKS: dict[str, type[Task]] = {
    "scene": SceneTask,
    "lamps": LampTask,
    "lettering": LetteringTask,
    "codebook": CodebookTask,
    "emitters": EmitterTask,
    "shadow": ShadowTask,
    "indirect": IndirectTask,
    "incoming": IncomingTask,
    "visible-lamp": VisibleLampTask,
    "hidden-lamp": HiddenLampTask,
    "visible-window": VisibleWindowTask,
    "hidden-window": HiddenWindowTask,
    "shares": ShareTask,
    "cells": CellTask,
    "mattes": MatteTask,
}

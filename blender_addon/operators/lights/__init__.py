"""The buttons that add, set and correct lights."""

from . import adding, corrections, evening, mixer, refitting

CLASSES = (
    *adding.CLASSES,
    *mixer.CLASSES,
    *evening.CLASSES,
    *refitting.CLASSES,
    *corrections.CLASSES,
)

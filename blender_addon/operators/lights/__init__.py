"""The buttons that add, set and correct lights."""

from . import adding, corrections, mixer, refitting

CLASSES = (*adding.CLASSES, *mixer.CLASSES, *refitting.CLASSES, *corrections.CLASSES)

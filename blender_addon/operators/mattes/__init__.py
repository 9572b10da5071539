"""The buttons that make and change mattes."""

from . import repainting

CLASSES = (*repainting.CLASSES,)

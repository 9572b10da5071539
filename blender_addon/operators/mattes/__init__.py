"""The buttons that make and change mattes."""

from . import drawing, holdouts, repainting, tool

CLASSES = (*tool.CLASSES, *drawing.CLASSES, *repainting.CLASSES, *holdouts.CLASSES)

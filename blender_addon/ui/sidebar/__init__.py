"""The Roomlight tab of the 3D viewport's sidebar: the room, and then a panel for each job."""

from . import export, lights, matte_tools, mixer, objects, room, surfaces

CLASSES = (
    *mixer.CLASSES,
    *matte_tools.CLASSES,
    *room.CLASSES,
    *lights.CLASSES,
    *surfaces.CLASSES,
    *objects.CLASSES,
    *export.CLASSES,
)

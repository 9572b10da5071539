"""What Roomlight builds for other parts of Blender: the compositor and Cycles."""

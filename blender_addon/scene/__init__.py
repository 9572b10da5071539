"""Between Blender's data and Roomlight's scene model, in both directions."""

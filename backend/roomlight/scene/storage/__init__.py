"""The stored format, and writing files atomically."""

"""The photo as cells, and choosing those that a click means."""

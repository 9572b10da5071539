"""The room's surfaces, and what casts shadows on them."""

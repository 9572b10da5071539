"""The room's shape: its planes, and its depth as a mesh."""

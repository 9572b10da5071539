"""Named variants of a room: storing, recalling, animating and carrying them to files."""

"""What an artist changes: lights, objects, openings, paint and shape."""

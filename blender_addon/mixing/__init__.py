"""What the mixer shows and sets: levels beside the photo, and each light alone."""

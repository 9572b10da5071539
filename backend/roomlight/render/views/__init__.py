"""What is seen through windows: those of the photo, and those that were opened in it."""

"""What the artist knows about the photo, and what that makes of its lights."""

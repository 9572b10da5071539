"""What was put on the photo afterwards, and is no part of the room."""

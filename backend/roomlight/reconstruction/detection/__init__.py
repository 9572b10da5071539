"""Where the photo shows lamps and windows."""

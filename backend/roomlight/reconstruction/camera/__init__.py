"""The lens and the way that the camera faces, from the photo's lines and SceneNet's guess."""

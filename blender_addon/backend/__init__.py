"""The backend as the add-on sees it: installing it, starting it, and asking it for things."""

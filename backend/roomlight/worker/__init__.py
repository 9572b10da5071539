"""The backend's process, as the add-on starts it: `python -m roomlight.worker`."""

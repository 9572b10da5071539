"""Where generated data lives: outside the repository, because it runs to gigabytes."""

import os
from pathlib import Path


def data_folder(name: str) -> Path:
    """The named folder under `ROOMLIGHT_DATA`, created if need be."""
    root = Path(os.environ.get("ROOMLIGHT_DATA", Path.home() / ".cache" / "roomlight-data"))
    folder = root / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder

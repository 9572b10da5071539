"""The add-on's exports."""

from functools import partial
from pathlib import Path
from typing import Any

from roomlight.delivery.names import is_replaceable
from roomlight.delivery.pictures import Delivery, Variant
from roomlight.progress import Progress
from roomlight.render.output.inserted.shaded import Shaded
from roomlight.scene.checks import require
from roomlight.scene.edits import Edits
from roomlight.scene.storage.files import LAYERED_SUFFIXES

Shot = tuple[str, Edits, dict[str, Any] | None]  # its name, and what `Shaded.read` takes


def _variant(edits: Edits, shaded: dict[str, Any] | None) -> Variant:
    return Variant(edits, Shaded.read(**shaded) if shaded else None)


def deliver(
    delivery: Delivery, progress: Progress, shots: list[Shot], path: str, **folder: str
) -> list[str]:
    """Returns the files. With a `stem` and a `kind`, the path is a folder for all the shots."""
    looks = [(name, partial(_variant, edits, shaded)) for name, edits, shaded in shots]
    target = Path(path)
    if folder:
        paths = delivery.write_looks(target, folder["stem"], folder["kind"], looks, progress)
        return list(map(str, paths))
    if target.suffix.lower() in LAYERED_SUFFIXES:
        from roomlight.delivery.layers import write_psd

        write_psd(delivery, target, looks[0][1](), progress)
        return [path]
    require(
        is_replaceable(target),
        f"{target.name!r} is not one of Roomlight's exports, and is not replaced. Choose another "
        "name.",
    )
    delivery.as_export().write_picture(target, looks[0][1](), progress)
    return [path]

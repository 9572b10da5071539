"""The folders read as the pipeline."""

import ast
from collections import Counter

import pytest
from support import ROOT

PACKAGE, ADDON = ROOT / "backend" / "roomlight", ROOT / "blender_addon"
MOST_FILES = 12
# Within a folder, a part may import only those before it.
ORDERS = {
    "roomlight": "errors progress scene protocol compiled imaging photo networks render "
    "reconstruction corrections replacement evening delivery room importing diagnostics worker cli "
    "__main__",
    "roomlight.render": "quality microfacet smoothing emitters geometry transport surroundings "
    "mattes edits "
    "views corrections plate output renderer",
    "roomlight.reconstruction": "perceive camera surfaces mattes detection lights shares "
    "pipeline overlays revision refit",
}


def imports_of(path):
    """Dotted names, those imported inside functions included."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ORDERS)
def test_no_import_points_against_the_pipeline(package):
    order, folder = ORDERS[package].split(), PACKAGE.parent.joinpath(*package.split("."))
    backwards = []
    for path in set(folder.rglob("*.py")) - {folder / "__init__.py"}:
        part = path.relative_to(folder).with_suffix("").parts[0]
        assert part in order, f"Give {part} a place in the order of {package}."
        later = tuple(f"{package}.{each}." for each in order[order.index(part) + 1 :])
        backwards += [
            (path.name, name) for name in imports_of(path) if f"{name}.".startswith(later)
        ]
    assert not backwards


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        (PACKAGE, {"bpy", "training", "roomlight_blender"}),
        (PACKAGE / "scene", {"cv2", "numba", "torch"}),
        (ADDON, {"cv2", "numba", "torch", "training"}),
    ],
)
def test_libraries_stay_on_their_side(folder, forbidden):
    used = {name.split(".")[0] for path in folder.rglob("*.py") for name in imports_of(path)}
    assert "numpy" in used
    assert not used & forbidden


@pytest.mark.parametrize("root", [PACKAGE, ADDON])
def test_no_folder_is_crowded(root):
    folder, count = Counter(path.parent for path in root.rglob("*.py")).most_common(1)[0]
    assert count <= MOST_FILES, f"Split {folder}."

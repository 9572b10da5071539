import bpy
import numpy as np
import pytest
from blender_support import lamp_in_view, ops
from support import LAMP, WALL, at

from roomlight_blender.scene.rooms import require_room


def test_the_first_render_is_the_photo(scene, blend, render, pixels):
    assert {"Cube", "Light"} <= set(scene.objects.keys())
    assert np.abs(render() - pixels(blend.with_suffix(".png")) * 255).max() <= 1.001


def test_hiding_deleting_and_zeroing_a_light_are_the_same(scene, render):
    before, lamp = render(), lamp_in_view(scene)
    lamp.hide_render = True
    hidden = render()
    assert at(hidden, *LAMP).mean() < 0.8 * at(before, *LAMP).mean()
    lamp.hide_render, lamp.data.energy = False, 0
    assert np.array_equal(render(), hidden)
    bpy.data.objects.remove(lamp)
    assert np.array_equal(render(), hidden)
    ops.reset(all=True)
    assert np.abs(render() - before).max() <= 1


@pytest.mark.parametrize("edit", ["move", "scale", "tint", "duplicate"])
def test_blenders_own_fields_drive_the_render(scene, render, edit):
    before, lamp = render(), lamp_in_view(scene)
    if edit == "move":
        lamp.location.y -= 0.8
    elif edit == "scale":
        lamp.scale *= 4
    elif edit == "tint":
        lamp.data.color = (0, 0, 1)
    else:
        scene.collection.objects.link(lamp.copy())
    assert np.abs(render() - before).mean() > 0.3


@pytest.mark.parametrize("kind", ["POINT", "SPOT", "AREA", "SUN"])
def test_a_light_from_the_add_menu_brightens_the_room(scene, render, kind):
    before = render()
    rotation = (0, -1.2, 0) if kind == "SUN" else (1.2, 0, 0)  # a sun needs the window, on the left
    bpy.ops.object.light_add(type=kind, location=(0, 1.5, 1.6), rotation=rotation)
    bpy.context.object.data.energy = 2 if kind == "SUN" else 60
    assert render().mean() > before.mean() + 2


def test_looks_solo_and_reset(scene, render):
    day, lamp = render(), lamp_in_view(scene)
    ops.store_look(name="Day")
    ops.solo(light=lamp.name)
    assert render().mean() < day.mean()
    ops.solo(light=lamp.name)
    ops.daylight(preset="night")
    ops.add_lamp(u=WALL[0], v=WALL[1])
    lamp.name = "Renamed"
    assert at(render(), *WALL).mean() > at(day, *WALL).mean()
    ops.recall_look(name="Day")
    assert np.abs(render() - day).max() <= 1


def test_corrections_keep_other_edits(scene, render):
    ops.add_lamp(u=WALL[0], v=WALL[1])
    count = len(require_room(scene).capture.sources)
    name = lamp_in_view(scene).name
    ops.paint_mask(light=name)
    ops.remove_false_light(light=name)
    assert name not in scene.objects
    ops.mark_light(u=0.36, v=0.43, end_u=0.445, end_v=0.5)
    assert "New lamp" in scene.objects
    assert lamp_in_view(scene).data.roomlight.source in range(count + 4)
    assert render().max() > 200


def test_a_second_photo_and_an_own_camera(scene, blend, render):
    before = render()
    camera = scene.objects["Camera"]
    camera.location, camera.rotation_euler, camera.data.shift_y = (40, 0, 1.4), (1.5, 0, 1), 0.05
    ops.import_photo(filepath=str(blend.with_suffix(".png")), camera="Camera")
    assert scene.camera == camera
    assert require_room(scene).capture.camera.shift == pytest.approx((0, 0.05))
    assert np.abs(render() - before).max() <= 1


def test_every_property_and_operator_has_a_tooltip():
    kinds = [getattr(ops, name).get_rna_type() for name in dir(ops)]
    assert all(kind.description for kind in kinds)
    kinds += [
        kind.bl_rna
        for kind in bpy.types.PropertyGroup.__subclasses__()
        if kind.__name__.startswith("Roomlight")
    ]
    fields = [field for kind in kinds for field in kind.properties if field.is_runtime]
    assert len(fields) > 50
    assert not [field.identifier for field in fields if not field.description]

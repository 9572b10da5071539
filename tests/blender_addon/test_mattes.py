"""The matte tools. Polygons need no network, so most strokes here are polygons."""

import time

import bpy
import numpy as np
import pytest
from blender_support import add_box, lamp_in_view, ops
from support import LAMP, WALL, at

from roomlight import RoomlightError
from roomlight.scene import limits
from roomlight.scene.storage import archive
from roomlight_blender.operators.mattes.hand import Hand
from roomlight_blender.operators.mattes.strokes import QUEUE
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.images import mask_image, read_matte
from roomlight_blender.scene.mattes import Target
from roomlight_blender.scene.rooms import require_room

NEAR = 0.01


@pytest.fixture(autouse=True)
def empty_queue():
    yield
    QUEUE.clear()


def room():
    return require_room(bpy.context.scene)


def edits():
    return Gatherer().current_edits(bpy.context, room())


def corners(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def listed(points):
    return [{"name": "", "loc": point, "time": 0} for point in points]


def draw_polygon(*box, **options):
    ops.matte_polygon(points=listed(corners(*box)), **options)


def click_polygon(hand, *box, invert=False):
    for point in (*corners(*box), box[:2]):
        hand.press(np.array(point), NEAR, invert)


def holding(tool, kind="REPAINT"):
    hand = Hand()
    hand.take(tool, kind, is_new=True)
    return hand


def work_off():
    """Returns how many strokes were finished."""
    finished = 0
    while QUEUE.waiting:
        finished += QUEUE.advance()
        time.sleep(0.01)
    return finished


def covers(matte, *points):
    return [round(matte.at(point)) for point in points]


@pytest.mark.parametrize(("target", "field"), [("REPAINT", "repaints"), ("HOLDOUT", "holdouts")])
def test_polygons_and_the_brush_add_and_subtract(glazed_scene, target, field):
    draw_polygon(0.1, 0.1, 0.5, 0.5, target=target, mode="NEW")
    draw_polygon(0.3, 0.3, 0.6, 0.6, target=target, mode="SUBTRACT")
    ops.matte_brush(points=listed([(0.2, 0.8), (0.8, 0.8)]), radius=0.03, snap=False, target=target)
    (edit,) = getattr(edits(), field)
    assert edit.mask.size == tuple(room().settings.plate.size)
    assert covers(edit.mask, (0.2, 0.2), (0.4, 0.4), (0.5, 0.8), (0.5, 0.9)) == [1, 0, 1, 0]
    assert ((edit.mask.codes > 20) & (edit.mask.codes < 235)).any()


def test_a_stroke_that_fails_leaves_nothing(glazed_scene):
    with pytest.raises(RuntimeError, match="Press Put in Front first"):
        draw_polygon(0.1, 0.1, 0.5, 0.5, target="HOLDOUT")
    with pytest.raises(RuntimeError, match="three points"):
        ops.matte_polygon(points=listed([(0, 0), (1, 1)]), mode="NEW")
    with pytest.raises(RuntimeError, match="empty"):
        draw_polygon(1.2, 1.2, 1.5, 1.5, mode="NEW")
    with pytest.raises(RuntimeError, match="not in the picture"):
        draw_polygon(0.1, 0.1, 0.5, 0.5, target="LIGHT", light="Lamp")
    assert not room().settings.repaints


def test_a_repaint_too_many_is_refused_at_once(glazed_scene):
    for _ in range(limits.REPAINTS):
        room().settings.repaints.add()
    with pytest.raises(RuntimeError, match="at most 64 repaints"):
        ops.repaint(u=0.5, v=0.5)


def test_strokes_that_outrun_the_worker_all_arrive_in_order(glazed_scene):
    hand = holding("POLYGON")
    click_polygon(hand, 0.1, 0.1, 0.9, 0.5)
    click_polygon(hand, 0.3, 0.0, 0.7, 0.6, invert=True)
    hand.take("BRUSH", "REPAINT", is_new=False)
    glazed_scene.roomlight.mattes.snap = False
    hand.press(np.array((0.5, 0.2)), NEAR)
    hand.release(np.array((0.5, 0.4)), NEAR)
    hand.take("POLYGON", "REPAINT", is_new=True)
    click_polygon(hand, 0.1, 0.7, 0.3, 0.9)
    hand.put_down()
    room().settings.repaints[0].name = "Wall"
    assert work_off() == 4
    first, second = edits().repaints
    points = (0.2, 0.3), (0.4, 0.3), (0.5, 0.3), (0.2, 0.8)
    assert (first.name, covers(first.mask, *points)) == ("Wall", [1, 0, 1, 0])
    assert (second.name, covers(second.mask, *points)) == ("Repaint 2", [0, 0, 0, 1])


def test_waiting_strokes_keep_to_their_own_repaint(glazed_scene):
    hand = holding("POLYGON")
    click_polygon(hand, 0.1, 0.1, 0.3, 0.3)
    hand.is_new = True
    click_polygon(hand, 0.6, 0.6, 0.9, 0.9)
    ops.remove_repaint(index=0)
    with pytest.raises(RoomlightError, match="has been removed"):
        work_off()
    assert work_off() == 1
    (repaint,) = edits().repaints
    assert covers(repaint.mask, (0.2, 0.2), (0.7, 0.7)) == [0, 1]


def test_taking_the_only_waiting_stroke_back_takes_its_repaint_too(glazed_scene):
    click_polygon(holding("POLYGON"), 0.1, 0.1, 0.3, 0.3)
    assert len(room().settings.repaints) == 1
    QUEUE.take_back()
    assert not room().settings.repaints


def test_an_undo_takes_one_stroke_back_and_spares_one_that_waits(glazed_scene):
    bpy.ops.ed.undo_push()
    for left, mode in ((0.1, "NEW"), (0.4, "ADD")):
        draw_polygon(left, 0.1, left + 0.2, 0.3, mode=mode)
        bpy.ops.ed.undo_push()
    click_polygon(Hand("POLYGON"), 0.7, 0.1, 0.9, 0.3)
    QUEUE.advance()
    bpy.ops.ed.undo()
    work_off()
    assert covers(edits().repaints[0].mask, (0.2, 0.2), (0.5, 0.2), (0.8, 0.2)) == [1, 0, 1]


def test_a_soft_mask_stays_soft_and_can_be_painted(glazed_scene, tmp_path):
    ramp = np.linspace(0, 1, 128)[None].repeat(96, 0)
    ops.repaint(region="IMAGE", image=mask_image("Ramp", ramp).name)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "soft.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "soft.blend"))
    matte, image = edits().repaints[0].mask, room().settings.repaints[0].mask
    assert np.abs(matte.alpha() - ramp).max() < 0.003
    assert edits().repaints[0].mask is matte
    image.pixels.foreach_set(np.tile(np.float32([0.2, 0.2, 0.2, 1]), 128 * 96))
    assert edits().repaints[0].mask.alpha() == pytest.approx(0.2)


def test_a_16_bit_mask_keeps_its_greys(glazed_scene, tmp_path):
    image = bpy.data.images.new("Deep", 4, 4, float_buffer=True)
    image.generated_color, image.file_format = (0.5, 0.5, 0.5, 1), "PNG"
    image.save(filepath=str(tmp_path / "deep.png"))
    deep = bpy.data.images.load(str(tmp_path / "deep.png"))
    assert read_matte(deep).alpha() == pytest.approx(0.5, abs=0.01)
    assert deep.is_float


def test_a_holdout_hides_an_object_until_it_is_removed(glazed_scene, shoot):
    add_box()
    images, whole = len(bpy.data.images), shoot().is_green
    draw_polygon(0, 0, 0.5, 1, target="HOLDOUT", mode="NEW")
    left, right = np.hsplit(shoot().is_green, 2)
    assert (left.sum(), right.sum() > 0) == (0, True)
    ops.remove_holdout()
    assert np.array_equal(shoot().is_green, whole)
    assert len([each for each in bpy.data.images if each.type == "IMAGE"]) == images


def test_a_holdout_hides_an_object_after_hand_off_too(glazed_scene, pixels, tmp_path):
    add_box()
    draw_polygon(0, 0, 0.5, 1, target="HOLDOUT", mode="NEW")
    ops.hand_off()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "off.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "off.blend"))
    other = bpy.data.scenes["glazed Cycles"]
    other.cycles.samples, other.cycles.use_denoising = 4, False
    other.render.filepath = str(tmp_path / "cycles.png")
    bpy.ops.render.render(write_still=True, scene=other.name)
    red, green, _ = np.moveaxis(pixels(tmp_path / "cycles.png"), -1, 0)
    left, right = np.hsplit(green > 2 * red + 0.02, 2)
    assert (left.sum(), right.sum() > 20) == (0, True)


def test_a_stored_room_carries_names_holdouts_and_soft_masks(glazed_scene, tmp_path):
    ramp, path = np.linspace(0, 1, 128)[None].repeat(96, 0), tmp_path / "out.roomlight"
    ops.repaint(region="IMAGE", image=mask_image("Ramp", ramp).name)
    draw_polygon(0.11, 0.11, 0.5, 0.5, target="HOLDOUT", mode="NEW")
    room().settings.repaints[0].name, room().settings.holdouts[0].name = "Wall", "Chair"
    before = [(each.name, each.mask.key) for each in (*edits().repaints, *edits().holdouts)]
    ops.export_room(filepath=str(path))
    with path.open("rb") as file:
        assert archive.read_room(file, "It").edits.holdouts[0].name == "Chair"
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(path))
    assert [(each.name, each.mask.key) for each in (*edits().repaints, *edits().holdouts)] == before


@pytest.mark.parametrize("has_room", [True, False])
def test_every_matte_is_a_pass(glazed_scene, shoot, has_room):
    for target, left in (("REPAINT", 0), ("REPAINT", 0.25), ("HOLDOUT", 0.5)):
        draw_polygon(left, 0.5, left + 0.25, 1, target=target, mode="NEW")
    first, second = room().settings.repaints
    first.enabled, second.name, room().settings.holdouts[0].name = False, "Wand ö.1", "Window"
    assert not any("Matte_" in name for name in shoot().channels)
    glazed_scene.roomlight.mattes.use_passes = True
    glazed_scene.collection.objects.link(room().root)
    glazed_scene.collection.objects.link(room().camera)
    glazed_scene.collection.objects.link(room().light("Window"))
    bpy.context.view_layer.layer_collection.children[0].exclude = not has_room
    points = (0.12, 0.75), (0.37, 0.75), (0.62, 0.75), (0.67, 0.33)
    found = {
        name.split(".")[1]: [round(at(pixels, *point, radius=1)) for point in points]
        for name, pixels in shoot().channels.items()
        if "Matte_" in name
    }
    assert found == {
        "Matte_Window": [0, 0, 0, 1],
        "Matte_Repaint_1": [0, 0, 0, 0],
        "Matte_Wand_ö_1": [0, 1, 0, 0],
        "Matte_Window_2": [0, 0, 1, 0],
    }


def test_strokes_on_glass_and_on_the_overlay_wait_for_one_refit(glazed_scene, shoot):
    kept, taken, logo = (0.6, 0.33), (0.75, 0.33), (0.2, 0.85)
    draw_polygon(0.7, 0, 1, 1, target="LIGHT", light="Window", mode="SUBTRACT", refit=False)
    assert shoot().says("strokes on 'Window'")
    draw_polygon(0.1, 0.8, 0.3, 0.9, target="OVERLAY")
    glass = room().capture.sources[room().source_of(room().light("Window"))].matte
    assert covers(glass, kept, taken) == [1, 0]
    assert covers(room().capture.overlay, logo, kept) == [1, 0]
    assert not [image.name for image in bpy.data.images if "draft" in image.name]
    before = shoot()
    for item in room().lights():
        item.hide_render = True
    after = shoot()
    assert at(after.picture, *logo, radius=0) == pytest.approx(at(before.picture, *logo, radius=0))
    assert after.picture.mean() < before.picture.mean() / 4
    assert not after.says("strokes")


def test_clicks_and_boxes_select_in_the_sample(scene):
    click = holding("CLICK")
    click.press(np.array(WALL), NEAR)
    (waiting,) = QUEUE.waiting
    work_off()
    wall = edits().repaints[0].mask
    assert covers(waiting.rough, WALL) == [1]
    assert (wall.size, covers(wall, WALL, LAMP)) == ((400, 280), [1, 0])

    ops.put_in_front(u=LAMP[0], v=LAMP[1])
    ops.matte_box(u=0.36, v=0.43, end_u=0.445, end_v=0.5, target="HOLDOUT", mode="NEW")
    assert [covers(each.mask, WALL, LAMP) for each in edits().holdouts] == [[0, 1], [0, 1]]

    name = lamp_in_view(scene).name
    with pytest.raises(RuntimeError, match="Nothing would be left"):
        draw_polygon(0, 0, 1, 1, target="LIGHT", light=name, mode="SUBTRACT")
    assert covers(Target.active(room(), "LIGHT", name).read(), LAMP) == [1]

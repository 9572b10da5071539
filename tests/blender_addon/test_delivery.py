import shutil
from contextlib import suppress

import bpy
import numpy as np
import pytest
from blender_support import add_box, add_bulb, checker, in_view, ops
from support import SAMPLE, png_of, two_lamp_room

from roomlight import Repaint
from roomlight_blender import compat
from roomlight_blender.scene.build import add_repaint
from roomlight_blender.scene.images import mask_image
from roomlight_blender.scene.lights import is_animated
from roomlight_blender.scene.rooms import require_room

WALL = np.zeros((144, 192), bool)
WALL[20:60, 40:100] = True


def paint(mask=WALL, color=(0.1, 0.2, 0.6)):
    image = mask_image("Given", mask)
    ops.repaint(region="IMAGE", image=image.name, color=color)
    bpy.data.images.remove(image)
    return require_room(bpy.context.scene).settings.repaints[-1]


def new_collection():
    collection = bpy.data.collections.new("Set")
    bpy.context.scene.collection.children.link(collection)
    return collection


@pytest.fixture
def variants(two_lamp_scene, render):
    """Three stored looks and F12's picture of each. The scene is then in none of them."""
    scene, wanted = two_lamp_scene, {}

    def store(name):
        ops.store_look(name=name)
        wanted[name] = render()

    store("Bare")
    paint()
    first = add_box(in_view(0.3), new_collection())
    scene.objects["Left"].data.energy = 3
    store("Blue")
    ops.remove_repaint()
    floor = paint(WALL[::-1])
    floor.texture = bpy.data.images.new("Tiles", 8, 8)
    floor.texture.generated_color, floor.color = (0.9, 0.5, 0.2, 1), (0.5, 0.5, 0.5)
    bpy.context.view_layer.layer_collection.children["Set"].exclude = True
    second, scene.roomlight.time_of_day = add_box(in_view(0.7)), 0.5
    add_bulb()
    store("Late")
    floor.texture, scene.objects["Right"].hide_render = None, True
    second.hide_set(True)
    assert first.name not in bpy.context.view_layer.objects
    return wanted


def test_a_look_brings_back_its_lights_repaints_and_objects(variants, render):
    for name in ("Blue", "Bare", "Late", "Blue"):
        ops.recall_look(name=name)
        assert np.abs(render() - variants[name]).max() <= 1, name


def test_export_looks_writes_what_f12_gave_and_leaves_the_scene(variants, render, pixels, tmp_path):
    before = render()
    ops.export_looks(directory=str(tmp_path / "out"), file_format="PNG")
    for name, wanted in variants.items():
        assert np.abs(pixels(tmp_path / "out" / f"lamps-{name}.png") * 255 - wanted).max() < 1.1
    assert pixels(tmp_path / "out" / "lamps-sheet.png").shape[1] > 2 * 192
    assert np.array_equal(render(), before)
    assert bpy.data.objects["Box.001"].hide_get()


def test_looks_go_through_a_room_file(variants, render, tmp_path):
    ops.export_room(filepath=str(tmp_path / "a.roomlight"))
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(tmp_path / "a.roomlight"))
    bpy.context.scene.roomlight.quality = "preview"
    for name, wanted in variants.items():
        ops.recall_look(name=name)
        assert np.abs(render() - wanted).mean() < 0.3, name


def test_removed_looks_and_repaints_leave_no_image(two_lamp_scene):
    before = set(bpy.data.images.keys())
    bumps = np.full((2, 2, 3), (0.5, 0.5, 1))
    add_repaint(
        require_room(two_lamp_scene), Repaint(WALL, (1, 1, 1), 0.3, bumps, normal_map=bumps)
    )
    ops.colorways(colors="Sage #9CAF88, #33475B")
    ops.remove_repaint()
    for name in ("Sage", "33475B"):
        ops.remove_look(name=name)
    assert set(bpy.data.images.keys()) == before


def test_colorways_share_the_strokes_that_are_drawn_later(two_lamp_scene, pixels, tmp_path):
    paint()
    ops.colorways(colors="Red #C02020, Green #20C020, Blue #2020C0")
    ops.repaint(region="IMAGE", image=mask_image("More", WALL[::-1]).name, mode="ADD")
    require_room(two_lamp_scene).settings.looks["Green"].use = False
    ops.export_looks(directory=str(tmp_path))
    assert not (tmp_path / "lamps-Green.jpg").exists()
    for name, channel in (("Red", 0), ("Blue", 2)):
        picture = pixels(tmp_path / f"lamps-{name}.jpg")
        assert picture[WALL].mean(0).argmax() == picture[WALL[::-1]].mean(0).argmax() == channel


def test_a_picture_is_full_size_says_it_was_altered_and_spares_a_photo(
    two_lamp_scene, render, pixels, tmp_path
):
    two_lamp_scene.objects["Left"].hide_render = True
    wanted, two_lamp_scene.render.resolution_percentage = render(), 25
    for _ in range(2):
        ops.export_picture(filepath=str(tmp_path / "a.png"))
    assert np.abs(pixels(tmp_path / "a.png") * 255 - wanted).max() < 1.1
    ops.export_picture(filepath=str(tmp_path / "b"), label="Altered", beside=True)
    assert pixels(tmp_path / "b.jpg").shape == (144, 384, 3)
    assert b"humanEdits" in (tmp_path / "b.jpg").read_bytes()
    photo = shutil.copy(SAMPLE, tmp_path / "photo.jpg")
    with pytest.raises(RuntimeError, match="not replaced"):
        ops.export_picture(filepath=str(photo))
    assert photo.read_bytes() == SAMPLE.read_bytes()


def test_cycles_shades_an_exports_objects_as_it_does_for_f12(two_lamp_scene, render, tmp_path):
    checker(add_box())
    wanted = render()
    ops.export_psd(filepath=str(tmp_path / "a.psd"))
    data = (tmp_path / "a.psd").read_bytes()
    merged = np.frombuffer(data[-2 * wanted.size :], ">u2").reshape(3, 144, 192) / 257
    assert np.abs(merged.transpose(1, 2, 0) - wanted).mean() < 0.5
    assert b"Shadows" in data


def test_keys_pass_through_each_look_and_fade_between_them(variants, render, pixels, tmp_path):
    scene, looks = bpy.context.scene, require_room(bpy.context.scene).settings.looks
    looks["Late"].repaints[0].texture = None
    ops.recall_look(name="Late")
    variants["Late"] = render()
    for end in (50, 21):  # the second run's keys replace the first's
        ops.animate_looks(frame_start=1, frame_end=end, use_clip=False)
    for frame, name in ((1, "Bare"), (11, "Blue"), (21, "Late"), (60, "Late")):
        scene.frame_set(frame)
        assert np.abs(render() - variants[name]).max() <= 1, name
    scene.frame_set(16)
    assert scene.objects["Bulb"].data.energy == pytest.approx(20)
    assert scene.roomlight.time_of_day == pytest.approx(0.25)
    assert not compat.animation_curves(scene.objects["Ambient"].data)
    ops.export_looks(directory=str(tmp_path), file_format="PNG")
    for name, wanted in variants.items():
        assert np.abs(pixels(tmp_path / f"lamps-{name}.png") * 255 - wanted).max() < 1.1, name


@pytest.mark.skipif(not bpy.app.build_options.codec_ffmpeg, reason="this Blender writes no movies")
def test_with_no_looks_a_clip_goes_from_the_photo_to_the_present(two_lamp_scene, render, tmp_path):
    photo = render()
    two_lamp_scene.roomlight.time_of_day = 0.8
    ops.animate_looks(frame_end=4, longest_side=101, filepath=str(tmp_path / "{clip}"))
    assert require_room(two_lamp_scene).settings.looks.keys() == ["As shot", "Evening"]
    bpy.ops.render.render(animation=True)
    clip = bpy.data.movieclips.load(str(tmp_path / "{clip}.mp4"))
    assert (clip.frame_duration, *clip.size) == (4, 100, 76)
    ops.look_through()
    with suppress(AttributeError):
        two_lamp_scene.render.image_settings.media_type = "IMAGE"
    two_lamp_scene.render.image_settings.file_format = "PNG"
    assert render().mean() < 0.95 * photo.mean()
    two_lamp_scene.frame_set(1)
    assert np.abs(render() - photo).max() <= 1


@pytest.mark.parametrize("time", [0, 0.8])
def test_a_clip_starts_with_the_paint_on_unless_that_is_all_it_shows(two_lamp_scene, time):
    paint()
    two_lamp_scene.roomlight.time_of_day = time
    ops.animate_looks(frame_end=4, use_clip=False)
    two_lamp_scene.frame_set(1)
    assert two_lamp_scene.roomlight.time_of_day == 0
    assert require_room(two_lamp_scene).settings.repaints[0].enabled == bool(time)


@pytest.mark.skipif(not bpy.app.build_options.codec_ffmpeg, reason="this Blender writes no movies")
def test_clearing_the_keys_brings_the_stills_output_back(two_lamp_scene, tmp_path):
    def output():
        render = two_lamp_scene.render
        passes = two_lamp_scene.roomlight.use_light_passes
        return render.resolution_x, render.filepath, render.image_settings.file_format, passes

    before, two_lamp_scene.roomlight.time_of_day = output(), 0.8
    for _ in range(2):
        ops.animate_looks(frame_end=4, longest_side=64, filepath=str(tmp_path / "clip"))
    assert all(now != then for now, then in zip(output(), before, strict=True))
    ops.clear_keys()
    assert output() == before


def test_replace_photo_keeps_the_edits_and_the_looks(two_lamp_scene, render, tmp_path):
    scene, photo = two_lamp_scene, two_lamp_room()[0]
    paint()
    bulb = add_bulb()
    ops.balance(light="Left", factor=2)
    ops.store_look(name="Lit")
    before, images = render(), len(bpy.data.images)
    (tmp_path / "other.png").write_bytes(png_of(photo[:, ::-1]))
    with pytest.raises(RuntimeError, match="mirrored"):
        ops.replace_photo(filepath=str(tmp_path / "other.png"))
    (tmp_path / "final.png").write_bytes(png_of(photo.repeat(2, 0).repeat(2, 1) * 0.5))
    ops.replace_photo(filepath=str(tmp_path / "final.png"))
    room = require_room(scene)
    assert room.settings.repaints[0].mask.size[:] == room.settings.plate.size[:] == (384, 288)
    assert (len(bpy.data.images), len(room.corrections.items)) == (images, 1)
    for _ in range(2):
        assert bulb.data.energy == pytest.approx(20, rel=0.03)
        assert np.median(render()[::2, ::2] / before) == pytest.approx(0.72, abs=0.02)
        ops.recall_look(name="Lit")


@pytest.mark.parametrize(("time", "names"), [(0.8, ["Dim", "Evening"]), (0, ["As shot", "Dim"])])
def test_with_one_look_a_clip_goes_on_to_the_present_or_else_starts_from_the_photo(
    two_lamp_scene, time, names
):
    two_lamp_scene.objects["Left"].data.energy = 2
    ops.store_look(name="Dim")
    two_lamp_scene.roomlight.time_of_day = time
    ops.animate_looks(use_clip=False)
    assert require_room(two_lamp_scene).settings.looks.keys() == names
    assert two_lamp_scene.roomlight.time_of_day == pytest.approx(time)


def test_once_a_clips_keys_are_cleared_a_recalled_look_stays(two_lamp_scene):
    scene, right = two_lamp_scene, two_lamp_scene.objects["Right"]
    right.keyframe_insert("location", frame=1)
    scene.roomlight.time_of_day = 0.8
    ops.animate_looks(frame_end=4, use_clip=False)
    ops.clear_keys()
    ops.recall_look(name="As shot")
    scene.frame_set(3)
    assert scene.roomlight.time_of_day == 0
    assert is_animated(right)


def test_two_looks_never_have_one_name(two_lamp_scene):
    for name in ("Day", "Night"):
        ops.store_look(name=name)
    looks = require_room(two_lamp_scene).settings.looks
    looks[1].name = "Day"
    assert looks.keys() == ["Day", "Day 2"]


def test_a_texture_is_opened_into_the_file_and_a_broken_one_is_refused(two_lamp_scene, tmp_path):
    floor = paint()
    (tmp_path / "broken.jpg").write_text("no picture")
    with pytest.raises(RuntimeError, match="no picture"):
        ops.open_texture(filepath=str(tmp_path / "broken.jpg"))
    ops.open_texture(filepath=str(SAMPLE))
    assert floor.texture.packed_file
    assert floor.color[:] == (1, 1, 1)
    ops.remove_repaint()
    assert SAMPLE.name not in bpy.data.images

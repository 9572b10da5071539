import cv2
import numpy as np

from roomlight.reconstruction.detection.regions import cheapest_region, outline_cost
from roomlight.reconstruction.surfaces.albedo import detailed

Y, X = np.indices((96, 128), dtype=np.float32)


def test_the_albedo_gains_the_photos_texture_but_not_its_shadow():
    truth = (0.5 + 0.04 * np.sign(np.sin(X * 1.3)))[..., None].repeat(3, 2)
    photo = truth * np.where(Y > 48, 0.2, 1)[..., None].astype(np.float32)
    facing = np.broadcast_to(np.float32([0, 0, 1]), truth.shape)
    albedo = detailed(np.full_like(truth, 0.5), facing, photo, 0 * X)
    assert np.abs(albedo - truth).mean() < 0.6 * np.abs(0.5 - truth).mean()


def test_a_rough_region_snaps_to_the_photos_edge():
    photo = np.where(X < 60, 0.5, 0.42)[..., None].repeat(3, 2).astype(np.float32)
    rough = cv2.GaussianBlur(np.float32(63 + 5 * np.sin(Y / 3) > X), None, 3)
    region = cheapest_region(0.05 * (rough - 0.5), outline_cost(photo)) > 0.5
    assert region[:, :58].all()
    assert not region[:, 62:].any()

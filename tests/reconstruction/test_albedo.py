import numpy as np

from roomlight.reconstruction.surfaces.albedo import detailed

Y, X = np.indices((96, 128), dtype=np.float32)


def test_the_albedo_gains_the_photos_texture_but_not_its_shadow():
    truth = (0.5 + 0.04 * np.sign(np.sin(X * 1.3)))[..., None].repeat(3, 2)
    photo = truth * np.where(Y > 48, 0.2, 1)[..., None].astype(np.float32)
    facing = np.broadcast_to(np.float32([0, 0, 1]), truth.shape)
    albedo = detailed(np.full_like(truth, 0.5), facing, photo, 0 * X)
    assert np.abs(albedo - truth).mean() < 0.6 * np.abs(0.5 - truth).mean()

"""Training SceneNet: depth, materials, light masks and the camera."""

from dataclasses import dataclass

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.resize import picked
from roomlight.networks.blocks import resize
from roomlight.networks.runtime import low_precision, to_array, to_tensor
from roomlight.networks.scene_net import LAMP, UNLIT_LAMP, WINDOW, Maps, SceneNet, pixel_grid
from roomlight.reconstruction.perceive import ALBEDO_FLOOR
from roomlight.scene.camera import size_of
from training.gradients import Losses
from training.photos import TOKEN_STEP, Arrays, kept, mix_of, photo_of, thinned
from training.remix import Mix
from training.tasks.measures import (
    averaged,
    batch_of,
    dilated,
    gradient_error,
    stacked,
    weighted_mean,
)
from training.trainer import Task
from training.views import Kind, Subset, View, list_views

BATCH = 8  # photos, with a crop of each
TAKES: dict[Kind, int] = {"large": 2, "transport": 2, "medium": 1, "small": 1}  # photos of a view
SCORED: tuple[Kind, ...] = ("large", "transport")  # the size at which an import looks
CROP = 112  # the U-Net is local, so it learns as much from a crop at a fraction of the cost
COARSE_STRIDE = 8
THIN, THIN_STEP = 7, 0.04  # narrower than so many pixels, and this far out in log depth
TARGET_CHANNELS = (1, 3, 3, 1, 3, 1)


@dataclass(frozen=True)
class Example:
    srgb: Tensor  # HxWx3 codes
    tokens: Tensor  # hxwxC in units of TOKEN_STEP
    target: Tensor  # HxWx12: log depth, normal, log albedo, roughness, masks, the masks' weight
    coarse: Tensor  # the same, averaged over cells of COARSE_STRIDE
    tan_fov: float
    up: Tensor
    lights: np.ndarray  # Nx2: a pixel of each light in view


def _masks(view: View, mix: Mix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Masks, weights under which a small lamp counts nearly as much as a large one, and centres."""
    instances, glowing = mix.instances, mix.emission.max(-1) > 0
    masks = np.zeros((*instances.shape, 3), np.float32)
    weight = np.ones(instances.shape, np.float32)
    centres = []
    for index, source in enumerate(view.meta["sources"]):
        mask = instances == index + 1
        if source["kind"] == "window" and not (mask & glowing).any():
            weight[mask] = 0  # a dark window is neither a light nor a mistake
            continue
        masks[
            mask, WINDOW if source["kind"] == "window" else LAMP if index in mix.on else UNLIT_LAMP
        ] = 1
        _, labels, stats, middles = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
        weight[mask] = np.clip(50 / np.sqrt(stats[labels[mask], cv2.CC_STAT_AREA]), 1, 8)
        centres += (
            list(middles[1:][stats[1:, cv2.CC_STAT_AREA] > 8, ::-1]) if index in mix.on else []
        )
    return masks, weight, np.reshape(centres, (-1, 2))


def _example(view: View, take: int) -> Example:
    (srgb, tokens), way = photo_of(view, take), (-1) ** take
    flip = np.array([way, 1, 1], np.float32)

    def make() -> Arrays:
        masks, weight, lights = _masks(view, mix_of(view, take))
        depth = np.log(view["depth"].clip(0.15, 20))
        albedo = np.log(view["albedo"].clip(0, 1) + ALBEDO_FLOOR)
        maps = [depth, view["normal"] * flip, albedo, view["roughness"], masks, weight]
        target = np.dstack([picked(each, size_of(srgb))[:, ::way] for each in maps])
        lights = lights * len(srgb) / len(depth)
        coarse = resize(to_tensor(target), [side // COARSE_STRIDE for side in srgb.shape[:2]])
        return {
            "target": target.astype(np.float16),
            "coarse": to_array(coarse[0]),
            "lights": lights * (1, way) + (0, (way < 0) * (srgb.shape[1] - 1)),
        }

    stored = kept("scene", f"{view.name}-{take}", make)
    tan_fov = np.tan(np.radians(view.meta["fov"]) / 2) * max(srgb.shape) / srgb.shape[1]
    up = torch.from_numpy(np.float32(view.meta["world_from_camera"][2][:3]) * flip)
    arrays = map(torch.from_numpy, (srgb, tokens, stored["target"], stored["coarse"]))
    return Example(*arrays, float(tan_fov), up, stored["lights"])  # type: ignore[call-arg, arg-type]


def _map_losses(maps: Maps, target: Tensor, depth_offset: Tensor, gaps: tuple[int, ...]) -> Losses:
    log_depth, normal, log_albedo, roughness, masks, weight = target.split(TARGET_CHANNELS, 1)
    depth_error = maps.log_depth - log_depth - depth_offset
    albedo_error = maps.log_albedo - log_albedo
    crossed = functional.binary_cross_entropy_with_logits(maps.mask_logits, masks, reduction="none")
    chance = maps.mask_logits.sigmoid()
    overlap = (2 * (chance * masks * weight).sum((0, 2, 3)) + 1) / (
        ((chance + masks) * weight).sum((0, 2, 3)) + 1
    )
    return {
        "depth": 3 * depth_error.abs().mean() + 4 * gradient_error(depth_error, gaps),
        "normal": 0.8 * (maps.normal - functional.normalize(normal, dim=1)).norm(dim=1).mean(),
        "albedo": 0.4 * albedo_error.abs().mean() + 0.8 * gradient_error(albedo_error, gaps),
        "roughness": (maps.roughness - roughness).square().mean(),
        "masks": 5 * weighted_mean(crossed, weight) + 0.3 * (1 - overlap[[LAMP, WINDOW]]).mean(),
    }


def _thin_error(ours: Tensor, true: Tensor) -> Tensor:
    """Of the log depth's relief on and around legs and leaves, which a mean error would give up."""
    is_thin = (-dilated(-dilated(true, THIN), THIN) - true > THIN_STEP).float()
    near = dilated(is_thin, 5)
    error = ours - true
    error = error - resize(functional.avg_pool2d(error, 8), error.shape[2:])
    return (error.abs().clamp(max=0.3) * (near + 2 * is_thin)).mean()


def _corner(rng: np.random.Generator, example: Example) -> np.ndarray:
    """A crop's top left: often around a light, since lights are rare and small."""
    size = np.array(example.srgb.shape[:2])
    centre = rng.uniform(0, size)
    if len(example.lights) and rng.random() < 0.4:
        centre = rng.choice(example.lights) + rng.uniform(-0.4, 0.4, 2) * CROP
    return np.clip(centre - CROP / 2, 0, size - CROP).astype(int)


class SceneTask(Task):
    network_class = SceneNet
    kinds = tuple(TAKES)
    steps = 2400
    batches = 2
    rate = 1e-3

    def __init__(self, split: Subset) -> None:
        views = list_views(split, *(self.kinds if split == "train" else SCORED))
        self.examples = [_example(view, take) for view in views for take in range(TAKES[view.kind])]
        self.shapes = [example.srgb.shape for example in self.examples]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        assert isinstance(network, SceneNet)
        batch = batch_of(rng, self.examples, self.shapes, BATCH)
        tan_fov, told = torch.tensor([each.tan_fov for each in batch]), torch.rand(BATCH) < 0.6
        tokens = stacked([each.tokens for each in batch])
        target = stacked([each.coarse for each in batch])
        srgb = stacked([each.srgb for each in batch]) / 255
        corners = [_corner(rng, each) for each in batch]

        def crops(images: list[Tensor]) -> Tensor:
            pairs = zip(images, corners, strict=True)
            return stacked([image[y : y + CROP, x : x + CROP] for image, (y, x) in pairs])

        grid = crops([pixel_grid(batch[0].srgb[..., 0]).movedim(0, 2)] * BATCH)
        with low_precision():
            overview = network.overview(srgb, thinned(tokens), tan_fov * told)
            fine = network.refine(
                crops([each.srgb for each in batch]) / 255, overview.coarse, overview.context, grid
            )
        coarse = functional.interpolate(overview.coarse, target.shape[2:], mode="bilinear")
        rough = Maps.decode(coarse)
        scale_error = (rough.log_depth - target[:, :1]).mean((1, 2, 3), keepdim=True)
        whole = _map_losses(rough, target, scale_error, (1, 2, 4))
        fine_target = crops([each.target for each in batch])
        detail = _map_losses(fine, fine_target, scale_error, (1, 2, 4, 8))
        up = torch.stack([each.up for each in batch])
        return {name: 0.5 * (whole[name] + detail[name]) for name in whole} | {
            "thin": 8 * _thin_error(fine.log_depth, fine_target[:, :1]),
            "scale": 0.3 * scale_error.abs().mean(),
            "camera": 0.3 * ((overview.log_tan_fov - tan_fov.log()).abs() * ~told).mean()
            + (overview.up - up).norm(dim=1).mean(),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        assert isinstance(network, SceneNet)
        return averaged(self._score_one(network, example) for example in self.examples)

    @staticmethod
    def _score_one(network: SceneNet, example: Example) -> dict[str, float]:
        srgb, tokens = stacked([example.srgb]) / 255, stacked([example.tokens]) * TOKEN_STEP
        with low_precision():
            blind = network.overview(srgb, tokens, torch.zeros(1))
            overview = network.overview(srgb, tokens, torch.tensor([example.tan_fov]))
            maps = network.refine(srgb, overview.coarse, overview.context)
        log_depth, normal, log_albedo, roughness, masks, weight = stacked([example.target]).split(
            TARGET_CHANNELS, 1
        )

        def absrel(error: Tensor) -> Tensor:
            return (error - error.median()).expm1().abs().mean()

        def degrees(a: Tensor, b: Tensor) -> Tensor:
            return (a * b).sum(1).clamp(-1, 1).acos().rad2deg().mean()

        def fov_error(tan_fov: Tensor) -> Tensor:
            return 2 * (tan_fov.atan() - np.arctan(example.tan_fov)).abs().rad2deg()

        figures = {
            "depth_absrel": absrel(maps.log_depth - log_depth),
            "depth_absrel_baseline": absrel(-log_depth),
            "metric_absrel": (maps.log_depth - log_depth).expm1().abs().mean(),
            "metric_absrel_baseline": (1 - log_depth).expm1().abs().mean(),
            "thin_error": _thin_error(maps.log_depth, log_depth),
            "thin_error_baseline": _thin_error(0 * log_depth, log_depth),
            "normal_degrees": degrees(maps.normal, normal),
            "normal_degrees_baseline": normal[:, 2].clamp(-1, 1).acos().rad2deg().mean(),
            "albedo_l2": (maps.log_albedo.exp() - log_albedo.exp()).square().mean(),
            "albedo_l2_baseline": (0.45 - log_albedo.exp()).square().mean(),
            "roughness_l2": (maps.roughness - roughness).square().mean(),
            "roughness_l2_baseline": (0.65 - roughness).square().mean(),
            "fov_degrees": fov_error(blind.log_tan_fov.exp()),
            "fov_degrees_baseline": fov_error(torch.tensor(np.tan(np.radians(68 / 2)))),
            "up_degrees": degrees(overview.up, example.up[None]),
            "up_degrees_baseline": example.up[1].acos().rad2deg(),
        }
        clipped = (example.srgb.amin(-1) > 250)[None]
        for name, channel in (("lamp", LAMP), ("window", WINDOW)):
            truth = masks[:, channel] > 0.5
            for suffix, found in (("", maps.mask_logits[:, channel] > 0), ("_baseline", clipped)):
                if truth.any():
                    figures[f"{name}_iou{suffix}"] = (found & truth).sum() / (
                        (found & (weight[:, 0] > 0)) | truth
                    ).sum()
        return {name: float(value) for name, value in figures.items()}

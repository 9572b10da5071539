"""Score the shipped weights on the generated test rooms: `python -m training.evaluate`."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import torch

from roomlight import Room
from roomlight.networks.runtime import trained
from roomlight.reconstruction.evidence import Evidence
from roomlight.reconstruction.geometry import geometry
from roomlight.reconstruction.lights import estimate_lights
from roomlight.reconstruction.masks import Mark
from roomlight.reconstruction.refine import STEPS
from roomlight.reconstruction.shares import split_photo
from roomlight.render.resample import grown
from roomlight.render.stage import room_tracer
from roomlight.render.surfaces import Surfaces
from roomlight.scene.capture import Source
from roomlight.scene.color import srgb_from_linear
from roomlight.scene.edits import Edits
from training.known import percept_of, visible_masks
from training.photos import response_of
from training.tasks import TASKS
from training.tasks.measures import averaged
from training.views import View, list_views

# Refinement steps, and whether ShareNet splits the photo.
STAGES = {"networks": (0, False), "refined": (STEPS, False), "shared": (STEPS, True)}
# Li et al. measured on OpenRooms, in other units for shading, so these only give a sense of scale.
PAPER = {
    "scene": "albedo_l2 0.0248, roughness_l2 0.0658",
    "shadow": "l2 0.005, baseline 0.011",
    "incoming": "log_l2 0.105",
    "visible-lamp": "shading_l1 0.557",
    "hidden-lamp": "shading_l1 0.357",
    "visible-window": "shading_l1 0.952",
    "hidden-window": "shading_l1 0.328",
}


def _psnr(linear: np.ndarray, truth: np.ndarray) -> float:
    return float(
        -10 * np.log10(np.mean((srgb_from_linear(linear) - srgb_from_linear(truth)) ** 2) + 1e-5)
    )


def _switched(view: View) -> Iterator[dict[str, float]]:
    """PSNR of each edit away from the emitters, with true masks and everything else estimated."""
    masks, lit, response = visible_masks(view), view.meta["lit"], response_of(view)
    marks = [Mark(view.meta["sources"][index]["kind"], mask) for index, mask in masks.items()]
    lamps = [number for number, mark in enumerate(marks) if mark.kind == "lamp"]
    if not lamps or len(lit) < 2:
        return
    percept, images = percept_of(view), view["light_image"]
    photo, away = percept.photo, ~grown(np.any(list(masks.values()), axis=0), 3)
    own = [images[lit.index(index)] for index in masks]
    edits = [
        ("lamp_off", images.sum(0) - own[number], lambda index, off=number: index != off)
        for number in lamps
    ]
    edits.append(("others_off", sum(own[number] for number in lamps), lambda index: index in lamps))  # type: ignore[arg-type, misc]
    truths = [response.tone(response.expose(radiance))[away] for _, radiance, _ in edits]
    for (name, _, _), truth in zip(edits, truths, strict=True):
        yield {
            f"{name}_dimmer": max(
                _psnr(photo[away] * gain, truth) for gain in np.geomspace(0.02, 1, 24)
            )
        }

    capture = geometry(photo, percept)
    surfaces = Surfaces.of(capture)
    tracer = room_tracer(surfaces, list(masks.values()))
    evidence = Evidence(photo, percept.tokens, surfaces, list(masks.values()))
    fits = {steps: estimate_lights(evidence, tracer, marks, steps=steps) for steps in (0, STEPS)}
    for stage, (steps, learned) in STAGES.items():
        shares = split_photo(photo, photo, fits[steps], surfaces, tracer, learned)
        sources = [
            Source(replace(light, source=index), share)
            for index, (light, share) in enumerate(zip(fits[steps], shares, strict=True))
        ]
        fitted = replace(capture, sources=sources)
        room = Room(photo, fitted, Edits(fitted.lights()))
        for (name, _, stays_on), truth in zip(edits, truths, strict=True):
            for index, light in enumerate(room.lights):
                light.enabled = stays_on(index)
            yield {f"{name}_{stage}": _psnr(room.render()[away], truth)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(TASKS)} or switching")
    views = list_views("test", per_light=True)
    if not views:
        parser.error("there are no test rooms yet; make some with `./run generate 0 100`")
    parts = parser.parse_args().parts or [*TASKS, "switching"]
    print(f"{len(views)} test rooms")
    for name in parts:
        with torch.no_grad():
            if name == "switching":
                figures = averaged(row for view in views for row in _switched(view))
            else:
                figures = TASKS[name]("test").score(trained(TASKS[name].network_class))
        print(name + (f" (the paper, on other data: {PAPER[name]})" if name in PAPER else ""))
        print(
            *(f"  {key:28}{value:9.4f}" for key, value in sorted(figures.items())),
            sep="\n",
            flush=True,
        )


if __name__ == "__main__":
    main()

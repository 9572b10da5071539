"""Switching lights off, and what each stage of an import contributes to that."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roomlight import Room
from roomlight.imaging.masks import grown
from roomlight.reconstruction.detection.glazing import glazing
from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.lights.estimate import estimate_lights
from roomlight.reconstruction.lights.evidence import Evidence
from roomlight.reconstruction.shares.split import split_photo
from roomlight.reconstruction.surfaces.geometry import geometry
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.capture import Source
from roomlight.scene.edits import Edits
from training.evaluation.scores import best_psnr, psnr
from training.known import percept_of, visible_masks
from training.photos import response_of
from training.views import View


def switching_scores(view: View) -> Iterator[dict[str, float]]:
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
        yield {f"{name}_dimmer": best_psnr(photo[away], truth)}

    capture = geometry(photo, percept)
    surfaces = Surfaces.of(capture)
    tracer = room_tracer(surfaces, list(masks.values()))
    evidence = Evidence(photo, percept.tokens, surfaces, list(masks.values()))
    refined = estimate_lights(evidence, tracer, marks)
    glazed = glazing(photo, [mark.mask for mark in marks if mark.kind == "window"], surfaces.size)
    stages = {  # the lights, and whether ShareNet splits the photo
        "networks": (estimate_lights(evidence, tracer, marks, steps=0, lobes=False), False),
        "refined": (estimate_lights(evidence, tracer, marks, lobes=False), False),
        "lobes": (refined, False),
        "shared": (refined, True),
    }
    for stage, (lights, learned) in stages.items():
        shares = split_photo(photo, photo, lights, surfaces, tracer, glazed, learned)
        sources = [
            Source(replace(light, source=index), share)
            for index, (light, share) in enumerate(zip(lights, shares, strict=True))
        ]
        fitted = replace(capture, sources=sources)
        room = Room(photo, fitted, Edits(fitted.lights()))
        for (name, _, stays_on), truth in zip(edits, truths, strict=True):
            for index, light in enumerate(room.lights):
                light.enabled = stays_on(index)
            image = room.render()[away]
            yield {
                f"{name}_{stage}": psnr(image, truth),
                f"{name}_{stage}_best_gain": best_psnr(image, truth),
            }

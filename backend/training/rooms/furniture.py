"""Pieces of furniture, each centred over the origin, standing on the floor and facing +Y."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from training.rooms import catalog, finishes, shapes
from training.rooms.parts import Finish, Part, Random, Shape, aimed, pick, pose

Maker = Callable[[Random], list[Part]]


def stock(pattern: str, smallest: float = 0.0, largest: float = 3.0, soft: bool = False) -> Maker:
    """Library models of this name and size, restyled and a little stretched."""

    def make(rng: Random) -> list[Part]:
        parts = catalog.load(pick(rng, catalog.named(pattern, smallest, largest)))
        stretch = pose(scale=rng.uniform(0.92, 1.1, 3))
        restyled = []
        for part in parts:
            finish = finishes.restyle(rng, part.finish, soft) if len(parts) < 9 else part.finish
            uv = part.shape.uv if finish.texture is part.finish.texture else None
            restyled.append(
                Part(Shape(part.shape.vertices, part.shape.faces, uv), finish).moved(stretch)
            )
        return restyled

    return make


def either(*makers: Maker) -> Maker:
    return lambda rng: pick(rng, makers)(rng)


def _pillow(rng: Random, at: tuple[float, float, float], width: float, finish: Finish) -> Part:
    leaning = aimed(at, (rng.normal(0, 0.15), 1, rng.uniform(0.3, 1.2)))
    return Part(shapes.cushion((width, 0.42, 0.15), 0.55).moved(leaning), finish)


def made_bed(rng: Random) -> list[Part]:
    width, top, linen = rng.uniform(0.95, 1.9), rng.uniform(0.45, 0.62), Finish(finishes.white(rng))
    wood = pick(rng, [finishes.hard, finishes.fabric])(rng)
    parts = [
        Part(shapes.box((-width / 2, -1, 0.08), (width / 2, 0.97, 0.3)), wood),
        Part(
            shapes.box(
                (-width / 2 - 0.05, -1.07, 0), (width / 2 + 0.05, -0.99, rng.uniform(0.8, 1.35))
            ),
            wood,
        ),
        Part(
            shapes.cushion((width, 2, top - 0.22), 0.2).moved(pose((0, 0, top / 2 + 0.08))), linen
        ),
        Part(
            shapes.blanket(rng, width, -0.55, 1, top + 0.02, rng.uniform(0.2, 0.42)),
            pick(rng, [linen, finishes.fabric(rng)]),
        ),
    ]
    if rng.random() < 0.5:
        parts.append(
            Part(
                shapes.blanket(rng, width + 0.07, rng.uniform(0, 0.5), 1.04, top + 0.06, 0.25),
                finishes.fabric(rng),
            )
        )
    for row in range(rng.integers(1, 4)):
        cover = finishes.fabric(rng) if row else linen
        for x in (-width / 4, width / 4) if width > 1.25 else (0,):
            parts.append(
                _pillow(rng, (x, -0.85 + 0.18 * row, top + 0.14), 0.65 - 0.12 * row, cover)
            )
    return parts


def cushioned_sofa(rng: Random) -> list[Part]:
    seats, cloth, round_ = int(rng.integers(1, 5)), finishes.fabric(rng), rng.uniform(0.15, 0.4)
    half, lift = seats * 0.32, rng.uniform(0.02, 0.16)
    pads: list[tuple[tuple[float, ...], tuple[float, ...]]] = [
        ((2 * half + 0.2, 0.85, 0.34 - lift), (0, 0, 0.17 + lift / 2)),
        ((2 * half + 0.2, 0.18, 0.62), (0, -0.36, 0.5)),
    ]
    pads += [((0.18, 0.86, 0.48), (x, 0, 0.38)) for x in (-half - 0.08, half + 0.08)]
    for x in (np.arange(seats) - (seats - 1) / 2) * 0.64:
        pads += [((0.64, 0.7, 0.17), (x, 0.1, 0.39)), ((0.63, 0.2, 0.45), (x, -0.22, 0.66))]
    parts = [Part(shapes.cushion(size, round_).moved(pose(at)), cloth) for size, at in pads]
    legs = [shapes.rod((x, y, 0), (x, y, 0.2), 0.022) for x in (-half, half) for y in (-0.33, 0.33)]
    parts.append(Part(shapes.join(legs), finishes.wood(rng)))
    for x in rng.uniform(-half + 0.2, half - 0.2, rng.integers(0, seats + 2)):
        parts.append(_pillow(rng, (x, -0.02, 0.63), 0.44, finishes.fabric(rng)))
    return parts


def cupboards(
    rng: Random, width: float, depth: float, z0: float, z1: float, finish: Finish, drawers: int = 1
) -> list[Part]:
    """A carcass with a grid of fronts and their handles."""
    front = depth / 2
    fronts = [shapes.box((-width / 2, -front, z0), (width / 2, front - 0.02, z1))]
    handles = []
    framed = rng.random() < 0.4
    xs = np.linspace(-width / 2, width / 2, max(round(width / 0.5), 1) + 1)
    zs = np.linspace(z0, z1, drawers + 1)
    for x0, x1 in pairwise(xs):
        for low, high in pairwise(zs):
            edges = (x0 + 0.005, x1 - 0.005, low + 0.005, high - 0.005)
            fronts.append(
                shapes.box((edges[0], front - 0.03, edges[2]), (edges[1], front, edges[3]))
            )
            if framed:
                fronts.append(shapes.border(*edges, (front, front + 0.01), 0.05))
            grip = np.array([(x0 + x1) / 2, front + 0.025, np.clip(1.0, low + 0.08, high - 0.08)])
            reach = np.array([0.06, 0, 0]) if high - low < 1 else np.array([0, 0, 0.1])
            handles.append(shapes.rod(grip - reach, grip + reach, 0.007))
    return [Part(shapes.join(fronts), finish), Part(shapes.join(handles), finishes.metal(rng))]


def wardrobe(rng: Random) -> list[Part]:
    return cupboards(rng, rng.uniform(0.9, 2.4), 0.58, 0, rng.uniform(1.9, 2.3), finishes.hard(rng))


def sideboard(rng: Random) -> list[Part]:
    size = rng.uniform(0.7, 1.8), 0.42, 0.02, rng.uniform(0.5, 1)
    return cupboards(rng, *size, finishes.hard(rng), int(rng.integers(1, 4)))


def night_stand(rng: Random) -> list[Part]:
    return cupboards(
        rng, rng.uniform(0.38, 0.55), 0.38, 0.02, rng.uniform(0.42, 0.6), finishes.hard(rng), 2
    )


def shelving(rng: Random) -> list[Part]:
    """Open shelves with runs of books."""
    half, depth, height = rng.uniform(0.35, 1), rng.uniform(0.13, 0.22), rng.uniform(0.9, 2.2)
    levels = np.linspace(0.06, height, round(height / rng.uniform(0.33, 0.45)) + 1)
    boards = [shapes.box((-half, -depth, z - 0.025), (half, depth, z)) for z in levels]
    boards += [
        shapes.box((x - 0.013, -depth - 0.002, 0), (x + 0.013, depth + 0.002, height + 0.002))
        for x in (-half, half)
    ]
    if rng.random() < 0.5:
        boards.append(shapes.panel(-half, half, -depth + 0.003, 0, height))
    books: list[list[Shape]] = [[] for _ in range(6)]
    for z in levels[:-1]:
        x, end = np.sort(rng.uniform(-half, half - 0.06, 2))
        while x < end:
            thickness = rng.uniform(0.02, 0.06)
            book = shapes.box(
                (x, -depth + 0.01, z),
                (x + thickness - 0.002, depth * rng.uniform(0.4, 0.9), z + rng.uniform(0.17, 0.27)),
            )
            pick(rng, books).append(book)
            x += thickness
    covers = [Part(shapes.join(run), Finish(finishes.any_color(rng), 0.6)) for run in books if run]
    return [Part(shapes.join(boards), finishes.hard(rng)), *covers]


def pipework(rng: Random) -> list[Part]:
    """A lattice of poles, as in a rack, a railing or a boiler room."""
    size = np.array([rng.uniform(0.4, 1), 0.3, rng.uniform(0.5, 1.1)])
    radius = rng.uniform(0.012, 0.06)
    rods = []
    for _ in range(rng.integers(6, 20)):
        start = rng.uniform(-1, 1, 3)
        end, axis = start.copy(), pick(rng, [0, 2])
        start[axis], end[axis] = -1, 1
        rods.append(
            shapes.rod(
                (start + (0, 0, 1)) * size, (end + (0, 0, 1)) * size, radius * rng.uniform(0.5, 1.3)
            )
        )
    return [Part(shapes.join(rods), pick(rng, [finishes.paint, finishes.metal])(rng))]


def carton(rng: Random) -> list[Part]:
    half = rng.uniform(0.04, 0.2, 3)
    finish = (
        Finish((0.9,) * 3, 0.6, finishes.picture(rng), rng.uniform(1, 4))
        if rng.random() < 0.5
        else finishes.paint(rng)
    )
    return [Part(shapes.box(-half * (1, 1, 0), half * (1, 1, 2)), finish)]


def covered(rng: Random) -> list[Part]:
    """Something under a cloth."""
    width, depth, top = rng.uniform(0.25, 0.8, 3)
    cloth = shapes.blanket(rng, width, 0, depth, top, top)
    return [
        Part(cloth, finishes.fabric(rng)),
        Part(shapes.box((-width / 2, 0, 0), (width / 2, depth, top - 0.04)), finishes.hard(rng)),
    ]


def sack(rng: Random) -> list[Part]:
    size = rng.uniform(0.25, 0.7, 3)
    bag = shapes.cushion(size, rng.uniform(0.4, 1)).moved(pose((0, 0, size[2] * 0.45)))
    crumpled = Shape(bag.vertices + rng.normal(0, 0.008, bag.vertices.shape), bag.faces)
    return [Part(crumpled, pick(rng, [finishes.fabric, finishes.paint])(rng))]


def leaning_board(rng: Random) -> list[Part]:
    foot, width, height = rng.uniform(0.1, 0.5), rng.uniform(0.3, 1.2), rng.uniform(0.7, 2)
    board = shapes.quad((0, foot, 0), (width, 0, 0), (0, -foot, height))
    return [Part(board, pick(rng, [finishes.hard, finishes.fabric])(rng))]


def pot(rng: Random) -> list[Part]:
    return [
        Part(shapes.vase(rng, rng.uniform(0.04, 0.11), rng.uniform(0.1, 0.35)), finishes.paint(rng))
    ]


def vent(rng: Random) -> list[Part]:
    """Slats before a dark duct, facing down."""
    x, y = rng.uniform(0.06, 0.3, 2)
    slats = [
        shapes.box((-x, at - 0.008, 0), (x, at + 0.008, 0.01)) for at in np.arange(-y, y, 0.03)
    ]
    duct = shapes.box((-x, -y, 0.008), (x, y, 0.012))
    return [Part(shapes.join(slats), finishes.paint(rng)), Part(duct, Finish((0.05,) * 3))]


def detector(rng: Random) -> list[Part]:
    radii = rng.uniform(0.04, 0.08) * np.array([0, 0.5, 0.6, 1, 1])
    return [Part(shapes.lathe(radii, [0, 0, 0.015, 0.02, 0.04]), Finish(finishes.white(rng), 0.4))]


def bouquet(rng: Random) -> list[Part]:
    tips = rng.normal((0, 0, 0.42), (0.08, 0.08, 0.05), (rng.integers(5, 24), 3))
    stems = [shapes.rod((0, 0, 0.1), tip, 0.004) for tip in tips]
    blooms = [shapes.ball(rng.uniform(0.015, 0.04), tip, 0.8) for tip in tips]
    petals = Finish(finishes.tint(rng, (0, 0.9), (0.85, 0.95)))
    return [
        *pot(rng),
        Part(shapes.join(stems), Finish((0.05, 0.15, 0.03))),
        Part(shapes.join(blooms), petals),
    ]


def tap(rng: Random) -> list[Part]:
    """A bend of polished pipe, for its glints."""
    turn, reach = np.linspace(0, rng.uniform(1.5, 3.5), 7), rng.uniform(0.04, 0.12)
    bend = np.column_stack([0 * turn, reach * (1 - np.cos(turn)), reach * (2 + np.sin(turn))])
    gauge = rng.uniform(0.008, 0.018)
    pipe = [shapes.rod(*ends, gauge) for ends in pairwise([np.zeros(3), *bend])]
    pipe += [shapes.ball(gauge * rng.uniform(1, 3), at) for at in (bend[-1], (0.05, 0, 0.03))]
    return [Part(shapes.join(pipe), Finish(finishes.metal(rng).color, 0.1, metal=True))]


def framed(rng: Random, width: float, height: float, style: str) -> list[Part]:
    """A picture, a poster, a mirror or a screen, with its back at Y = 0 and its foot at Z = 0."""
    edges, rim = (-width / 2, width / 2, 0.0, height), Finish((0.015,) * 3, 0.3)
    face = Finish((1, 1, 1), rng.uniform(0.15, 0.8), finishes.picture(rng))
    if style == "mirror":
        face, rim = Finish((0.9,) * 3, 0.02, metal=True), finishes.hard(rng)
    elif style == "screen":
        face = Finish((0.02,) * 3, 0.15, face.texture, screen=pick(rng, [0, rng.uniform(0.2, 1.5)]))
    elif rng.random() < 0.6:
        rim = finishes.hard(rng)
    parts = [Part(shapes.panel(edges[0], edges[1], 0.012, 0, height, fitted_uv=True), face)]
    if style != "poster":
        parts.append(
            Part(
                shapes.border(
                    *edges, (0, 0.035), 0.012 if style == "screen" else rng.uniform(0.012, 0.05)
                ),
                rim,
            )
        )
    if style == "picture" and rng.random() < 0.5:
        mount = shapes.border(
            edges[0] + 0.004,
            edges[1] - 0.004,
            0.004,
            height - 0.004,
            (0, 0.016),
            0.2 * min(width, height),
        )
        parts.append(Part(mount, Finish(finishes.white(rng))))
    return parts


bed = either(
    made_bed, made_bed, stock(r"^(iron |day |bunk |captain's |child )?bed$|^futon$", 1.6, soft=True)
)
bedside = either(night_stand, stock("bedside"))
sofa = either(cushioned_sofa, stock("sofa|couch", 1.2, 3.2, soft=True))
armchair = stock("armchair$|puff", 0.4, 1.3, soft=True)
chair = stock(r"^(oak |folding |plastic |osaka |bar )?chair|stool", 0.4, 1.3)
coffee_table = stock("coffee table|glass table|black table", 0.5, 1.4)
table = stock(r"^(oak |round |wooden .*)?table( with.*| on.*)?$", 0.8, 2.4)
desk = stock("desk|technical table|wooden .*table", 0.9, 2.2)
storage = either(
    sideboard,
    shelving,
    wardrobe,
    stock(
        "bookcase|^shelves|wardrobe|cupboard|dresser|^chest$|filing|tv stand|television "
        "cab|dressing|upright piano|fireplace",
        0.6,
        2.4,
    ),
)
plant = stock("plant|ficus|yucca|bamboo|spathi|cactus|christmas", 0.5, 2.3)
appliance = stock("fridge|refrigerator|stove$|^cooker|washing machine|dryer|high cabinet", 0.7, 2.3)
sanitary = stock(
    "bath$|bathtub|vanity|washbasin|toilets|bidet|shower stall|towel rack|clothes basket", 0.5, 2.3
)
oddment = either(stock("", 0.4, 1.7), stock("", 0.4, 1.1), carton)
ornament = either(
    stock("", 0.12, 0.5),
    stock("", 0.15, 0.6),
    stock("plant|tulips|flowers|orchid|lily|vase|bonsai", 0.1, 0.75),
    carton,
    either(pot, pot, bouquet, tap),
)
ceiling_thing = either(vent, vent, detector, detector, stock("ceiling fan"))
wall_thing = stock("air conditioning - int|clock|^towel|surveillance|speaker|shower head", 0.2, 1.2)
computer = stock("imac|laptop|ibook|^screen$|printer", 0.2, 0.8)
belongings = either(oddment, oddment, ornament, chair, carton, covered, sack)

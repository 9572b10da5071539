"""Where the furniture goes."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from roomlight.scene.vectors import UP, transform
from training.rooms import accents, finishes, furniture, pale, shapes, slender
from training.rooms.furniture import Maker
from training.rooms.parts import Array, Finish, Interior, Part, Random, bounds_of, pick, pose
from training.rooms.shell import Wall

ATTEMPTS = 14


@dataclass(frozen=True)
class Placed:
    world_from_piece: Array
    size: Array
    parts: list[Part]


class Decorator:
    """Fills one room. Placements that do not fit return None, and are simply left out."""

    def __init__(self, rng: Random, room: Interior, walls: list[Wall]) -> None:
        self.rng, self.room, self.walls = rng, room, walls
        self.untidiness = rng.exponential(1.3) + 0.8

    def any_wall(self) -> Wall:
        return pick(self.rng, self.walls, [wall.length**2 for wall in self.walls])

    def _try(self, parts: list[Part], size: Array, matrix: Array) -> Placed | None:
        corners = shapes.box(size * (-0.5, -0.5, 0), size * (0.5, 0.5, 1)).moved(matrix).vertices
        bounds = np.stack([corners.min(0), corners.max(0)])
        fits = bounds[1, 2] < self.room.height and self.room.is_free(bounds)
        if not fits or not all(self.room.contains(corner) for corner in corners[::2]):
            return None
        placed = Placed(matrix, size, [part.moved(matrix) for part in parts])
        self.room.obstacles.append(bounds)
        self.room.put(placed.parts)
        return placed

    def _centred(self, parts: list[Part]) -> tuple[list[Part], Array]:
        low, high = bounds_of(parts)
        middle = pose((low + high) * (-0.5, -0.5, 0))
        return [part.moved(middle) for part in parts], high - low * (1, 1, 0)

    def at_wall(self, maker: Maker, lift: float = 0.0) -> Placed | None:
        parts, size = self._centred(maker(self.rng))
        for _ in range(ATTEMPTS):
            wall = self.any_wall()
            x = size[0] / 2 + self.rng.beta(1.5, 1.5) * (wall.length - size[0])
            gap = 0.002 if lift else 0.03
            if placed := self._try(
                parts, size, wall.world_from_wall @ pose((x, size[1] / 2 + gap, lift))
            ):
                return placed
        return None

    def in_the_open(self, maker: Maker, margin: float = 0.7, square: bool = False) -> Placed | None:
        parts, size = self._centred(maker(self.rng))
        for _ in range(ATTEMPTS):
            turn = self.rng.integers(4) * np.pi / 2 if square else self.rng.uniform(0, 2 * np.pi)
            if placed := self._try(
                parts, size, pose(self.room.random_point(self.rng, margin), turn)
            ):
                return placed
        return None

    def beside(
        self, anchor: Placed | None, parts: list[Part], x: float, y: float, turn: float = 0.0
    ) -> Placed | None:
        if anchor is None:
            return None
        return self._try(*self._centred(parts), anchor.world_from_piece @ pose((x, y, 0), turn))

    def dress(
        self, placed: Placed | None, amount: float, maker: Maker = furniture.ornament
    ) -> None:
        """Scatter things over a piece's level surfaces, and offer its top to a table lamp."""
        if placed is None:
            return
        triangles = np.concatenate([part.shape.vertices[part.shape.faces] for part in placed.parts])
        cross = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        heights = triangles[:, 0, 2]
        level = (np.abs(cross[:, 2]) > 0.98 * np.linalg.norm(cross, axis=1)) & (heights > 0.25)
        area = np.abs(cross[:, 2]) * level * (1 + 4 * (heights > heights.max() - 0.015))
        if area.sum() < 0.05:
            return
        for index in self.rng.choice(
            len(area), self.rng.poisson(amount * self.untidiness), p=area / area.sum()
        ):
            at = self.rng.dirichlet((3, 3, 3)) @ triangles[index]
            facing = np.arctan2(placed.world_from_piece[1, 0], placed.world_from_piece[0, 0])
            matrix = pose(at, facing + self.rng.normal(0, 0.6))
            self.room.put([part.moved(matrix) for part in maker(self.rng)])
        if 0.35 < placed.size[2] < 1.15 and placed.world_from_piece[2, 3] == 0:
            x = self.rng.uniform(-1, 1) * max(placed.size[0] / 2 - 0.2, 0)
            self.room.tops.append(transform(placed.world_from_piece, (x, 0, placed.size[2])))

    def heap(self) -> None:
        """Things put down in one spot, some on top of others."""
        centre, spread = self.room.random_point(self.rng, 0.3), self.rng.uniform(0.3, 0.8)
        for _ in range(self.rng.integers(4, 11)):
            parts, size = self._centred(furniture.belongings(self.rng))
            at = centre + np.append(self.rng.normal(0, spread, 2), 0)
            self.dress(self._try(parts, size, pose(at, self.rng.uniform(0, 2 * np.pi))), 0.7)

    def rug(self, at: Array) -> None:
        half = self.rng.uniform(0.5, 1.3, 2)
        if self.room.contains(at, half.max()):
            shape = shapes.box((*-half, 0), (*half, self.rng.uniform(0.008, 0.02))).moved(
                pose(at * (1, 1, 0))
            )
            self.room.parts.append(Part(shape, finishes.fabric(self.rng)))

    def hang(self, style: str) -> None:
        width = self.rng.uniform(0.7, 1.4) if style == "screen" else self.rng.uniform(0.25, 1.1)
        height = (
            width * 0.57 if style == "screen" else min(width * self.rng.uniform(0.55, 1.6), 1.2)
        )
        if style == "mirror" and self.rng.random() < 0.5:
            width, height = self.rng.uniform(0.5, 1.8), self.rng.uniform(0.9, 1.7)
        self.at_wall(
            lambda rng: furniture.framed(rng, width, height, style),
            self.rng.uniform(1.4, 1.8) - height / 8 - height / 2,
        )

    def overhead(self) -> None:
        """Something on the ceiling that is no light: a vent, a fan or a detector."""
        parts, size = self._centred(furniture.ceiling_thing(self.rng))
        at = self.room.random_point(self.rng, 0.6) + UP * (self.room.height - size[2] - 0.001)
        self._try(parts, size, pose(at))

    def wall_shelf(self) -> None:
        length, tiers = self.rng.uniform(0.5, 2.2), 0.4 * np.arange(self.rng.integers(1, 4))
        boards = shapes.join([shapes.box((0, 0, z), (length, 0.26, z + 0.03)) for z in tiers])
        shelves = [Part(boards, finishes.hard(self.rng))]
        self.dress(self.at_wall(lambda _: shelves, self.rng.uniform(1, 1.5)), 2 * len(tiers))

    def bedroom(self) -> None:
        if bed := self.at_wall(furniture.bed):
            stand = furniture.bedside(self.rng)
            for side in (-1, 1):
                self.dress(
                    self.beside(bed, stand, side * (bed.size[0] / 2 + 0.3), 0.27 - bed.size[1] / 2),
                    0.5,
                )
        self.at_wall(furniture.wardrobe)
        if self.rng.random() < 0.4:
            self.workplace()

    def living_room(self) -> None:
        for _ in range(self.rng.integers(1, 3)):
            sofa = (
                self.at_wall(furniture.sofa)
                if self.rng.random() < 0.7
                else self.in_the_open(furniture.sofa, square=True)
            )
            if sofa:
                self.dress(
                    self.beside(sofa, furniture.coffee_table(self.rng), 0, sofa.size[1] / 2 + 0.75),
                    2,
                )
                self.dress(
                    self.beside(sofa, furniture.bedside(self.rng), sofa.size[0] / 2 + 0.32, 0), 0.5
                )
        for _ in range(self.rng.integers(0, 3)):
            self.in_the_open(furniture.armchair, 0.5)
        self.hang("screen")
        if self.rng.random() < 0.4:
            self.dining_set()

    def dining_set(self) -> None:
        if table := self.in_the_open(furniture.table, 1.1, square=True):
            self.dress(table, 3)
            chair, seats = furniture.chair(self.rng), max(int(table.size[0] / 0.62), 1)
            for side in (-1, 1):
                for x in (np.arange(seats) - (seats - 1) / 2) * 0.64:
                    turn = (side > 0) * np.pi + self.rng.normal(0, 0.08)
                    self.beside(table, chair, x, side * (table.size[1] / 2 + 0.31), turn)

    def workplace(self) -> None:
        if desk := self.at_wall(furniture.desk):
            self.dress(desk, 1.5, furniture.computer)
            self.dress(desk, 3)
            self.beside(
                desk,
                furniture.chair(self.rng),
                0,
                desk.size[1] / 2 + 0.42,
                np.pi + self.rng.normal(0, 0.4),
            )

    def office(self) -> None:
        for _ in range(self.rng.integers(2, 5)):
            self.workplace()
        self.dining_set()

    def kitchen(self) -> None:
        rng = self.rng
        doors = finishes.hard(self.rng)
        worktop = pick(self.rng, [finishes.stone, finishes.hard])(self.rng)

        def counter(width: float, depth: float) -> list[Part]:
            top = shapes.box((-width / 2, -depth / 2, 0.87), (width / 2, depth / 2 + 0.02, 0.91))
            return [
                *furniture.cupboards(rng, width, depth, 0.02, 0.869, doors, pick(rng, [1, 1, 3])),
                Part(top, worktop),
            ]

        for width in rng.uniform(1.2, 3.2, 3):
            if not (run := self.at_wall(lambda _, width=width: counter(width, 0.6))):  # type: ignore[misc]
                continue
            self.dress(run, 2 * width)
            back = run.world_from_piece @ pose((0, -0.13, 1.45))
            upper = furniture.cupboards(rng, width, 0.34, 0, rng.uniform(0.6, 0.85), doors)
            if self._try(*self._centred(upper), back):
                splash = shapes.panel(-width / 2, width / 2, -0.19, -0.54, 0).moved(back)
                self.room.parts.append(Part(splash, finishes.tiles(rng)))
                if rng.random() < 0.35:
                    accents.add_strip(rng, self.room, back @ pose((0, 0.08, 0)), width * 0.9)
        self.at_wall(furniture.appliance)
        if rng.random() < 0.4:
            self.dress(
                self.in_the_open(lambda _: counter(rng.uniform(1, 2), 0.85), 1.3, square=True), 3
            )
        self.dining_set()

    def bathroom(self) -> None:
        for _ in range(5):
            self.at_wall(furniture.sanitary)
        self.hang("mirror")

    def corridor(self) -> None:
        self.dress(self.at_wall(furniture.sideboard), 2)

    def store(self) -> None:
        self.untidiness += 1
        for _ in range(self.rng.integers(2, 6)):
            self.dress(
                self.at_wall(
                    furniture.either(furniture.shelving, furniture.shelving, furniture.pipework)
                ),
                4,
            )
        for _ in range(self.rng.integers(2, 7)):
            self.in_the_open(
                furniture.either(furniture.oddment, furniture.chair, furniture.pipework), 0.5
            )

    def finish_off(self) -> None:
        """What any kind of room collects over the years."""
        rng = self.rng
        for _ in range(rng.poisson(0.4 if self.room.kind in ("corridor", "bathroom") else 2)):
            self.dress(self.at_wall(furniture.storage), 3.5)
        for _ in range(rng.poisson(0.9)):
            self.at_wall(furniture.plant)
        for _ in range(rng.poisson(1.5 * self.untidiness)):
            place = self.at_wall if pick(rng, [True, False]) else self.in_the_open
            place(furniture.oddment)
        for _ in range(rng.poisson(0.5 * self.untidiness)):
            self.heap()
        for _ in range(rng.poisson(0.4)):
            self.at_wall(furniture.leaning_board)
        for _ in range(rng.poisson(4)):
            self.hang(pick(rng, ["picture", "poster", "mirror"], [6, 2, 1.3]))
        for _ in range(rng.poisson(0.8)):
            self.wall_shelf()
        for _ in range(rng.poisson(1.2)):
            self.overhead()
        for _ in range(rng.poisson(0.7)):
            self.at_wall(furniture.wall_thing, rng.uniform(1.1, 2))
        if rng.random() < 0.5:
            self.rug(self.room.random_point(rng, 1.3))

    def add_slender_things(self) -> None:
        rng = self.rng
        for maker in (slender.houseplant, slender.wire_stand):
            for _ in range(rng.poisson(2)):
                place = self.at_wall if pick(rng, [True, False], [2, 1]) else self.in_the_open
                place(maker)
        for at in self.room.tops:
            if rng.random() < 0.3:
                small = pose(at, scale=rng.uniform(0.4, 0.7))
                self.room.put([part.moved(small) for part in slender.houseplant(rng)])
        for _ in range(rng.poisson(5)):
            self.at_wall(slender.socket, pick(rng, [0.01, 0.8]))

    def add_pale_things(self, wall: Finish, floor: Finish) -> None:
        rng = self.rng
        for _ in range(rng.poisson(1.5)):
            self.at_wall(partial(pale.flush_door, wall=wall), 1e-4)
        for _ in range(rng.poisson(6)):
            maker = pick(rng, [pale.mounted_print, pale.round_mirror], [4, 1])
            self.at_wall(partial(maker, wall=wall), rng.uniform(1, 1.5))
        parts, at = pale.rug(rng, floor), self.room.random_point(rng, 1.4)
        if rng.random() < 0.7 and self.room.contains(at, bounds_of(parts).max()):
            self.room.put([part.moved(pose(at)) for part in parts])

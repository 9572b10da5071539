"""The likeliest camera, given that many edges run along the room's three square axes.

Each segment points at one of three vanishing points or is clutter (Coughlan and Yuille, 1999).
SceneNet's guess is the prior, so it decides whatever the lines leave open, such as the lens in a
square-on view. A `state` is yaw, pitch and roll in radians, the logarithm of the focal length in
picture widths, and the shift. Many are refined at once, along the first axis.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from roomlight.reconstruction.camera.segments import Segments
from roomlight.scene.camera import Camera

YAW, PITCH, ROLL, FOCAL, SHIFT = 0, 1, 2, 3, np.s_[4:]
FIXED = 1e-5  # the spread of what is known

# How far SceneNet is off on photos, which is about twice as far as on generated rooms: in the
# logarithm of the focal length, and in radians.
FOCAL_SPREAD, HORIZON_SPREAD, ROLL_SPREAD, YAW_SPREAD = 0.25, *np.radians((5, 3, 4))
# A segment's direction is off by so many pixels over its length, and by what the lens bends it.
END_ERROR, CROOKED = 1.0, np.radians(0.25)
CLUTTER = 0.3  # the part of the long segments that follow no axis
USUAL = 25  # pixels: a segment this short is half as likely to follow one
TRUST = 0.35  # in each segment: the two sides of a board are one witness
HAND_HELD = 0.2, 0.04  # the spreads of pitch and roll, which SceneNet's guess allows for already
NUDGE = 1e-6
SEARCH_BLURS = np.radians((6, 5, 4, 3, 2, 1.5, 1))  # added to the errors, so that far starts get in
FINALISTS, FINAL_STEPS = 6, 10  # for each framing
START_YAWS, START_FOCALS = np.radians(np.arange(-45, 45, 15)), (-1.5, 0, 1.5)


@dataclass(frozen=True)
class Framing:
    """One way to take and crop a photo, as the spreads about a level camera without shift."""

    odds: float
    pitch: float
    roll: float
    shift: tuple[float, float]


FRAMINGS = (
    Framing(0.65, np.inf, np.inf, (FIXED, FIXED)),  # as the camera took it
    Framing(0.25, 0.003, 0.005, (FIXED, 0.1)),  # verticals upright, by a shift lens or an editor
    Framing(0.05, 0.003, 0.005, (0.1, 0.1)),  # that, and cropped at one side
    Framing(0.05, np.inf, np.inf, (0.08, 0.08)),  # cropped anyhow
)


@dataclass(frozen=True)
class CameraGuess:
    """What is known without the lines."""

    camera: Camera  # in a world whose X and Y are thought to run along the walls
    walls: float  # 0..1: how plainly the picture shows which way those run
    knows_fov: bool = False
    knows_shift: bool = False
    knows_up: bool = False


def _rotations(states: np.ndarray) -> np.ndarray:
    angles = states[..., :3].reshape(-1, 3) + (0, np.pi / 2, 0)
    return Rotation.from_euler("ZXZ", angles).as_matrix().reshape(*states.shape[:-1], 3, 3)


def _state_of(camera: Camera) -> np.ndarray:
    x, y, z = camera.rotation[2]
    pitch, roll = np.arcsin(np.clip(-z, -1, 1)), np.arctan2(x, y)
    turn = camera.rotation @ _rotations(np.array([0, pitch, roll])).T
    yaw = np.arctan2(turn[1, 0], turn[0, 0])
    return np.array([yaw, pitch, roll, -np.log(camera.frame_width), *camera.shift])


def _vanishing_points(states: np.ndarray) -> np.ndarray:
    """...x3x3: a homogeneous point for each of the world's axes."""
    axes, focal = _rotations(states), np.exp(states[..., FOCAL, None, None])
    ahead = -axes[..., 2:]
    return np.concatenate([focal * axes[..., :2] - ahead * states[..., None, SHIFT], ahead], -1)


def _centred(states: np.ndarray) -> np.ndarray:
    """The states with the yaw and pitch of the picture's middle, which is what SceneNet judges."""
    off_axis = np.arctan(states[..., SHIFT] / np.exp(states[..., FOCAL, None])) * (-1, 1)
    return np.concatenate([states[..., :2] + off_axis, states[..., 2:]], -1)


class _Posterior:
    def __init__(self, segments: Segments, guess: CameraGuess, framing: Framing) -> None:
        self.segments, self.guessed = segments, _state_of(guess.camera)
        self.guess_spreads = np.array(
            [
                YAW_SPREAD / np.sqrt(guess.walls + 1e-3),
                *((FIXED, FIXED) if guess.knows_up else (HORIZON_SPREAD, ROLL_SPREAD)),
                FIXED if guess.knows_fov else FOCAL_SPREAD,
                *framing.shift,
            ]
        )
        self.level_spreads = np.array([framing.pitch, framing.roll])
        volume = np.prod([*self.guess_spreads, *np.minimum(self.level_spreads, HAND_HELD)])
        self.log_odds = np.log(framing.odds / volume)
        self.clutter = 1 - (1 - CLUTTER) * segments.lengths / (segments.lengths + USUAL)

    def starts(self) -> np.ndarray:
        states = np.tile(self.guessed, (len(START_YAWS) * len(START_FOCALS), 1))
        steps = np.array(list(product(START_YAWS, START_FOCALS)))
        states[:, [YAW, FOCAL]] += steps * (1, self.guess_spreads[FOCAL])
        return states

    def _surprises(self, states: np.ndarray) -> np.ndarray:
        """How far they are from the prior, in spreads."""
        off = _centred(states) - _centred(self.guessed)
        off[..., YAW] = np.sin(2 * off[..., YAW]) / 2  # a quarter turn changes nothing
        level = states[..., [PITCH, ROLL]] / self.level_spreads
        return np.concatenate([off / self.guess_spreads, level], -1)

    def _misses(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sx3xN sines from each segment to each vanishing point, and their Sx3x3xN gradients."""
        lines, (x, y) = self.segments.lines, self.segments.middles.T
        across, up, ahead = points.transpose(2, 0, 1)[..., None]
        across, up = across - ahead * x, up - ahead * y
        reach = np.sqrt(across**2 + up**2 + 1e-9)
        sines = points @ lines.T / reach
        outward = np.stack([across, up, -across * x - up * y], 2) * (sines / reach)[:, :, None]
        return sines, (lines.T - outward) / reach[:, :, None]

    def step(self, states: np.ndarray, blur: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """One reweighted Gauss-Newton step, and the log evidence around each state before it."""
        nudged = states[:, None] + NUDGE * np.eye(7, 6, -1)
        (points, moves), (surprises, slopes) = (
            (each[:, 0], (each[:, 1:] - each[:, :1]) / NUDGE)
            for each in (_vanishing_points(nudged), self._surprises(nudged))
        )
        sines, gradients = self._misses(points)
        variances = (END_ERROR / self.segments.lengths) ** 2 + CROOKED**2 + blur**2
        # Student's t with three degrees of freedom, in units of the clutter's even density.
        widened = variances + sines**2
        likelihood = (1 - self.clutter) / 3 * 2 * variances**1.5 / widened**2
        total = likelihood.sum(1) + self.clutter
        weights = likelihood * (4 * TRUST / total)[:, None] / widened
        jacobians = moves.transpose(0, 2, 1, 3) @ gradients
        weighted = jacobians * weights[:, :, None]
        stiffness = (weighted @ jacobians.swapaxes(2, 3)).sum(1) + slopes @ slopes.swapaxes(1, 2)
        stiffness[:, YAW, YAW] += 1  # even with nothing to go by, it lies within a quarter turn
        pull = (weighted @ sines[..., None]).sum(1) + slopes @ surprises[..., None]
        evidence = TRUST * np.log(total).sum(1) - (surprises**2).sum(1) / 2 + self.log_odds
        # Laplace's approximation: a framing pays for the freedom that it needs.
        evidence -= np.linalg.slogdet(stiffness)[1] / 2
        return states - np.linalg.solve(stiffness, pull)[..., 0].clip(-0.3, 0.3), evidence

    def best(self) -> tuple[float, np.ndarray]:
        states = self.starts()
        for blur in SEARCH_BLURS:
            states, evidence = self.step(states, blur)
        states = states[np.argsort(-evidence)[:FINALISTS]]
        for _ in range(FINAL_STEPS):
            states, evidence = self.step(states)
        return evidence.max(), states[evidence.argmax()]


def fitted_camera(segments: Segments, guess: CameraGuess) -> Camera:
    """At the origin, with Y along the walls that lead most nearly away from it."""
    framings = FRAMINGS[:1] if guess.knows_shift else FRAMINGS
    fits = [_Posterior(segments, guess, framing).best() for framing in framings]
    state, given = max(fits, key=lambda fit: fit[0])[1], guess.camera
    state[YAW] = (state[YAW] + np.pi / 4) % (np.pi / 2) - np.pi / 4
    world_from_camera = np.eye(4)
    world_from_camera[:3, :3] = _rotations(state)
    fov = np.degrees(2 * np.arctan(np.exp(-state[FOCAL]) / 2)).clip(1, 170)
    return Camera(
        given.fov if guess.knows_fov else float(fov),
        given.aspect,
        world_from_camera,
        given.shift if guess.knows_shift else tuple((state[SHIFT].round(4) + 0.0).tolist()),
    )

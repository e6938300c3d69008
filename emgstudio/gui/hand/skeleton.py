"""A right hand and forearm as tapered capsules, in centimetres.

The wrist is the origin. With every joint at zero, y runs to the fingertips, x to the thumb and z out of
the palm.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.poses import WRIST_AXES, Pose

Vector = NDArray[np.float64]
X, Y, Z = range(3)

FOREARM_CM = 8.5
# Knuckle, the three phalanges' lengths, radius at the knuckle, and the share of the spread angle.
FINGERS = {
    "index": ((2.95, 9.3, 0.0), (4.2, 2.4, 1.6), 1.02, 0.9),
    "middle": ((0.9, 9.7, -0.25), (4.6, 2.8, 1.7), 1.03, 0.1),
    "ring": ((-1.05, 9.25, -0.1), (4.3, 2.6, 1.65), 0.98, -0.6),
    "little": ((-2.85, 8.4, 0.2), (3.4, 1.95, 1.5), 0.88, -1.4),
}
FINGER_BENDS = (1.0, 1.12, 0.68)
FINGER_TAPER = (1.06, 0.95, 0.85, 0.77)
THUMB_BASE = (1.55, 2.0, 0.5)
THUMB_LENGTHS = (4.4, 3.1, 2.1)
THUMB_RADII = (1.65, 1.25, 1.1, 0.93)
THUMB_BENDS = (0.2, 0.8, 1.0)
THUMB_TWIST = -55.0


@dataclass(frozen=True)
class Capsule:
    start: Vector
    end: Vector
    radii: tuple[float, float]
    inner: Vector
    """The direction that its palm side faces."""
    part: str = "palm"
    """``forearm``, ``palm``, ``phalanx`` or, with a nail, the name of a digit."""


def turn(axis: int, degrees: float) -> Vector:
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    a, b = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[a, a] = cosine
    matrix[a, b] = -sine
    matrix[b, a] = sine
    matrix[b, b] = cosine
    return matrix


def wrist_frame(pose: Pose) -> Vector:
    flexion, radial, supination = pose[:WRIST_AXES]
    return turn(Y, supination) @ turn(X, flexion) @ turn(Z, -radial)


def build(pose: Pose) -> list[Capsule]:
    thumb_spread, opposition, thumb, *fingers, spread = pose[WRIST_AXES:]
    frame = turn(Y, -opposition) @ turn(Z, -thumb_spread) @ turn(Y, THUMB_TWIST)
    digits = _digit(
        "thumb", np.array(THUMB_BASE), frame, THUMB_LENGTHS, THUMB_RADII, [thumb * b for b in THUMB_BENDS]
    )
    thumb_knuckle = digits[0].end
    for (name, (knuckle, lengths, radius, share)), bend in zip(FINGERS.items(), fingers, strict=True):
        # Fingers converge as they close.
        frame = turn(Z, -share * (spread - 2) * (1 - bend / 90)) @ turn(Y, -share * bend / 18)
        radii = tuple(radius * taper for taper in FINGER_TAPER)
        digits += _digit(name, np.array(knuckle), frame, lengths, radii, [bend * b for b in FINGER_BENDS])
    wrist = wrist_frame(pose)
    hand = [
        Capsule(wrist @ c.start, wrist @ c.end, c.radii, wrist @ c.inner, c.part)
        for c in _palm(thumb_knuckle) + digits
    ]
    return _forearm(pose[2]) + hand


def _digit(
    name: str,
    base: Vector,
    frame: Vector,
    lengths: tuple[float, ...],
    radii: tuple[float, ...],
    bends: list[float],
) -> list[Capsule]:
    capsules = []
    for index, (length, bend) in enumerate(zip(lengths, bends, strict=True)):
        frame = frame @ turn(X, bend)
        end = base + length * frame[:, Y]
        part = ("palm", "phalanx", name)[index]
        capsules.append(Capsule(base, end, (radii[index], radii[index + 1]), frame[:, Z], part))
        base = end
    return capsules


@cache
def _metacarpals() -> list[Capsule]:
    knuckles, capsules = np.array([finger[0] for finger in FINGERS.values()]), []
    for share in np.linspace(0, 3, 7):
        knuckle = np.array([np.interp(share, range(4), knuckles[:, axis]) for axis in range(3)])
        base = np.array([1.25 - share * 0.85, 1.2, -0.1])
        capsules.append(Capsule(base, knuckle + np.array([0, 0.3, 0.05]), (1.65, 1.22), np.eye(3)[Z]))
    return capsules


def _palm(thumb_knuckle: Vector) -> list[Capsule]:
    inner = np.array([0.0, 0.0, 1.0])
    knuckles = np.array([finger[0] for finger in FINGERS.values()])
    return [
        *_metacarpals(),
        # The pads at the fingers' roots, and the hypothenar and thenar eminences.
        Capsule(knuckles[0] + (-0.3, 0.5, 0.3), knuckles[3] + (0.4, 0.9, 0.15), (1.0, 0.9), inner),
        Capsule(np.array([-1.7, 2.4, 0.55]), np.array([-2.7, 6.4, 0.35]), (1.6, 1.2), inner),
        Capsule(np.array([0.7, 2.4, 0.6]), 0.75 * thumb_knuckle + (0.2, 0.9, 0.3), (1.65, 1.3), inner),
        Capsule(np.array([1.6, 5.0, 0.1]), 0.85 * thumb_knuckle, (1.25, 1.1), inner),
        Capsule(np.array([2.6, 6.6, 0.1]), thumb_knuckle, (1.05, 0.95), inner),  # The web of the thumb.
    ]


def _forearm(supination: float) -> list[Capsule]:
    """Its two sides cross as it turns, as the radius and ulna do."""
    wrist, elbow = turn(Y, supination), turn(Y, 0.55 * supination)
    return [
        Capsule(
            elbow @ (0.9 * side, -FOREARM_CM, 0),
            wrist @ (1.05 * side, 0, 0),
            (2.45, 1.8),
            wrist[:, Z],
            "forearm",
        )
        for side in (-1, 0, 1)
    ]


def motion_arc(pose: Pose) -> Vector:
    """Points along the way that the wrist has come from neutral; none if it is neutral."""
    wrist = pose[:WRIST_AXES]
    if np.abs(wrist).max() < 12:
        return np.empty((0, 3))
    if abs(wrist[2]) > np.abs(wrist[:2]).max():
        sweep = np.linspace(-0.7, 1.1, 24) * wrist[2]
        return np.array([turn(Y, angle) @ (5.0, -2.5, 0) for angle in sweep])
    reach = 22.5 - pose[WRIST_AXES + 4] / 12
    return np.array([wrist_frame(share * wrist) @ (0, reach, 0) for share in np.linspace(0, 1, 24)])

"""Capsules to a lit picture, in software.

Each pixel takes a mean of the capsules' surface normals, weighted steeply by nearness to the eye. That hides
what is behind, and rounds the creases where capsules meet into one skin.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from emgstudio.gui.hand.skeleton import Capsule

Plane = NDArray[np.float32]

BLEND_CM = 0.38
SHADOW_REACH_CM = 1.5
SPHERE_PX = 192
WEIGHT, ACROSS, UP, MARK, COVER = range(5)
SKIN = np.array([226, 168, 134.0])
SHADE = np.array([128, 66, 52.0])
NAIL = np.array([250, 222, 212.0])
MARK_LEVELS = 9
# Pixels a centimetre. Finer pictures are drawn once, and would only hold on to memory.
REMEMBERED_UP_TO = 10.0


@cache
def _lit_sphere() -> NDArray[np.uint32]:
    """The colour for each normal, and for each marking from a crease through skin to a nail."""
    x, y = np.meshgrid(*(np.linspace(-1, 1, SPHERE_PX),) * 2, indexing="ij")
    normal = np.dstack([x, y, np.sqrt(np.clip(1 - x**2 - y**2, 0, 1))])

    def facing(*direction: float) -> NDArray[np.float64]:
        return np.asarray(normal @ (np.array(direction) / np.linalg.norm(direction)))[..., None]

    # Light wraps round skin, and what is in shadow turns red rather than grey.
    main_light = np.clip((facing(-0.45, 0.6, 0.7) + 0.35) / 1.35, 0, 1) ** 1.15
    light = main_light + 0.16 * np.clip(facing(0.8, -0.5, 0.2), 0, 1)
    gloss = np.clip(facing(-0.25, 0.33, 0.95), 0, 1)
    shades = []
    for mark in np.linspace(-1, 1, MARK_LEVELS):
        surface = SKIN + max(mark, 0) * (NAIL - SKIN) + max(-mark, 0) * 0.5 * (SHADE - SKIN)
        shades.append(SHADE + light * (1.04 * surface - SHADE) + (20 + 25 * max(mark, 0)) * gloss**22)
    red, green, blue = np.moveaxis(np.clip(shades, 0, 255).astype(np.uint32), -1, 0)
    return np.asarray(red << 16 | green << 8 | blue, np.uint32).ravel()


def render(capsules: list[Capsule], scale: float) -> tuple[NDArray[np.uint32], int, int]:
    """ARGB pixels, and the place of the top left one. Capsules are in cm: x right, y down, z to the eye."""
    draw: Callable[..., tuple[int, int, Plane]] = _remembered_patch if scale <= REMEMBERED_UP_TO else _patch
    ends = np.array([(capsule.start[:2], capsule.end[:2]) for capsule in capsules]).reshape(-1, 2)
    radii = np.array([capsule.radii for capsule in capsules]).reshape(-1, 1)
    left, top = np.floor((ends - radii).min(axis=0) * scale).astype(int).tolist()
    width, height = (np.ceil((ends + radii).max(axis=0) * scale).astype(int) + 1 - (left, top)).tolist()
    sums = np.zeros((5, height, width), np.float32)
    for c in capsules:
        x, y, layers = draw(
            *c.start.tolist(), *c.end.tolist(), *c.radii, tuple(c.inner.tolist()), c.part, scale
        )
        window = sums[:, y - top : y - top + layers.shape[1], x - left : x - left + layers.shape[2]]
        window[:COVER] += layers[:COVER]
        np.maximum(window[COVER], layers[COVER], out=window[COVER])
    skin = np.flatnonzero(sums[WEIGHT] > 0)
    weight, across, up, mark, cover = sums.reshape(5, -1).take(skin, axis=1)
    del sums, window  # Megabytes each, for a sharp picture.

    def level(total: Plane, steps: int) -> NDArray[np.int32]:
        return np.asarray((total / weight + 1) * ((steps - 1) / 2) + 0.5, np.int32).clip(0, steps - 1)

    colour = _lit_sphere()[
        (level(mark, MARK_LEVELS) * SPHERE_PX + level(across, SPHERE_PX)) * SPHERE_PX + level(up, SPHERE_PX)
    ]
    # What lies deeper than its surroundings is in their shadow.
    planes = np.zeros((2, height * width), np.float32)
    depth = BLEND_CM * np.log(weight)
    planes[0, skin], planes[1, skin] = depth, 1
    reach = max(3, round(SHADOW_REACH_CM * scale)) | 1
    around, share = (
        scipy.ndimage.uniform_filter(planes.reshape(2, height, width), (1, reach, reach))
        .reshape(2, -1)
        .take(skin, axis=1)
    )
    kept = (256 - 95 * np.tanh(np.maximum(around / share - depth - 0.05, 0))).astype(np.uint32)
    # Each colour keeps that many 256ths. Red loses a quarter less, so that shadows stay warm.
    red = ((colour >> 16) * ((3 * kept + 256) >> 2) >> 8) << 16
    green, blue = (((colour >> 8) & 255) * kept >> 8) << 8, (colour & 255) * kept >> 8
    pixels = np.zeros(height * width, np.uint32)
    pixels[skin] = (255 * cover).astype(np.uint32) << 24 | red | green | blue
    return pixels.reshape(height, width), left, top


def _patch(
    x0: float, y0: float, z0: float, x1: float, y1: float, z1: float, r0: float, r1: float,
    inner: tuple[float, ...], part: str, scale: float,
) -> tuple[int, int, Plane]:  # fmt: skip
    """One capsule's left and top pixel, and its share of each of the five sums."""
    left, top = (math.floor(min(a - r0, b - r1) * scale) for a, b in ((x0, x1), (y0, y1)))
    right, bottom = (math.ceil(max(a + r0, b + r1) * scale) + 1 for a, b in ((x0, x1), (y0, y1)))
    x = np.arange(left, right, dtype=np.float32) / scale - x0
    y = np.arange(top, bottom, dtype=np.float32)[:, None] / scale - y0
    dx, dy, dz = x1 - x0 + 1e-4, y1 - y0, z1 - z0
    flat, length = math.hypot(dx, dy), math.hypot(dx, dy, dz)
    along, aside = x * (dx / flat) + y * (dy / flat), x * (dy / flat) - y * (dx / flat)
    # The capsule is a swept sphere; t is the sphere that reaches nearest the eye at this pixel.
    aside *= aside
    half_chord = np.sqrt(np.maximum((r0 + (r1 - r0) * _share(along / flat)) ** 2 - aside, 0))
    t = _share((along + half_chord * (dz / length)) / flat)
    radius = r0 + (r1 - r0) * t
    inside = np.maximum(radius**2 - aside - (along - t * flat) ** 2, 0)
    rise = np.sqrt(inside)
    across, up = (x - t * dx) / radius, (t * dy - y) / radius
    layers = np.zeros((5, *t.shape), np.float32)
    layers[WEIGHT] = weight = rise * np.exp((z0 + t * dz + rise) / BLEND_CM)
    layers[ACROSS], layers[UP] = weight * across, weight * up
    layers[COVER] = np.minimum(inside * (0.5 * scale) / radius, 1)
    if part != "palm":
        distance = t * length + (x * dx + y * dy - t * flat**2 + rise * dz) / length
        if part == "forearm":
            layers[COVER] *= _share(distance / 4)  # It fades out towards the elbow.
        else:
            palmar = across * inner[0] - up * inner[1] + rise / radius * inner[2]
            layers[MARK] = weight * _marking(distance, palmar, length, part != "phalanx")
    return left, top, layers


# Most motions leave the forearm and the palm where they were.
_remembered_patch = lru_cache(maxsize=48)(_patch)


def _share(values: NDArray[Any]) -> Plane:
    share: Plane = np.minimum(np.maximum(values, 0), 1)
    return share


def _marking(distance: Plane, palmar: Plane, length: float, has_nail: bool) -> Plane:
    """From -1 in the crease under a joint to 1 on a nail."""
    marking = -2 * np.maximum(1 - np.abs(distance - 0.1) * 9, 0) * _share(2 * palmar)
    if has_nail:
        oval = np.square(np.square((distance - length + 0.25) / 0.7)) + np.square((1 + palmar) / 0.3)
        marking += _share(5 * (1 - oval))
    return np.asarray(marking, np.float32)

"""Plots, laid out for the template to draw as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from emgstudio.dsp import Array
from emgstudio.dsp.runs import true_runs

# Okabe and Ito's, which stay apart with any colour vision.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#999999"
DASHES = ("none", "6 3", "2 2")
HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 220, 64, 14, 8, 40
HALF_WIDTH, FULL_WIDTH = 370, 760


@dataclass(frozen=True)
class Series:
    name: str
    """Empty keeps it out of the legend."""
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "points", "both", "guide"] = "line"
    colour: int | None = None
    spread: ArrayLike | None = None
    """Drawn as a bar this far above and below each point."""


@dataclass(frozen=True)
class Drawn:
    name: str
    colour: str
    dashes: str
    path: str
    points: list[tuple[float, float]]
    bars: str = ""


@dataclass(frozen=True)
class Chart:
    kind: ClassVar = "chart"
    height: ClassVar = HEIGHT
    caption: str
    x_title: str
    y_title: str
    width: int
    box: tuple[int, int, int, int]
    """Left, top, right and bottom."""
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    series: list[Drawn]
    bands: list[tuple[float, float]]


def chart(
    caption: str,
    titles: tuple[str, str],
    series: Sequence[Series],
    wide: bool = False,
    y_includes: Sequence[float] = (),
    x_marks: Sequence[tuple[float, str]] = (),
    bands: Sequence[tuple[float, float]] = (),
) -> Chart:
    """``x_marks`` replace the numbers on that axis, and ``bands`` shade stretches of it."""
    width = FULL_WIDTH if wide else HALF_WIDTH
    left, top, right, bottom = box = (LEFT, TOP, width - RIGHT, HEIGHT - BOTTOM)
    values = [(np.asarray(each.x, float), np.asarray(each.y, float)) for each in series]
    x_range, xs = _axis([x for x, _ in values])
    ends = {
        number: y + np.outer((-1, 1), np.asarray(each.spread, float))
        for number, (each, (_, y)) in enumerate(zip(series, values, strict=True))
        if each.spread is not None
    }
    y_range, ys = _axis([*(y for _, y in values), *ends.values(), np.array(y_includes, float)])
    if x_marks:
        x_range = (x_marks[0][0] - 0.5, x_marks[-1][0] + 0.5)

    def across(x: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(x, float), x_range, (left, right))).round(1)

    def down(y: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(y, float), y_range, (bottom, top))).round(1)

    drawn = [
        _draw(each, number, across(x), np.where(np.isfinite(y), down(y), np.nan))
        for number, (each, (x, y)) in enumerate(zip(series, values, strict=True))
    ]
    for number, both in ends.items():
        bars = zip(across(values[number][0]), *down(both), strict=True)
        path = "".join(f"M{x:g} {low:g}V{high:g}" for x, low, high in bars if np.isfinite(low))
        drawn[number] = replace(drawn[number], bars=path)
    x_ticks = [(float(across(x)), text) for x, text in x_marks or [(x, f"{x:g}") for x in xs]]
    y_ticks = [(float(down(y)), f"{y:g}") for y in ys]
    shaded = [(float(across(start)), float(across(stop))) for start, stop in bands]
    return Chart(
        caption=caption,
        x_title=titles[0],
        y_title=titles[1],
        width=width,
        box=box,
        x_ticks=x_ticks,
        y_ticks=y_ticks,
        series=drawn,
        bands=shaded,
    )


def _axis(parts: list[Array]) -> tuple[tuple[float, float], list[float]]:
    """A range that takes in all the values, and round numbers within it."""
    known = [part[np.isfinite(part)] for part in parts]
    low = min((float(part.min()) for part in known if part.size), default=0.0)
    high = max((float(part.max()) for part in known if part.size), default=1.0)
    margin = 0.03 * ((high - low) or abs(high) or 1.0)
    low, high = low - margin, high + margin
    rough = (high - low) / 7
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(multiple * power for multiple in (1, 2, 5, 10, 20) if multiple * power >= rough)
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return (low, high), [float(f"{count * step:.10g}") for count in counts]


def _draw(series: Series, number: int, x: Array, y: Array) -> Drawn:
    number = number if series.colour is None else series.colour
    runs = [
        list(zip(x[start:stop].tolist(), y[start:stop].tolist(), strict=True))
        for start, stop in true_runs(np.isfinite(x + y))
    ]
    path = "".join("M" + "L".join(f"{a:g} {b:g}" for a, b in run) for run in runs)
    is_guide = series.style == "guide"
    return Drawn(
        series.name,
        GREY if is_guide else COLOURS[number % len(COLOURS)],
        DASHES[0 if is_guide else number // len(COLOURS) % len(DASHES)],
        "" if series.style == "points" else path,
        [point for run in runs for point in run] if series.style in ("points", "both") else [],
    )

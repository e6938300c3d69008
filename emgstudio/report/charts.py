"""Plots, laid out for the template to draw as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from emgstudio.analysis.figures import Figure
from emgstudio.analysis.figures import Series as Series
from emgstudio.dsp import Array, true_runs

# Okabe and Ito's, which stay apart with any colour vision.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#999999"
DASHES = ("none", "6 3", "2 2")
HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 220, 64, 14, 8, 40
HALF_WIDTH, FULL_WIDTH = 370, 760
MARGIN_SHARE, MOST_TICKS = 0.03, 7
LETTER_PX, LONGEST_MARK, SLANT_PX_A_LETTER = 6, 22, 3
MOST_MARKS_IN_HALF = 8


@dataclass(frozen=True)
class Drawn:
    """A series in the page's coordinates. ``path``, ``bars`` and ``area`` are SVG path data."""

    name: str
    colour: str
    dashes: str
    runs: list[list[tuple[float, float]]]
    """The stretches that a line joins."""
    points: list[tuple[float, float]]
    bars: str
    area: str = ""
    faint: bool = False

    @property
    def path(self) -> str:
        return "".join("M" + "L".join(f"{left:g} {top:g}" for left, top in run) for run in self.runs)


@dataclass(frozen=True)
class Chart:
    kind: ClassVar = "chart"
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
    height: int = HEIGHT
    slanted: bool = False
    """The names along its foot, which would otherwise run into each other."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    pixels: tuple[int, int]
    """Where ``low`` and ``high`` are drawn."""

    @classmethod
    def around(cls, parts: list[Array], pixels: tuple[int, int]) -> "Axis":
        """One that takes in all the values, with a margin."""
        known = [part[np.isfinite(part)] for part in parts]
        low = min((float(part.min()) for part in known if part.size), default=0.0)
        high = max((float(part.max()) for part in known if part.size), default=1.0)
        margin = MARGIN_SHARE * ((high - low) or abs(high) or 1.0)
        return cls(low - margin, high + margin, pixels)

    def place(self, values: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(values, float), (self.low, self.high), self.pixels)).round(1)

    def ticks(self) -> list[tuple[float, str]]:
        """Round numbers, each at its place."""
        least_step = (self.high - self.low) / MOST_TICKS
        power = 10.0 ** math.floor(math.log10(least_step))
        step = next(multiple * power for multiple in (1, 2, 5, 10, 20) if multiple * power >= least_step)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        values = [float(f"{count * step:.10g}") for count in counts]  # 0.3, and not 0.30000000000000004.
        return [(float(self.place(value)), f"{value:g}") for value in values]


def chart(
    caption: str,
    titles: tuple[str, str],
    series: Sequence[Series],
    *,
    wide: bool = False,
    y_includes: Sequence[float] = (),
    x_marks: Sequence[tuple[float, str]] = (),
    bands: Sequence[tuple[float, float]] = (),
) -> Chart:
    """``x_marks`` replace the numbers on that axis, and ``bands`` shade stretches of it."""
    width = FULL_WIDTH if wide else HALF_WIDTH
    right, bottom = width - RIGHT, HEIGHT - BOTTOM
    x_values = [np.asarray(each.x, float) for each in series]
    y_values = [np.asarray(each.y, float) for each in series]
    y_values += [_bar_ends(each) for each in series if each.spread is not None]
    across = Axis.around(x_values, (LEFT, right))
    down = Axis.around([*y_values, np.array(y_includes, float)], (bottom, TOP))
    if x_marks:
        across = replace(across, low=x_marks[0][0] - 0.5, high=x_marks[-1][0] + 0.5)
    return Chart(
        caption=caption,
        x_title=titles[0],
        y_title=titles[1],
        width=width,
        box=(LEFT, TOP, right, bottom),
        x_ticks=[(float(across.place(x)), text) for x, text in x_marks] or across.ticks(),
        y_ticks=down.ticks(),
        series=[_draw(each, number, across, down) for number, each in enumerate(series)],
        bands=[(float(across.place(start)), float(across.place(stop))) for start, stop in bands],
    )


def chart_of(figure: Figure, wide: bool = False) -> Chart:
    if any(len(text) > LONGEST_MARK for _, text in figure.x_marks):
        figure = figure.numbered()
    marks = figure.x_marks
    drawn = chart(
        figure.caption,
        figure.titles,
        figure.series,
        wide=wide or len(marks) > MOST_MARKS_IN_HALF,
        y_includes=[0] if figure.from_zero else [],
        x_marks=marks,
    )
    letters = max((len(text) for _, text in marks), default=0)
    if letters * LETTER_PX * len(marks) <= drawn.width - LEFT - RIGHT:
        return drawn
    return replace(drawn, height=HEIGHT + SLANT_PX_A_LETTER * letters, slanted=True)


def _bar_ends(series: Series) -> Array:
    """A row of lower ends, and one of upper ends."""
    y, spread = np.asarray(series.y, float), np.asarray(series.spread, float)
    return np.array([y - spread, y + spread])


def _draw(series: Series, number: int, across: Axis, down: Axis) -> Drawn:
    x, y = across.place(series.x), down.place(series.y)
    is_known = np.isfinite(x) & np.isfinite(np.asarray(series.y, float))
    runs = [
        list(zip(x[start:stop].tolist(), y[start:stop].tolist(), strict=True))
        for start, stop in true_runs(is_known)
    ]
    bars = area = ""
    if series.spread is not None and series.style == "band":
        low, high = down.place(_bar_ends(series))
        outline = zip([*x, *x[::-1]], [*low, *high[::-1]], strict=True)
        corners = "L".join(f"{left:g} {top:g}" for left, top in outline if np.isfinite(top))
        area = corners and f"M{corners}Z"
    elif series.spread is not None:
        ends = zip(x, *down.place(_bar_ends(series)), strict=True)
        bars = "".join(f"M{left:g} {low:g}V{high:g}" for left, low, high in ends if np.isfinite(low))
    if series.style == "guide":
        colour, dashes = GREY, DASHES[0]
    else:
        # Once the colours are used up, they come round again with dashes.
        turn, place = divmod(number if series.colour is None else series.colour, len(COLOURS))
        colour, dashes = COLOURS[place], DASHES[turn % len(DASHES)]
    return Drawn(
        name=series.name,
        colour=colour,
        dashes=dashes,
        runs=[] if series.style == "points" else runs,
        points=[point for run in runs for point in run] if series.style in ("points", "both") else [],
        bars=bars,
        area=area,
        faint=series.faint,
    )

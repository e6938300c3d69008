"""The variance analysis of a session: Furui 2019, figures 7, 9 and 10."""

from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path

import numpy as np
from PyQt6.QtWidgets import QCheckBox, QWidget

from emgstudio.analysis.variance import (
    MODEL_TITLES,
    Fit,
    by_target,
    filter_text,
    headings_and_rows,
    squared_unit,
    write_csv,
)
from emgstudio.core.recording import STAND_INS
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.plots import pg
from emgstudio.gui.plots.lanes import lane_name
from emgstudio.gui.plots.plot import Legend, Plot, curve
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import column, label, panel, row, show_if_any, tab_layout
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.files import ask_where_to_save
from emgstudio.gui.widgets.tables import fill_table, table
from emgstudio.models.variance import ScaleMixture

BINS = 61
POINTS = 400
# Room for ticks as long as 0.00015 beside the title.
AXIS_PX = 72


class VarianceView(QWidget):
    def __init__(self, on_error: Callable[[str], object]) -> None:
        super().__init__()
        self._on_error = on_error
        self.fits: list[Fit] = []
        self._histogram, self._variances = Plot(), Plot()
        self._alpha, self._beta = Plot("Target (% MVC)", "α"), Plot()
        for plot in (self._histogram, self._alpha, self._beta):
            plot.made.connect(lambda plot=plot: plot.item.getAxis("left").setWidth(AXIS_PX))
        self._histogram.restyled.connect(self._draw)
        self._models, self._targets = Legend(), Legend()
        self._titles = [label("", "heading") for _ in range(3)]
        self._against_force = panel(column(self._titles[2], (self._alpha, 1), (self._beta, 1), spacing=2))
        self._plots = panel(
            row(
                (column(self._titles[0], self._models, (self._histogram, 1), spacing=2), 4),
                (column(self._titles[1], self._targets, (self._variances, 1), spacing=2), 3),
                (self._against_force, 3),
                spacing=14,
            )
        )
        self.table = table("")
        self.table.itemSelectionChanged.connect(self._draw)
        self.warnings, self._key = label("", "warning", wrap=True), label("", "muted", wrap=True)
        self.export = button("Export the table...", self._choose_file)
        self.filter_first = QCheckBox("Filter first")
        self.filter_first.setToolTip("A file with no trials is otherwise fitted as it was recorded")
        layout = tab_layout(
            self.warnings,
            (self._plots, 2),
            (self.table, 1),
            row((self._key, 1), self.filter_first, self.export),
        )
        self.setLayout(layout)
        self.show_fits([], [])

    def show_fits(self, fits: list[Fit], warnings: list[str]) -> None:
        self.fits = fits
        headings, rows = headings_and_rows(fits)
        self.table.setColumnCount(len(headings))
        self.table.setHorizontalHeaderLabels(headings)
        fill_table(self.table, rows)
        show_if_any(self.warnings, " ".join(warnings))
        origins = sorted({fit.recording.info.origin for fit in fits} & STAND_INS)
        sentences = [f"{origin.title()}." for origin in origins]
        sentences.append("A² is the Anderson-Darling statistic: the smallest in a row is the best fit.")
        if fits:
            sentences.append(f"The constant part of each trial: {filter_text(fits[0])}.")
        self._key.setText(" ".join(sentences))
        for part in (self._plots, self.table, self._key, self.export):
            part.setVisible(bool(fits))
        self.filter_first.setVisible(self.filter_first.isChecked() or any(f.notches is None for f in fits))
        self.table.selectRow(0)

    def export_to(self, path: Path) -> None:
        try:
            write_csv(self.fits, path)
        except (EmgStudioError, OSError) as error:
            self._on_error(describe(error))

    def _choose_file(self) -> None:
        if path := ask_where_to_save(self, "Export the table", Path("variance.csv"), {"CSV (*.csv)": ".csv"}):
            self.export_to(path)

    def _draw(self) -> None:
        for plot in (self._histogram, self._variances, self._alpha, self._beta):
            plot.clear()
        if not 0 <= self.table.currentRow() < len(self.fits):
            return
        fit = self.fits[self.table.currentRow()]
        holds = by_target([other for other in self.fits if other.column == fit.column])
        means = {
            target: ScaleMixture(*np.mean([astuple(each.mixture) for each in group], axis=0))
            for target, group in holds.items()
        }
        titles = (f"{lane_name(fit.channel)}: {fit.title[:30]}", "Variance distribution", "Against force")
        for heading, title in zip(self._titles, titles, strict=True):
            heading.setText(title)
        self._draw_histogram(fit)
        named = {f"{target:g} % MVC": mixture for target, mixture in means.items()}
        self._draw_variances(named or {"This trial": fit.mixture}, squared_unit(fit))
        self._against_force.setVisible(bool(holds))
        self._beta.set_titles("Target (% MVC)", f"β ({squared_unit(fit)})")
        if not holds:
            return
        for plot, name in ((self._alpha, "alpha"), (self._beta, "beta")):
            each = [(target, getattr(one.mixture, name)) for target in holds for one in holds[target]]
            plot.item.addItem(pg.ScatterPlotItem(pos=each, size=5, pen=None, brush=colours().muted))
            plot.item.addItem(curve(list(means), [getattr(m, name) for m in means.values()], 0, marked=True))
            plot.item.setRange(xRange=(0, 100), yRange=(0, 1.1 * max(value for _, value in each)))

    def _draw_histogram(self, fit: Fit) -> None:
        samples, unit = fit.samples(), fit.channel.unit or "units"
        reach = float(np.quantile(np.abs(samples), 0.995))
        counts, edges = np.histogram(samples, BINS, (-reach, reach))
        densities = counts / (len(samples) * np.diff(edges))
        item = self._histogram.item
        item.addItem(
            pg.BarGraphItem(x0=edges[:-1], x1=edges[1:], height=densities, pen=None, brush=colours().border)
        )
        x = np.linspace(-reach, reach, POINTS + 1)
        for number, model in enumerate(fit.models.values()):
            item.addItem(curve(x, np.exp(model.log_density(x)), number))
        self._models.show_names([MODEL_TITLES[name] for name in fit.models])
        self._histogram.set_titles(f"EMG ({unit})", f"Density (1/{unit})")

    def _draw_variances(self, mixtures: dict[str, ScaleMixture], unit: str) -> None:
        """On a logarithmic axis, because the variance at 80 % MVC can be a thousand times that at 5 %."""
        modes = [mixture.beta / (mixture.alpha + 1) for mixture in mixtures.values()]
        powers = np.arange(np.floor(np.log10(min(modes)) - 0.6), np.ceil(np.log10(max(modes)) + 1) + 1)
        x = np.linspace(powers[0], powers[-1], POINTS)
        for number, mixture in enumerate(mixtures.values()):
            log_density = mixture.variance_log_density(10**x)
            self._variances.item.addItem(curve(x, np.exp(log_density - log_density.max()), number))
        labelled = powers[:: 1 + len(powers) // 7]
        self._variances.item.getAxis("bottom").setTicks([[(power, f"{10**power:g}") for power in labelled]])
        self._variances.item.setXRange(powers[0], powers[-1], padding=0.08)
        self._targets.show_names(list(mixtures))
        self._variances.set_titles(f"Variance ({unit})", "Density, as a share of its peak")

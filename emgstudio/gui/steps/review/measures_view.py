"""The measures of each trial and channel of a session, as a chart or a table."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QMenu, QWidget

from emgstudio.analysis.curves import curve_columns
from emgstudio.analysis.figures import (
    AXES,
    CHARTED,
    FREQUENCIES,
    Condition,
    Figure,
    contractions,
    curves_figure,
    frequency_figure,
    measure_figure,
    measure_titles,
)
from emgstudio.analysis.measures import pair_column, table_columns
from emgstudio.analysis.source import References
from emgstudio.analysis.tidy import Row, csv_bytes
from emgstudio.core.positions import position_title
from emgstudio.core.recording import STAND_INS
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.plots.figure_plot import FigurePlot
from emgstudio.gui.plots.plot import FIGURE_KINDS
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import choose, combo, label, row, show_if_any, tab_layout, tip
from emgstudio.gui.widgets.buttons import add_action, menu_button
from emgstudio.gui.widgets.files import ask_where_to_save
from emgstudio.gui.widgets.measure_options import MeasureOptions
from emgstudio.gui.widgets.row_table import RowTable
from emgstudio.storage.files import replace_file

HEADINGS = {
    "kind": "Kind",
    "motion": "Motion",
    "position": "Position",
    "target": "Target\n(% MVC)",
    "repetition": "Rep.",
    "channel": "Channel",
    "muscle": "Muscle",
    "unit": "Unit",
    "rms": "RMS",
    "mav": "MAV",
    "peak": "Peak",
    "iemg": "iEMG\n(unit × s)",
    "percent_mvc": "RMS\n(% MVC)",
    "percent_peak": "RMS\n(% peak)",
    "median_hz": "Median\n(Hz)",
    "mean_hz": "Mean\n(Hz)",
    "median_slope_hz_s": "Median's\nslope (Hz/s)",
    "onset_delay_s": "Onset\ndelay (s)",
    "offset_delay_s": "Offset\ndelay (s)",
    "onset_s": "Onset\n(s)",
    "offset_s": "Offset\n(s)",
    "snr_db": "Signal to\nnoise (dB)",
    "force": "Force",
    "force_unit": "Its unit",
    "force_percent_mvc": "Force\n(% MVC)",
    "tracking_error": "Tracking\nerror (% MVC)",
    "force_source": "Force from",
    "flags": "Flags",
}
AVERAGE = "average"
MOST_WARNINGS = 2
CSV = {"CSV (*.csv)": ".csv"}


class MeasuresView(QWidget):
    """The chart is of the rows that the search leaves."""

    def __init__(self, on_error: Callable[[str], object]) -> None:
        super().__init__()
        self._on_error = on_error
        self.rows: list[Row] = []
        self.curves: list[Row] = []
        self._references: References | None = None
        self._wanted = object()
        self._chosen: dict[str, object] = {}
        self.options, self.table, self.chart = MeasureOptions(), RowTable("Measures"), FigurePlot()
        self.task = TaskBar(on_error)
        self.measure, self.by = combo((), self._choose), combo((), self._choose)
        for box, name in ((self.measure, "Measure to chart"), (self.by, "Chart it against")):
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToContents)
        self.table.search.textChanged.connect(self._draw)
        self.warnings, self.settings = label("", "warning", wrap=True), label("", "muted", wrap=True)
        menu = QMenu(self)
        add_action(menu, "The table, as CSV...", lambda: self._ask("measures.csv", CSV, self.export_to))
        self._save_curves = add_action(
            menu, "The mean envelope, as CSV...", lambda: self._ask("curves.csv", CSV, self.export_curves)
        )
        self._save_chart = add_action(
            menu, "The chart...", lambda: self._ask("chart.png", FIGURE_KINDS, self.save_chart)
        )
        self.export = menu_button("Save", menu)
        self.as_table = QCheckBox("As a table")
        self.as_table.toggled.connect(self._draw)
        tools = row(
            self.options.what, self.measure, self.by, (self.table.search, 1), self.as_table, self.export
        )
        self.setLayout(tab_layout(tools, self.warnings, (self.chart, 1), (self.table, 1), self.settings))
        self.show_rows([], [])

    def show_rows(
        self,
        rows: list[Row],
        warnings: list[str],
        curves: Sequence[Row] = (),
        references: References | None = None,
    ) -> None:
        """Less the columns that are empty throughout, apart from % MVC, whose absence is to be seen."""
        self.rows, self.curves, self._references = rows, list(curves), references
        filled = {key for each in rows for key, value in each.items() if value not in (None, "")}
        headings = {key: text for key, text in HEADINGS.items() if key in filled or key == "percent_mvc"}
        headings |= {pair_column((a, b)): f"{a} with\n{b} (%)" for a, b in self.options.pairs}
        titled = [each | {"position": position_title(str(each.get("position", "")))} for each in rows]
        self.table.show_rows(headings | {"reason": "Why a value is empty"} if rows else {}, titled)
        show_if_any(
            self.warnings, " ".join(warnings[:MOST_WARNINGS]) + (" …" * (len(warnings) > MOST_WARNINGS))
        )
        self.warnings.setToolTip(tip(" ".join(warnings)))
        origins = sorted({str(each["origin"]) for each in rows} & STAND_INS)
        settings = list(dict.fromkeys(f"Settings: {each['settings']}." for each in rows))[:1]
        self.settings.setText(" ".join([*(f"{origin.title()}." for origin in origins), *settings]))
        self.export.setEnabled(bool(rows))
        self._save_curves.setVisible(bool(curves))
        self._offer()
        self._draw()

    def export_to(self, path: Path) -> None:
        replace_file(path, csv_bytes(table_columns(self.options.pairs), self.rows))

    def export_curves(self, path: Path) -> None:
        if cut := self.options.cut:
            replace_file(path, csv_bytes(curve_columns(cut), self.curves))

    def save_chart(self, path: Path) -> None:
        """With a title that says if the signal is no person's."""
        origins = sorted({str(each["origin"]) for each in self.rows} & STAND_INS)
        self.chart.save(path, ", ".join([self.measure.currentText(), *origins]))

    def _ask(self, name: str, kinds: dict[str, str], save: Callable[[Path], None]) -> None:
        if path := ask_where_to_save(self, "Save", Path(name), kinds):
            try:
                save(path)
            except (EmgStudioError, OSError) as error:
                self._on_error(describe(error))

    def _offer(self) -> None:
        """The user's choice comes back whenever the rows allow it."""
        rows = contractions(self.rows) or self.rows
        axes = [name for name in AXES if name != "target" or any(each.get("target") for each in rows)]
        if len(set(map(Condition.of, rows))) < 2:
            axes = [*axes[1:], axes[0]]
        measures = ({AVERAGE: "Mean envelope"} if self.curves else {}) | measure_titles(rows)
        for name, box, choices in (
            ("measure", self.measure, measures),
            ("by", self.by, {axis: "over time" if axis == "time" else f"by {axis}" for axis in axes}),
        ):
            box.clear()
            for value, text in choices.items():
                box.addItem(text, value)
            choose(box, self._chosen.get(name))
        self.measure.setEnabled(bool(measures))

    def _choose(self) -> None:
        self._chosen = {"measure": self.measure.currentData(), "by": self.by.currentData()}
        self._draw()

    def _draw(self) -> None:
        column, by, cut = self.measure.currentData(), self.by.currentData(), self.options.cut
        rows, references = contractions(self.table.rows) or self.table.rows, self._references
        is_chart = not self.as_table.isChecked()
        for part in (self.chart, self.measure, self._save_chart):
            part.setVisible(is_chart)
        self.table.setVisible(not is_chart)
        self.by.setVisible(is_chart and column not in (AVERAGE, None))
        self._wanted = wanted = object()

        def show(figure: Figure) -> None:
            if wanted is self._wanted:
                self.chart.show_figure(figure)

        if column == AVERAGE and cut:
            channels = {each["channel"] for each in rows}
            show(curves_figure([each for each in self.curves if each["channel"] in channels], cut))
        elif column in FREQUENCIES and by == "time" and references:
            self.chart.show_figure(None)
            self.task.run(lambda progress: frequency_figure(references, rows, column, progress), show, True)
        elif column in CHARTED:
            show(measure_figure(rows, column, by))
        else:
            self.chart.show_figure(None)

"""The measures of each trial and channel of a session, as a chart or a table."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QMenu, QWidget

from emgstudio.analysis.curves import curve_columns
from emgstudio.analysis.figures import (
    AXES,
    CHARTED,
    FREQUENCIES,
    MOST_BANDS,
    Condition,
    Figure,
    contractions,
    curves_figure,
    frequency_figure,
    measure_figure,
    measure_titles,
    muscle_of,
    muscles_of,
)
from emgstudio.analysis.measures import pair_column, table_columns
from emgstudio.analysis.source import References
from emgstudio.analysis.tidy import Row, csv_bytes
from emgstudio.core.poses import title_of
from emgstudio.core.positions import position_title
from emgstudio.core.recording import STAND_INS
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.plots.figure_plot import FigurePlot
from emgstudio.gui.plots.lanes import short_name
from emgstudio.gui.plots.plot import FIGURE_KINDS
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import choose, combo, label, row, show_if_any, tab_layout, tip
from emgstudio.gui.widgets.buttons import add_action, menu_button
from emgstudio.gui.widgets.details import detail, follow_details, shows_details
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
DETAILED = {
    *("mav", "peak", "iemg", "mean_hz", "median_slope_hz_s", "offset_delay_s", "snr_db"),
    *("force_source", "reason"),
}
AVERAGE, ALL_MUSCLES = "average", ""
MOST_WARNINGS = 2
CSV = {"CSV (*.csv)": ".csv"}


def show_measures(
    table: RowTable, headings: dict[str, str], rows: Sequence[Row], always: Sequence[str] = ()
) -> None:
    """With motions and positions by their titles. Of the empty columns, only ``always`` are shown."""
    filled = {key for each in rows for key, value in each.items() if value not in (None, "")}
    shown = (filled | set(always) if rows else filled) - (set() if shows_details() else DETAILED)
    titled = [
        each
        | {
            "motion": title_of(str(each.get("motion") or "")),
            "position": position_title(str(each.get("position") or "")),
        }
        for each in rows
    ]
    table.show_rows({key: text for key, text in headings.items() if key in shown}, titled)


class MeasuresView(QWidget):
    """The chart is of the rows that the search leaves."""

    def __init__(self, options: MeasureOptions, on_error: Callable[[str], object]) -> None:
        super().__init__()
        self._on_error = on_error
        self.rows: list[Row] = []
        self.curves: list[Row] = []
        self._references: References | None = None
        self._wanted = object()
        self._chosen: dict[str, object] = {}
        self.options, self.table, self.chart = options, RowTable("Measures"), FigurePlot()
        self.task = TaskBar(on_error)
        self.measure, self.muscle, self.by = (
            combo((), partial(self._choose, name)) for name in ("measure", "muscle", "by")
        )
        for box, name in (
            (self.measure, "Measure to chart"),
            (self.muscle, "Muscle to chart"),
            (self.by, "Chart it against"),
        ):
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
        self.origin = label("", "muted")
        tools = row(self.options.what, self.measure, self.muscle, self.by, (self.table.search, 1))
        foot = row(self.origin, (detail(self.settings), 100), None, self.as_table, self.export)
        self.setLayout(tab_layout(tools, self.warnings, (self.chart, 1), (self.table, 1), foot))
        self.show_rows([], [])
        follow_details(self, lambda _: self._list())

    def show_rows(
        self,
        rows: list[Row],
        warnings: list[str],
        curves: Sequence[Row] = (),
        references: References | None = None,
    ) -> None:
        self.rows, self.curves, self._references = rows, list(curves), references
        self._list()
        more = " Point here for the other warnings." if len(warnings) > MOST_WARNINGS else ""
        show_if_any(self.warnings, " ".join(warnings[:MOST_WARNINGS]) + more)
        self.warnings.setToolTip(tip(" ".join(warnings)))
        show_if_any(self.origin, " ".join(f"{origin.title()}." for origin in self._stand_ins))
        self.settings.setText(f"Settings: {rows[0]['settings']}." if rows else "")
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
        title = self.chart.figure.titles[1] if self.chart.figure else ""
        self.chart.save(path, ", ".join([title, *self._stand_ins]))

    @property
    def _stand_ins(self) -> list[str]:
        return sorted({str(each["origin"]) for each in self.rows} & STAND_INS)

    def _list(self) -> None:
        """That there is no % MVC is to be seen, and so is a pair with no value."""
        pairs = {pair_column((a, b)): f"{a} with\n{b} (%)" for a, b in self.options.pairs}
        headings = HEADINGS | pairs | {"reason": "Why a value is empty"}
        show_measures(self.table, headings, self.rows, always=("percent_mvc", "reason", *pairs))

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
        each_muscle = {name: short_name(name) for name in muscles_of(rows)}
        together, is_crowded = {ALL_MUSCLES: "All muscles"}, self.curves and len(each_muscle) > MOST_BANDS
        for name, box, choices in (
            ("measure", self.measure, measures),
            ("muscle", self.muscle, each_muscle | together if is_crowded else together | each_muscle),
            ("by", self.by, {axis: "over time" if axis == "time" else f"by {axis}" for axis in axes}),
        ):
            box.clear()
            for value, text in choices.items():
                box.addItem(text, value)
            choose(box, self._chosen.get(name))
        self.measure.setEnabled(bool(measures))

    def _choose(self, name: str) -> None:
        self._chosen[name] = getattr(self, name).currentData()
        self._draw()

    def _draw(self) -> None:
        column, by, cut = self.measure.currentData(), self.by.currentData(), self.options.cut
        rows, references = contractions(self.table.rows) or self.table.rows, self._references
        rows = [each for each in rows if self.muscle.currentData() in (ALL_MUSCLES, muscle_of(each))]
        is_chart = not self.as_table.isChecked()
        self.muscle.setVisible(is_chart and self.muscle.count() > 2)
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

"""The measures of each trial and channel of a session."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from emgstudio.analysis.measures import pair_column, table_columns
from emgstudio.analysis.tidy import Row, csv_bytes
from emgstudio.core.positions import position_title
from emgstudio.core.recording import STAND_INS
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.widgets.basics import label, row, show_if_any, tab_layout
from emgstudio.gui.widgets.buttons import button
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
    "median_hz": "Median\n(Hz)",
    "mean_hz": "Mean\n(Hz)",
    "median_slope_hz_s": "Median's\nslope (Hz/s)",
    "onset_delay_s": "Onset after\nthe cue (s)",
    "offset_delay_s": "Offset after\nits end (s)",
    "onset_s": "Onset\n(s)",
    "offset_s": "Offset\n(s)",
    "snr_db": "Signal to\nnoise (dB)",
    "force_percent_mvc": "Force\n(% MVC)",
    "tracking_error": "Tracking\nerror (% MVC)",
    "force_source": "Force from",
    "flags": "Flags",
}


class MeasuresView(QWidget):
    def __init__(self, on_error: Callable[[str], object]) -> None:
        super().__init__()
        self._on_error = on_error
        self.rows: list[Row] = []
        self.options, self.table = MeasureOptions(), RowTable("Measures")
        self.warnings, self.settings = label("", "warning", wrap=True), label("", "muted", wrap=True)
        self.export = button("Export the table...", self._choose_file)
        tools = row((self.table.search, 1), self.options, spacing=16)
        layout = tab_layout(tools, self.warnings, (self.table, 1), row((self.settings, 1), self.export))
        self.setLayout(layout)
        self.show_rows([], [])

    def show_rows(self, rows: list[Row], warnings: list[str]) -> None:
        """Less the columns that are empty throughout, apart from % MVC, whose absence is to be seen."""
        self.rows = rows
        filled = {key for each in rows for key, value in each.items() if value not in (None, "")}
        headings = {key: text for key, text in HEADINGS.items() if key in filled or key == "percent_mvc"}
        headings |= {pair_column((a, b)): f"{a} with\n{b} (%)" for a, b in self.options.pairs}
        titled = [each | {"position": position_title(str(each.get("position", "")))} for each in rows]
        self.table.show_rows(headings | {"reason": "Why a value is empty"} if rows else {}, titled)
        show_if_any(self.warnings, " ".join(warnings))
        origins = sorted({str(each["origin"]) for each in rows} & STAND_INS)
        settings = list(dict.fromkeys(f"Settings: {each['settings']}." for each in rows))[:2]
        self.settings.setText(" ".join([*(f"{origin.title()}." for origin in origins), *settings]))
        self.export.setEnabled(bool(rows))

    def export_to(self, path: Path) -> None:
        try:
            replace_file(path, csv_bytes(table_columns(self.options.pairs), self.rows))
        except (EmgStudioError, OSError) as error:
            self._on_error(describe(error))

    def _choose_file(self) -> None:
        if path := ask_where_to_save(self, "Export the table", Path("measures.csv"), {"CSV (*.csv)": ".csv"}):
            self.export_to(path)

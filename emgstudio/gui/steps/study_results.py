"""A study's results in the window: a chart of each participant, or the table of their means."""

from functools import partial

from PyQt6.QtWidgets import QCheckBox, QComboBox, QWidget

from emgstudio.analysis.figures import Condition, measure_titles, muscles_of
from emgstudio.analysis.tidy import Row
from emgstudio.core.recording import STAND_INS
from emgstudio.gui.plots.figure_plot import FigurePlot
from emgstudio.gui.steps.review.measures_view import AVERAGE, HEADINGS, show_measures
from emgstudio.gui.widgets.basics import choose, combo, label, row, show_if_any, tab_layout, tip
from emgstudio.gui.widgets.details import follow_details
from emgstudio.gui.widgets.row_table import RowTable
from emgstudio.study import figures
from emgstudio.study.collect import Study
from emgstudio.study.tables import by_participant

ACCURACY = "accuracy"
WHO = {"participant": "Participant", "group": "Group", "side": "Side"}


class StudyResults(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.study: Study | None = None
        self._rows: list[Row] = []
        self.chart, self.table = FigurePlot(), RowTable("Participants")
        self._chosen: dict[QComboBox, object] = {}
        """By the user. Until then each list follows what suits the study."""
        self.measure, self.muscle = combo(()), combo(())
        for box, name in ((self.measure, "Measure to chart"), (self.muscle, "Muscle to chart")):
            box.activated.connect(partial(self._choose, box))
            box.setAccessibleName(name)
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToContents)
        self.warnings = label("", "warning", wrap=True)
        self.as_table = QCheckBox("As a table")
        self.as_table.toggled.connect(self._draw)
        tools = row(self.measure, self.muscle, (self.table.search, 100), None, self.as_table)
        self.setLayout(tab_layout(tools, self.warnings, (self.chart, 1), (self.table, 1)))
        self.show_study(None)
        follow_details(self, lambda _: self._list())

    def show_study(self, study: Study | None, problem: str = "") -> None:
        self.study, self._rows = study, figures.charted_rows(study) if study else []
        self._list()
        warnings = [problem] if study is None else _stand_ins(study) + study.warnings
        more = f" The report has {len(warnings) - 2} more warning(s)." if len(warnings) > 2 else ""
        show_if_any(self.warnings, " ".join(warnings[:2]) + more)
        self.warnings.setToolTip(tip(" ".join(warnings)))
        for box in (self.measure, self.muscle):
            box.setEnabled(study is not None)
        if study:
            self._offer(study)
        self._draw()

    def _list(self) -> None:
        show_measures(self.table, WHO | HEADINGS, by_participant(self.study) if self.study else [])

    def _offer(self, study: Study) -> None:
        measures = ({AVERAGE: "Mean envelope"} if study.curves else {}) | measure_titles(self._rows)
        measures |= {ACCURACY: "Decoder accuracy (%)"} if study.scores else {}
        muscles: dict[str | None, str] = {name: name for name in muscles_of(self._rows)}
        side_by_side: dict[str | None, str] = {None: "All muscles"}
        has_conditions = study.curves or len(set(map(Condition.of, self._rows))) > 1
        for box, choices, usual in (
            (self.measure, measures, AVERAGE if study.curves else figures.main_measure(self._rows)),
            (self.muscle, muscles | side_by_side, next(iter(muscles), None) if has_conditions else None),
        ):
            chosen = self._chosen.get(box, usual)
            box.clear()
            for value, text in choices.items():
                box.addItem(text, value)
            choose(box, chosen if chosen in choices else usual)

    def _choose(self, box: QComboBox, index: int) -> None:
        self._chosen[box] = box.itemData(index)
        self._draw()

    def _draw(self) -> None:
        study, column = self.study, self.measure.currentData()
        is_chart = not self.as_table.isChecked()
        for part in (self.chart, self.measure, self.table, self.table.search):
            part.setVisible(is_chart == (part in (self.chart, self.measure)))
        self.muscle.setVisible(is_chart and column != ACCURACY)
        if study is None or column is None:
            self.chart.show_figure(None)
        elif column == ACCURACY:
            self.chart.show_figure(figures.decoders_figure(study))
        elif column == AVERAGE:
            choose(self.muscle, self.muscle.currentData() or self.muscle.itemData(0))
            self.chart.show_figure(figures.group_curves_figure(study, self.muscle.currentData()))
        else:
            self.chart.show_figure(figures.participants_figure(self._rows, column, self.muscle.currentData()))


def _stand_ins(study: Study) -> list[str]:
    origins = sorted({info.origin for info in study.streams} & STAND_INS)
    return [f"Some or all of the signal was {' or '.join(origins)}."] if origins else []

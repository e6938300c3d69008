"""Several decoders side by side, on the session's own trials."""

from PyQt6.QtWidgets import QCheckBox, QGridLayout, QTabWidget, QWidget

from emgstudio.core.progress import Progress
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from emgstudio.decoding.comparison import Result
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.gui.app_state import AppState
from emgstudio.gui.plots.confusion import ConfusionMatrix, motion_rows
from emgstudio.gui.plots.plot import Legend, Plot, curve
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import combo, label, panel, row, tab_layout
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.tables import fill_table, table
from emgstudio.jobs.decoders import score
from emgstudio.storage.session import open_session

CHOSEN_AT_FIRST = ("default", "scale-mixture", "lda")
COLUMNS = 4
MOST_ROWS_SHOWN = 5
NOT_YET = "Choose decoders and press Compare. Each is tuned and trained without the repetition that tests it."


class ComparisonView(QWidget):
    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app = app
        self.results: list[Result] = []
        self._warnings: list[str] = []
        self.choices = {name: QCheckBox(CLASSIFIERS[name].title) for name in CLASSIFIERS}
        grid = QGridLayout()
        grid.setSpacing(2)
        for number, (name, box) in enumerate(self.choices.items()):
            box.setChecked(name in CHOSEN_AT_FIRST)
            box.toggled.connect(self._enable)
            grid.addWidget(box, *divmod(number, COLUMNS))
        feature_sets = [(FEATURE_SETS[name].title, name) for name in FEATURE_SETS]
        self.features = combo([("Each decoder's own features", None), *feature_sets])
        self.features.setAccessibleName("Features")
        self.by_channels = QCheckBox("Also with fewer channels (slower)")
        self.run = button("Compare", self._compare)
        self.task = TaskBar(app.complain)
        self.task.busy_changed.connect(self._enable)
        self.notes = label("", "muted", wrap=True)
        self.table = table(
            "Decoder", "Right", "Rejected", "F-measure", "Kappa", "Tuning", "Training", "Prediction"
        )
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.motions = table("Motion", "Precision", "Recall", "Windows")
        self.matrix = ConfusionMatrix("")
        self.matrix.setMinimumHeight(150)
        self._right, self._rejected = Plot("Channels", "Right (%)"), Plot("Channels", "Rejected (%)")
        self._right.restyled.connect(self._draw_curves)
        self._legend = Legend()
        self.details = QTabWidget()
        self.details.addTab(panel(tab_layout(self.matrix)), "Its confusion matrix")
        self.details.addTab(panel(tab_layout(self.motions)), "By motion")
        curves = row(self._right, self._rejected)
        self.details.addTab(panel(tab_layout(self._legend, (curves, 1))), "By channels")
        layout = tab_layout(
            grid,
            row(self.features, self.by_channels, None, self.run),
            self.task,
            self.table,
            self.notes,
            (self.details, 100),
            None,
            spacing=6,
        )
        self.setLayout(layout)
        app.session_changed.connect(lambda: self._show([], []))
        self._show([], [])

    def _enable(self) -> None:
        self.run.setEnabled(not self.task.busy and any(box.isChecked() for box in self.choices.values()))

    def _compare(self) -> None:
        path, by_channels = self._app.session_path, self.by_channels.isChecked()
        assert path is not None
        features = self.features.currentData()
        chosen = [name for name, box in self.choices.items() if box.isChecked()]

        def work(progress: Progress) -> tuple[list[Result], list[str]]:
            session, warnings = open_session(path), list[str]()
            results = score(session, chosen, warnings, progress, features=features, by_channels=by_channels)
            return results, warnings

        self.task.run(work, lambda outcome: self._show(*outcome))

    def _show(self, results: list[Result], warnings: list[str]) -> None:
        self.results, self._warnings = results, list(dict.fromkeys(warnings))
        fill_table(self.table, [_figures(result) for result in results])
        shown = min(len(results), MOST_ROWS_SHOWN)
        self.table.setFixedHeight((shown + 1) * self.table.rowHeight(0) + 4)
        for part in (self.table, self.details):
            part.setVisible(bool(results))
        self.details.setTabVisible(2, any(result.by_channels for result in results))
        self.notes.setText(NOT_YET)
        self.table.selectRow(0)
        self._draw_curves()

    def _show_selected(self) -> None:
        if not 0 <= self.table.currentRow() < len(self.results):
            return
        result = self.results[self.table.currentRow()]
        evaluation, decoder = result.evaluation, result.decoder
        self.matrix.show_evaluation(evaluation)
        fill_table(self.motions, motion_rows(evaluation))
        notes = [f"{decoder.classifier.title}. Features: {decoder.features.title}.", result.remark]
        if decoder.spec.input.stream.origin == "simulated":
            notes.append("The EMG is simulated, so this says nothing of real accuracy.")
        self.notes.setText(" ".join(filter(None, notes + self._warnings[-3:])))

    def _draw_curves(self) -> None:
        for plot, figure in ((self._right, "motion_accuracy"), (self._rejected, "rejection_rate")):
            plot.clear()
            if not self.results:
                continue
            for number, result in enumerate(self.results):
                shares = [100 * getattr(each, figure) for each in result.by_channels.values()]
                plot.item.addItem(curve(list(result.by_channels), shares, number, marked=True))
            counts = {count for result in self.results for count in result.by_channels}
            plot.item.getAxis("bottom").setTicks([[(count, str(count)) for count in counts]])
            plot.item.setYRange(0, 100)
        self._legend.show_names([result.decoder.classifier.title for result in self.results])


def _figures(result: Result) -> list[str]:
    return [
        result.decoder.classifier.title,
        per_cent(result.evaluation.motion_accuracy),
        per_cent(result.evaluation.rejection_rate),
        f"{result.evaluation.f_measure:.3f}",
        f"{result.evaluation.kappa:.3f}",
        f"{result.tuning_s:.2f} s",
        f"{result.training_s:.2f} s",
        f"{1e6 * result.prediction_s:.0f} µs",
    ]

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import QEvent, QObject, QSize, Qt
from PyQt6.QtGui import QColor, QScreen
from PyQt6.QtWidgets import QStyledItemDelegate, QToolButton

from emgstudio.core.recording import numbered_channels
from emgstudio.errors import Notice
from emgstudio.gui.editor.dialog import ProtocolEditor
from emgstudio.gui.help import Manual
from emgstudio.gui.plots.confusion import ConfusionMatrix
from emgstudio.gui.plots.sweep import Sweep
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.run import RecordStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import FRAME
from emgstudio.gui.widgets.tables import set_row, table
from tests.helpers import MOTIONS_STEP, cut, protocol_of

NOISE = np.random.default_rng(0).uniform(-0.8, 0.8, (12_000, 4))


class Repaints(QObject):
    def __init__(self):
        super().__init__()
        self.widths = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            self.widths.append(event.region().boundingRect().width())
        return False


@pytest.fixture
def sweep(qtbot):
    sweep = Sweep()
    qtbot.addWidget(sweep)
    sweep.resize(600, 232)
    sweep.show()
    sweep.start(list(numbered_channels(4)), 1000)
    return sweep


def test_a_frame_repaints_only_what_is_new(sweep, qapp):
    sweep.add(NOISE[:2000])
    qapp.processEvents()
    sweep.installEventFilter(repaints := Repaints())
    sweep.add(NOISE[2000:2025])
    qapp.processEvents()
    assert 0 < sum(repaints.widths) < 20


def test_a_sweep_shows_a_single_spike_and_a_gap_however_the_samples_came(sweep):
    samples = NOISE * 0.1
    samples[8000, 1], samples[8500:8600, 2] = 50, np.nan
    for block in cut(samples, range(0, 12_000, 37)):
        sweep.add(block)
    image, left = sweep.grab().toImage(), sweep._area.left()

    def inked(lane, y, second):
        x = left + round(sweep._area.width() * second / 5)
        return any(image.pixel(x + near, y) == QColor(colours().nth(lane)).rgb() for near in (-1, 0, 1))

    assert inked(1, 52, 3.0)
    assert not inked(1, 52, 2.8)
    assert not inked(2, 125, 3.55)
    assert inked(2, 125, 3.4)


def test_the_window_fits_a_small_screen_and_tab_follows_the_layout(operator, decoder):
    window = operator.window
    operator.start_session(MOTIONS_STEP)
    panel = operator.visit(ConnectStep).devices
    panel.emg.select("sim", {})
    operator.wait(panel.emg.form.isVisible)
    panel.emg.kind.setFocus()
    operator.key(Qt.Key.Key_Tab)
    assert window.focusWidget() is panel.emg.form.editors["channels"]
    operator.connect()
    window.app.adopt_decoder(decoder)
    control = operator.visit(ControlStep)
    operator.wait(lambda: "processing" in control.delay.text())
    assert control.delay.text().startswith("Control delay: 1")
    for kind in (ReviewStep, StudyStep):  # They are made on first use.
        window.step(kind)
    window.banner.add(Notice("A message that takes two lines. " * 8))
    operator.qtbot.wait(1)
    # What a screen of 1920 x 1080 leaves at 150 %.
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 650


def test_the_tall_dialogs_keep_their_buttons_on_a_scaled_screen(qtbot, monkeypatch, tmp_path):
    monkeypatch.setattr(QScreen, "availableSize", lambda _: QSize(1280, 672))
    for dialog in (Manual(None), ProtocolEditor(protocol_of(MOTIONS_STEP), tmp_path / "new.toml", None)):
        qtbot.addWidget(dialog)
        dialog.show()
        assert dialog.height() == 672 - FRAME.height()
        dialog.close()  # With no parent, it could be collected as it is being painted.


def test_a_low_confusion_matrix_still_has_its_rows(qtbot):
    motions = ("rest", "flexion", "extension", "pronation", "supination")
    matrix = ConfusionMatrix("")
    qtbot.addWidget(matrix)
    matrix.setFixedSize(430, 160)
    matrix.show_evaluation(SimpleNamespace(motions=motions, confusion=np.eye(5)))
    picture, accent = matrix.grab().toImage(), QColor(colours().accent)
    filled = {y for y in range(160) for x in range(0, 430, 10) if picture.pixelColor(x, y) == accent}
    assert len(filled) > 80


def test_a_larger_font_folds_no_menu_away_and_the_banner_covers_none(operator):
    window, bar = operator.window, operator.window.menuBar()
    bar.setStyleSheet("font-size: 30px")
    window.banner.add(Notice("A message."))
    operator.settle()
    assert not any(button.isVisible() for button in bar.findChildren(QToolButton))
    assert 0 < bar.actionGeometry(bar.actions()[-1]).right() < window.banner.x()


def test_the_operator_sees_practice(operator):
    operator.start_session(MOTIONS_STEP)
    operator.connect()
    operator.window.app.practise("muscles")
    operator.wait(lambda: operator.window.app.practice)
    preview = operator.window.step(RecordStep).preview
    preview.show_snapshot(operator.state)
    assert preview.currentWidget() is preview.practice


def test_rewriting_a_long_table_measures_it_once_and_not_for_each_cell(qtbot, qapp):
    class Counting(QStyledItemDelegate):
        measured = 0

        def sizeHint(self, option, index):
            self.measured += 1
            return super().sizeHint(option, index)

    rows, trials = 60, table("Trial", "Rep.", "Result")
    qtbot.addWidget(trials)
    trials.setItemDelegate(counting := Counting(trials))
    trials.setRowCount(rows)
    trials.show()
    for result in ("", "Done"):
        counting.measured = 0
        for line in range(rows):
            set_row(trials, line, ("Grasp", "1", result))
        qapp.processEvents()
    assert 0 < counting.measured < 20 * rows


def test_a_comparisons_means_stand_above_its_own_runs(operator):
    def result(key, decoder, rate):
        parameters, metrics = {"type": "tac", "preset": "biopatrec"}, {"completion_rate": rate}
        return {"key": key, "decoder": decoder, "parameters": parameters, "attempts": 4, "metrics": metrics}

    runs = zip(("default", "direct", "direct", "default"), (1, 0.5, 0.75, 1), strict=True)
    results = [result(f"first/1.{number}", *run) for number, run in enumerate(runs)]
    results += [result("second/1.1", "default", 0.25), result("second/1.2", "direct", 0)]
    operator.start_session(MOTIONS_STEP)
    panel, state = operator.window.step(ControlStep).online, operator.state
    panel.show_snapshot(replace(state, session=replace(state.session, results=tuple(results))))
    scores = [panel.results.item(line, 1).text() for line in range(1, panel.results.rowCount(), 2)]
    assert scores == ["0 %", "25 %", "100 % / 62 %", "100 %", "75 %", "50 %", "100 %"]

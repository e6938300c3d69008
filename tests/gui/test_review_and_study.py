from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QFileDialog

from emgstudio.core.recording import numbered_channels
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.errors import Notice
from emgstudio.gui.plots.sweep import FOLLOWING, Sweep
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.review.trial_browser import POSITION_COLUMN
from emgstudio.gui.steps.run import RecordStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.storage.session import open_session
from emgstudio.study.people import progress_in_words
from tests.analysis.by_hand import by_hand
from tests.gui.mouse import drag, pick
from tests.helpers import MOTIONS_STEP, REST_STEP, protocol_file, sim_options, write_session
from tests.study.holds import write_holds
from tests.study.results import read


def test_an_import_is_given_an_mvc_looked_at_retimed_and_measured(operator, tmp_path):
    recording, window = by_hand(), operator.window
    cues = [t.model_copy(update={"kind": "motion"}) if t.kind == "mvc" else t for t in recording.trials]
    path = write_session(tmp_path / "s", Dataset([replace(recording, trials=tuple(cues))], "rest"))
    window.app.call(SessionCommands.open, path)
    step = operator.visit(ReviewStep)
    browser, signal = step.browser, step.browser.plot
    operator.wait(lambda: browser.table.rowCount() == 4)
    pick(signal.view, "percent-mvc")
    assert "no MVC" in window.banner.text.text()
    assert signal.view.currentData() == "raw"
    browser.table.selectRow(1)
    operator.click(browser.mvc)
    operator.wait(lambda: browser.mvc.text() == "Unmark as an MVC")

    browser.table.selectRow(3)
    pick(signal.view, "percent-mvc")
    operator.wait(lambda: signal.view.currentData() == "percent-mvc")
    signal.read_at(20.5, 0)
    reading = signal.caption.text().removeprefix("=Flexor at 20.5000 s: ").removesuffix(" % MVC")
    assert float(reading) == pytest.approx(40, rel=0.01)
    assert np.median(signal.in_hand.tracking.force) == pytest.approx(38, abs=0.5)
    drag(operator, signal.plot, (signal.markers[0, "onset"].value(), 0), (19.6, 0))
    operator.wait(lambda: signal.in_hand.timings[0].by == "operator")
    assert signal.in_hand.timings[0].onset == pytest.approx(19_600, abs=20)
    signal.channels.choose_column(0)
    signal.draw()
    for seconds in (23, 19.5):  # The first is after its offset.
        signal.times["onset"].setValue(seconds)
        operator.qtbot.keyClick(signal.times["onset"], Qt.Key.Key_Return)
    operator.wait(lambda: signal.in_hand.timings[0].onset == 19_500)
    assert "before its offset" in window.banner.text.text()

    pick(signal.view, "spectrum")
    assert "Median 100.0 Hz" in signal.caption.text()
    signal.save_figure(tmp_path / "a.svg")
    assert "Spectrum, =Flexor" in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    pick(signal.view, "repetitions")
    signal.save_figure(tmp_path / "a.png")
    assert signal.caption.text() == "1 repetition(s)."
    assert QImage(str(tmp_path / "a.png")).width() > 500

    step.measures.options.toggle(("=Flexor", "Extensor"))
    step.tabs.setCurrentWidget(step.measures)
    operator.wait(lambda: step.measures.rows)
    step.measures.table.search.setText("force =flex")
    (row,) = step.measures.table.rows
    wanted = [row["percent_mvc"], row["onset_delay_s"], row["co_contraction =Flexor / Extensor"]]
    assert wanted == pytest.approx([40, 0.5, 200 * 40 / 90], rel=0.01)


def test_a_band_cannot_begin_above_what_the_rate_allows(operator, tmp_path):
    operator.window.app.call(SessionCommands.open, write_holds(tmp_path / "s", "P1", seed=0))
    step = operator.visit(ReviewStep)
    operator.wait(step.browser.table.rowCount)
    options = step.measures.options
    options.high.setValue(900)
    options.low.setValue(600)
    step.browser.table.selectRow(1)
    pick(step.browser.plot.view, "spectrum")
    step.tabs.setCurrentWidget(step.measures)
    operator.wait(lambda: step.measures.rows)
    assert options.low.value() == 246
    assert "246 Hz high-pass" in step.measures.settings.text()


def test_the_study_page_lists_corrects_and_writes(operator, tmp_path, answer):
    for name in ("a", "b", "broken"):
        write_session(tmp_path / "all" / name, Dataset([by_hand()], "rest"))
    (tmp_path / "all" / "broken" / "samples" / "0000.bin").unlink()
    step = operator.visit(StudyStep)
    step.folder.setText(str(tmp_path / "all"))
    operator.qtbot.keyClick(step.folder, Qt.Key.Key_Return)
    operator.wait(lambda: step.table.rows)
    assert step.summary.text() == "2 of 3 sessions will be used, of 2 participants; 1 cannot be used."
    step.table.search.setText("skipped")
    assert [row["session"] for row in step.table.rows] == ["broken"]
    step.table.search.clear()
    step.table.selectRow(1)
    operator.click(step.details)
    step.dialog.form.set_values({"participant": "P7", "group": "control"})
    operator.click(step.dialog.save)
    operator.wait(
        lambda: [row["group"] for row in step.table.rows if row["participant"] == "P7"] == ["control"]
    )
    step.write_to(tmp_path / "out")
    operator.wait(step.view.isVisible)
    assert "control: Wrist flexion at 40" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    results = operator.window.app.preferences.sessions_folder
    for count in (1, 2):  # From the button they go to a new folder, so none is replaced.
        operator.click(step.write)
        operator.wait(lambda count=count: len(list(results.glob("*-results*/report.html"))) == count)


def test_a_study_is_of_the_sessions_that_are_seen_ticked(operator, tmp_path):
    for seed, name in enumerate(("pilot1", "pilot2", "main1", "main2", "main3", "main4")):
        write_holds(tmp_path / "all" / name, name.upper(), seed)
    step, qtbot = operator.visit(StudyStep), operator.qtbot
    table = step.table
    step.show_folder(tmp_path / "all")
    operator.wait(lambda: len(table.rows) == 6)
    operator.click(step.tick_all)
    operator.wait(lambda: not step.write.isEnabled())
    operator.click(step.tick_all)
    table.search.setText("main")
    first = table.visualRect(table.model().index(0, 0))
    for click in (qtbot.mouseClick, qtbot.mouseDClick):  # A double-click unticks once, and opens nothing.
        click(table.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(first.left() + 9, first.center().y()))
    table.setCurrentIndex(table.model().index(2, 3))
    qtbot.keyClick(table, Qt.Key.Key_Space)
    write_holds(tmp_path / "all" / "main0", "MAIN0", seed=9)  # It is not in the list.
    table.horizontalHeader().setSortIndicator(2, Qt.SortOrder.DescendingOrder)
    boxes = [table.model().index(place, 0).data(Qt.ItemDataRole.CheckStateRole) for place in range(4)]
    assert boxes == [Qt.CheckState.Checked, Qt.CheckState.Unchecked] * 2
    assert step.summary.text() == "2 of 6 sessions will be used, of 2 participants; the search leaves out 2."
    assert "of 2 sessions" in step.write.text()

    step.write_to(tmp_path / "out")
    operator.wait(step.view.isVisible)
    assert "2 of 7 sessions (main2, main4)" in operator.window.banner.text.text()
    assert {row["session"] for row in read(tmp_path / "out", "measures")} == {"main2", "main4"}
    assert operator.state.session is None
    table.search.clear()
    step.enter()
    operator.wait(lambda: len(table.rows) == 7)
    assert [row["session"] for row in table.rows if row not in table.chosen] == ["main3", "main1"]


def test_session_and_study_agree_on_a_protocol_that_has_no_mvc(operator, cli, tmp_path):
    path, protocol = tmp_path / "all" / "s", protocol_file(tmp_path, REST_STEP, MOTIONS_STEP)
    assert cli("record", "-o", path, *sim_options(), "--protocol", protocol).status == 0
    step = operator.visit(StudyStep)
    step.show_folder(path.parent)
    operator.wait(lambda: step.table.rows)
    assert [(row["status"], row["trials"]) for row in step.table.rows] == [("complete", 5)]
    assert progress_in_words(path) == "Complete, 5 trials"


def test_a_new_user_from_the_first_enter_to_the_sessions_end(operator, tmp_path, monkeypatch):
    window = operator.window
    operator.click(window.step(StartStep).run)
    step = window.step(StartStep).study
    operator.click(step.protocols.edit)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "short"), ""))
    step.protocols.editor.name.setFocus()
    operator.qtbot.keyClick(step.protocols.editor.name, Qt.Key.Key_Return)
    assert step.protocols.names.currentData() == str(tmp_path / "short.toml")
    step.participant.setText("P01")
    step.participant.setFocus()
    operator.key(Qt.Key.Key_Return)
    operator.wait(lambda: window.current.title == "Connect")
    devices = window.step(ConnectStep).devices
    operator.wait(devices.emg.form.isVisible)
    devices.emg.form.editors["channels"].setFocus()
    operator.key(Qt.Key.Key_Return)
    operator.wait(lambda: operator.state.session.recording)

    before = window.current.geometry(), window.current.mapTo(window, window.current.pos())
    window.banner.add(Notice("The device was lost. Trying to reconnect.", "error"))
    operator.wait(lambda: not window.banner.notices)  # It is not lost.
    window.banner.add(Notice("A long message. " * 60))
    operator.qtbot.wait(1)
    assert (window.current.geometry(), window.current.mapTo(window, window.current.pos())) == before
    window.help.actions()[0].trigger()
    assert "recording a session" in window.help.manual.pages.toPlainText()
    window.help.manual.close()

    window.file_menu.describe.trigger()
    dialog, path = window.file_menu.dialog, window.app.session_path
    for age in ("old", "31"):
        dialog.form.set_values({"participant": "P02", "age": age})
        operator.qtbot.keyClick(dialog.form.editors["age"], Qt.Key.Key_Return)
    operator.wait(lambda: operator.state.session.participant == "P02")
    window.file_menu.end.trigger()
    operator.wait(lambda: operator.state.session is None)
    session = open_session(path)
    assert session.description.details.age == 31
    assert session.events[-1]["event"] == "stop"
    assert session.problems == []


def test_a_skipped_trial_has_no_tick(operator):
    operator.start_session(MOTIONS_STEP | {"rest_seconds": 600})
    operator.connect()
    step = operator.visit(RecordStep)
    operator.click(step.run)
    operator.click(step.skip)
    operator.wait(lambda: step.trials.item(0, 3).text() == "Skipped")
    assert "✓" not in step.trials.item(0, 0).text()
    operator.click(step.run)
    operator.wait(lambda: operator.state.display.status != "running")


def test_the_scale_is_held_so_that_rest_stays_small(qtbot):
    sweep, noise = Sweep(), np.random.default_rng(0).standard_normal((6000, 2))
    qtbot.addWidget(sweep)
    sweep.start(list(numbered_channels(2, unit="µV")), 1000)
    heights = []
    for rms in (5, 250, 5):
        sweep.add(rms * noise)
        heights.append(sweep.heights[0])
    for scale in (FOLLOWING, 200.0):
        sweep.set_scale(scale)
        heights.append(sweep.heights[0])
    assert heights == [500, 2000, 2000, 50, 200]


@pytest.mark.parametrize(("position", "title"), [("raised", "Arm raised"), ("", "")])
def test_review_lists_positions_only_where_there_are_any(operator, tmp_path, position, title):
    recording = by_hand()
    trials = tuple(trial.model_copy(update={"position": position}) for trial in recording.trials)
    path = write_session(tmp_path / "s", Dataset([replace(recording, trials=trials)], "rest"))
    operator.window.app.call(SessionCommands.open, path)
    table = operator.visit(ReviewStep).browser.table
    operator.wait(lambda: table.rowCount() == 4)
    assert table.item(3, POSITION_COLUMN).text() == title
    assert table.isColumnHidden(POSITION_COLUMN) == (not position)

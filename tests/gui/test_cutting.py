"""Cutting a recording into trials in Review, and the charts of Review and Study."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtCore import QLocale, Qt
from PyQt6.QtGui import QImage

from emgstudio.analysis.cuts import Around, Cycles
from emgstudio.analysis.processing import Processing
from emgstudio.core.recording import Channel, Trial
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.gui.plots.lanes import LaneGroups
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.gui.widgets.measure_options import USUAL_BAND_HZ, MeasureOptions
from emgstudio.storage.session import open_session
from emgstudio.storage.session_writer import SessionWriter
from tests.analysis.made_up import RATE, STRIKES, emg, heartbeat, recording_of, uncued, write_walkers
from tests.gui.mouse import drag, pick
from tests.gui.plainness import controls_in, words_in


def review(operator, path):
    operator.window.app.call(SessionCommands.open, path)
    step = operator.visit(ReviewStep)
    operator.wait(lambda: step.browser.plot.recording)
    return step


def session_of(path, *signals, **fields):
    with SessionWriter.create(path) as writer:
        writer.add_recordings([recording_of(*signals, **fields)])
    return path


def assert_plain(operator):
    """The page's share of the window's controls and words."""
    page, window = operator.window.current, operator.window
    whole = controls_in(window), words_in(window)
    page.hide()
    frame = controls_in(window), words_in(window)
    page.show()
    assert len(whole[0]) - len(frame[0]) <= 15, ", ".join(whole[0])
    assert len(whole[1]) - len(frame[1]) <= 75, " ".join(whole[1])


def listed(browser):
    return [
        tuple(browser.table.item(line, c).text() for c in (0, 1)) for line in range(browser.table.rowCount())
    ]


def test_a_file_with_no_cues_is_cut_labelled_and_unmade_and_looking_changes_nothing(operator, tmp_path):
    path = uncued(tmp_path / "s")
    journal, step = (path / "journal.jsonl").read_bytes(), review(operator, path)
    browser, options = step.browser, step.measures.options
    operator.wait(lambda: browser.bursts.make.text() == "Make trials of 6 bursts")
    options.numbers["shortest_pause_s"].setValue(2500)
    operator.wait(lambda: browser.bursts.make.text() == "Make a trial of the burst")
    options.reset.click()
    drag(operator, browser.plot.plot, (3.8, 0), (2.2, 0))
    operator.wait(lambda: browser.span_measures.rows)
    assert [row["rms"] for row in browser.span_measures.rows] == pytest.approx([0.1, 0.005], rel=0.1)
    assert (path / "journal.jsonl").read_bytes() == journal

    operator.click(browser.mvc)
    operator.wait(lambda: browser.bursts.make.text() == "Make trials of 5 bursts")
    browser.bursts.make.click()
    browser.bursts.make.click()  # Before the window has heard of the first.
    operator.wait(lambda: len(listed(browser)) == 6 and operator.state.session.has_motion_trials)
    operator.wait(lambda: not step.task.busy)
    for line in (1, 3, 5):
        place = browser.table.visualItemRect(browser.table.item(line, 0)).center()
        operator.qtbot.mouseClick(
            browser.table.viewport(), Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, place
        )
    browser.motion.setCurrentText("<b>open")
    browser.motion.setFocus()
    operator.qtbot.keyClick(browser.motion, Qt.Key.Key_Return)
    operator.wait(lambda: listed(browser)[1::2] == [("<b>open", str(n)) for n in (1, 2, 3)])

    browser.table.selectRow(2)
    drag(operator, browser.plot.plot, (browser.selected[1].start / RATE, 0), (10.5, 0))
    operator.wait(lambda: browser.selected and abs(browser.selected[1].start - 10_500) < 20)
    operator.click(browser.remove)
    operator.wait(lambda: len(listed(browser)) == 5)
    for _ in range(5):
        before = open_session(path).history.edits
        operator.click(browser.undo)
        operator.wait(lambda before=before: browser._session.history.edits > before)
    assert not open_session(path).recordings[0].trials
    assert not browser.undo.isEnabled()


def test_a_session_that_is_opened_from_review_is_shown_and_a_trial_is_undone_by_key(operator, tmp_path):
    step = review(operator, session_of(tmp_path / "first", emg(2)))
    browser = step.browser
    operator.window.step(StartStep).open_session(uncued(tmp_path / "second"))
    operator.wait(lambda: browser.plot.recording and len(browser.plot.recording.samples) > 2 * RATE)
    browser.choose_span(2 * RATE, 3 * RATE)
    browser.motion.setFocus()
    operator.qtbot.keyClicks(browser.motion, "grip")
    operator.key(Qt.Key.Key_Return)
    operator.wait(lambda: listed(browser))
    operator.qtbot.keyClick(operator.window.focusWidget(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    operator.wait(lambda: not listed(browser))


@pytest.mark.parametrize("language", [QLocale.Language.English, QLocale.Language.German])
@pytest.mark.parametrize("typed", ["2,5", "2.5"])
def test_a_decimal_mark_is_never_dropped(qtbot, language, typed):
    options = MeasureOptions(Preferences())
    qtbot.addWidget(options)
    options.recall()
    options.dialog.setLocale(QLocale(language))
    threshold = next(box for box in options.numbers.values() if box.decimals())
    whole = options.numbers["envelope_s"]
    for box, expected in ((threshold, 2.5), (whole, whole.value()), (options.high, USUAL_BAND_HZ[1])):
        box.selectAll()
        qtbot.keyClicks(box, typed)
        qtbot.keyClick(box, Qt.Key.Key_Return)
        assert box.value() == expected


def test_a_span_is_typed_and_one_over_a_trial_is_refused(operator, tmp_path):
    browser = review(operator, uncued(tmp_path / "s")).browser
    for edges, press in (((0.2, 1.8), browser.rest), ((1.5, 4), browser.relabel)):
        for box, seconds in zip((browser.edges.start, browser.edges.stop), edges, strict=True):
            box.setValue(seconds)
            operator.qtbot.keyClick(box, Qt.Key.Key_Return)
        operator.click(press)
        operator.wait(lambda: listed(browser) == [("Rest level", "1")])
    assert "overlaps the trial 'Rest level'" in operator.window.banner.text.text()
    assert browser.span == (1500, 4000)


def test_the_heartbeat_is_named_by_its_control_and_fatigue_is_charted(operator, tmp_path):
    time = np.arange(20 * RATE) / RATE
    tiring = 0.1 * np.sin(2 * np.pi * (140 * time - time**2))  # From 140 Hz down to 100.
    step = review(operator, session_of(tmp_path / "s", emg(20) + heartbeat(20), tiring))
    view = step.measures
    step.tabs.setCurrentWidget(view)
    operator.wait(lambda: view.rows)
    assert "“Remove the heartbeat” in Settings" in view.warnings.text()
    assert "--" not in view.warnings.text()
    view.options.heartbeat.click()
    operator.wait(lambda: len(view.rows) == 2)
    assert view.rows[0]["rms"] == pytest.approx(0.005, rel=0.05)
    pick(view.muscle, "EMG 2")
    pick(view.measure, "median_hz")
    pick(view.by, "time")
    operator.wait(lambda: view.chart.figure)
    (series,) = view.chart.figure.series
    assert series.y[:-1] == pytest.approx(140 - 2 * series.x[:-1], abs=1)
    view.save_chart(tmp_path / "chart.png")
    assert QImage(str(tmp_path / "chart.png")).width() > 500
    view.save_chart(tmp_path / "chart.svg")
    words = "".join(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())
    assert "of each contraction" in words, "the caption may hold the key to its axis"


def test_cycles_and_windows_in_review_and_study(operator, tmp_path):
    step = review(operator, write_walkers(tmp_path / "all") / "s1")
    view = step.measures
    step.tabs.setCurrentWidget(view)
    pick(view.options.cuts, (Cycles, "strike"))
    operator.wait(lambda: view.curves)
    assert view.chart.figure.series[0].y[40] == pytest.approx(2, rel=0.01)
    pick(view.measure, "rms")
    pick(view.by, "repetition")
    assert view.chart.figure.series[0].y == pytest.approx(np.sqrt(0.4) * np.array([1, 2, 3]), rel=0.01)
    pick(view.options.cuts, (Around, "strike"))
    view.options.before.setValue(300)
    operator.wait(lambda: view.curves)
    assert "envelope 10 ms" in view.settings.text()
    assert "from 0.3 to 0.5 s" in view.settings.text()

    study = operator.visit(StudyStep)
    study.show_folder(tmp_path / "all")
    operator.wait(lambda: len(study.table.rows) == 4)
    study.tabs.setCurrentWidget(study.results)
    operator.wait(lambda: study.results.study)
    pick(study.options.cuts, (Cycles, "strike"))
    operator.wait(lambda: study.results.study)
    assert study.results.measure.currentText() == "Mean envelope"
    assert [each.name for each in study.results.chart.figure.series] == ["", "", "control", "", "", "patient"]
    study.tabs.setCurrentIndex(0)
    study.table.toggle(study.table.rows[0])
    study.tabs.setCurrentWidget(study.results)
    operator.wait(lambda: study.results.study)
    assert [row["participant"] for row in study.results.table.rows] == ["P2", "P3", "P4"]


def test_a_typed_label_replaces_the_old_is_not_completed_and_joins_the_motion_of_that_title(
    operator, tmp_path
):
    labels = ("flexion", "10", "open")
    trials = tuple(
        Trial(motion=m, repetition=1, start=n * RATE, stop=n * RATE + 500) for n, m in enumerate(labels)
    )
    path = session_of(tmp_path / "s", emg(4), trials=trials)
    browser = review(operator, path).browser
    assert [title for title, _ in listed(browser)] == ["Wrist flexion", "10", "Open hand"]
    operator.key(Qt.Key.Key_Shift)  # The window must be the active one.
    for typed, stored in (("1", "1"), ("Wrist flexion", "flexion")):
        browser.table.setFocus()
        browser.table.selectRow(2)
        operator.click_on_screen(browser.motion)
        operator.wait(browser.motion.lineEdit().hasSelectedText)
        operator.qtbot.keyClicks(browser.motion, typed)
        operator.key(Qt.Key.Key_Return)
        operator.wait(lambda typed=typed: listed(browser)[2][0] == typed)
        assert open_session(path).recordings[0].trials[2].motion == stored
    browser.table.setFocus()
    operator.qtbot.keyClick(browser.table, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    operator.wait(lambda: listed(browser)[2][0] == "1")


def test_beats_are_not_offered_as_bursts_unnamed_and_their_removal_is_seen(operator, tmp_path):
    step = review(operator, session_of(tmp_path / "s", emg(20, bursts=[(9, 11)]) + heartbeat(20)))
    bursts, plot = step.browser.bursts, step.browser.plot
    operator.wait(bursts.warning.isVisible)
    assert "“Remove the heartbeat” in Settings" in bursts.warning.text()
    step.measures.options.heartbeat.click()
    operator.wait(lambda: bursts.make.text() == "Make a trial of the burst")
    operator.wait(lambda: plot.view.currentData() == "filtered")
    assert np.abs(plot.recording.samples[: 8 * RATE]).max() < 0.05
    assert not bursts.warning.isVisible()


def test_settings_hold_in_review_and_study_alike_are_kept_and_are_named_in_sight(operator, tmp_path):
    options = review(operator, session_of(tmp_path / "all" / "s", emg(3))).measures.options
    assert not options.in_use.isVisible()
    options.low.setValue(30)
    options.heartbeat.click()
    options.numbers["envelope_s"].setValue(50)
    wanted = Processing((30, 450), envelope_s=0.05, remove_ecg=True)
    study = operator.visit(StudyStep)
    assert study.options.processing == wanted
    assert study.options.in_use.isVisible()
    assert (
        study.options.in_use.text() == "Settings in use: band 30–450 Hz; heartbeat removed; envelope 50 ms."
    )

    operator.window.app.preferences.save()
    next_day = MeasureOptions(Preferences.load())
    operator.qtbot.addWidget(next_day)
    next_day.recall()
    assert next_day.processing == wanted

    study.options.reset.click()
    operator.visit(ReviewStep)
    assert options.processing == Processing()
    assert not options.in_use.isVisible()


def test_remembered_settings_are_brought_within_their_limits_and_a_slow_recording_does_not_change_them(qtbot):
    stored = {"band_hz": (600, 900), "notch": "55", "numbers": {"threshold": 0, "unknown": 1}}
    options = MeasureOptions(Preferences(measuring=stored))
    qtbot.addWidget(options)
    for recordings, low in (([recording_of(emg(1))], 494), ([], 600)):
        options.limit_to(recordings)
        options.recall()
        assert options.processing == Processing((low, 900), threshold=1.1)
        assert f"band {low}–900 Hz" in options.in_use.text()


def test_the_variance_analysis_of_a_humming_file_can_be_filtered_first(operator, tmp_path):
    step = review(
        operator, session_of(tmp_path / "s", emg(6) + 0.01 * np.sin(0.1 * np.pi * np.arange(6 * RATE)))
    )
    step.tabs.setCurrentWidget(step.variance)
    operator.wait(lambda: step.variance.fits)
    assert "50 Hz hum" in step.variance.warnings.text()
    operator.click(step.variance.filter_first)
    operator.wait(lambda: step.variance.fits)
    assert step.variance.fits[0].notches == (50,)


@pytest.mark.parametrize(("others", "emgs", "shown"), [(18, 16, range(18, 34)), (2, 4, range(6))])
def test_a_plot_opens_at_the_emg_and_reaches_every_channel(qtbot, others, emgs, shown):
    groups = LaneGroups()
    qtbot.addWidget(groups)
    kinds = ["other"] * others + ["emg"] * emgs + ["other"] * (others > 2)
    groups.offer_each([Channel(name=str(n), kind=kind) for n, kind in enumerate(kinds)])
    assert groups.columns == shown
    reached = []
    for index in range(groups.count() - len(kinds)):
        groups.setCurrentIndex(index)
        reached += groups.columns
    assert reached == list(range(len(kinds)))


def test_review_and_study_are_plain_without_details(operator, tmp_path):
    signals = [emg(6, seed=n, bursts=[(1, 2), (3, 4)]) for n in range(6)]
    path = session_of(tmp_path / "all" / "s", *signals, markers=[(at, "strike") for at in STRIKES])
    operator.window.status.details.setChecked(False)
    step = review(operator, path)
    browser, view = step.browser, step.measures
    operator.wait(browser.bursts.make.isVisible)
    browser.choose_span(900, 2100)
    operator.wait(lambda: browser.span_measures.rows and not browser.measuring.busy)
    assert_plain(operator)
    operator.click(browser.relabel)
    operator.wait(lambda: listed(browser) and not step.task.busy)
    browser.table.selectRow(0)
    assert (browser.remove.isVisible(), browser.exclude.isVisible()) == (True, False)
    assert_plain(operator)

    step.tabs.setCurrentWidget(view)
    pick(view.options.cuts, (Around, "strike"))
    operator.wait(lambda: view.curves)
    assert [each.name for each in view.chart.figure.series] == ["EMG 1"], "six bands would hide each other"
    pick(view.measure, "rms")
    assert_plain(operator)
    view.as_table.click()
    assert_plain(operator)
    columns = view.table.model().columnCount()
    operator.window.status.details.setChecked(True)
    assert view.table.model().columnCount() > columns
    operator.window.status.details.setChecked(False)

    study = operator.visit(StudyStep)
    study.show_folder(tmp_path / "all")
    operator.wait(lambda: study.table.rows)
    pick(study.options.cuts, (Around, "strike"))
    assert_plain(operator)
    study.tabs.setCurrentWidget(study.results)
    operator.wait(lambda: study.results.study)
    assert_plain(operator)
    study.results.as_table.click()
    assert_plain(operator)

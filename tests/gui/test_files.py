from pathlib import Path

import numpy as np
from PyQt6.QtGui import QDesktopServices
from scipy.io import savemat

from emgstudio import open_session
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.widgets.basics import choose
from tests.helpers import MOTIONS, trial_samples


def test_importing_reviewing_and_handing_out(operator, dataset, answer, tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    for repetition in (1, 2):
        for motion in MOTIONS[:3]:
            np.save(
                tmp_path / "in" / f"R_{repetition}_{motion.replace('rest', 'still')}.npy",
                trial_samples(dataset, motion),
            )
    step = operator.window.step(StartStep)
    step.import_paths([tmp_path / "in"])
    dialog = step.importer
    operator.wait(dialog.channels.rowCount)
    assert (dialog.questions.pattern.currentText(), dialog.go.isEnabled()) == ("R_{rep}_{motion}.npy", False)
    assert (dialog.questions.rate.isVisible(), dialog.questions.envelope.isVisible()) == (True, False)
    assert "sampling rate" in dialog.problem.text()
    dialog.questions.rate.setText("1000")
    choose(dialog.questions.rest, "still")
    operator.click(dialog.go)

    review, app = operator.window.step(ReviewStep), operator.window.app
    browser = review.browser
    operator.wait(lambda: browser.table.rowCount() == 6)
    assert open_session(app.session_path).description.rest == "still"
    browser.table.selectRow(1)
    operator.click(browser.plot.zoom_in)
    assert browser.plot.span == (375, 1125)
    operator.click(browser.exclude)
    operator.wait(lambda: browser.exclude.text() == "Include")
    browser.motion.setCurrentText("<b>fist")
    operator.click(browser.relabel)
    operator.wait(lambda: browser.table.item(1, 3).text() == "excluded, cued as Open hand")
    operator.click(browser.exclude)
    operator.wait(lambda: browser.exclude.text() == "Exclude")
    assert open_session(app.session_path).recordings[1].kept("motion")[0].motion == "<b>fist"

    hand_out = review.hand_out
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    for count in (1, 2):
        hand_out.write_report()
        operator.wait(lambda count=count: len(set(opened)) == count)
    assert "&lt;b&gt;fist" in opened[0].read_text(encoding="utf-8")
    hand_out.export_to("csv", tmp_path / "out")
    operator.wait(lambda: not hand_out.task.busy)
    mine = min((tmp_path / "out").iterdir())
    mine.write_text("mine", encoding="utf-8")
    for reply, kept in (("Cancel", True), ("Replace", False)):
        asked = answer(reply)
        hand_out.export_to("csv", tmp_path / "out")
        operator.wait(lambda asked=asked: asked and not hand_out.task.busy)
        assert (mine.read_text(encoding="utf-8") == "mine") == kept


def test_a_file_that_leaves_nothing_open_gets_no_questions_and_a_bad_one_its_cause(operator, tmp_path):
    step, file = operator.window.step(StartStep), tmp_path / "a.csv"
    file.write_text("time (s),a\n0,1\n0.001,-2\n0.002,3\n", encoding="utf-8")
    step.import_paths([file])
    operator.wait(step.importer.go.isEnabled)
    assert not any(
        field.isVisible()
        for field in (
            step.importer.questions.rate,
            step.importer.questions.pattern,
            step.importer.questions.rest,
        )
    )
    step.importer.reject()
    file.write_text("a,b\n1,2\n3,x\n5,6\n", encoding="utf-8")
    step.import_paths([file])
    operator.wait(lambda: "line 3, column 2" in step.importer.problem.text())
    assert not step.importer.go.isEnabled()
    step.importer.reject()


def test_columns_are_chosen_on_a_preview_and_remembered(operator, tmp_path):
    noise = np.random.default_rng(0).integers(-900, 900, 400)
    rows = "".join(
        f"{2 * n},{value},{n // 100 % 2},{'x' if n == 9 else n % 7}\n" for n, value in enumerate(noise)
    )
    step, file = operator.window.step(StartStep), tmp_path / "a.csv"
    file.write_text(f"tick,<b>arm,what,junk\n{rows}", encoding="utf-8")

    def pick(box, value):
        choose(box, value)
        box.activated.emit(box.currentIndex())

    step.import_paths([file])
    dialog = step.importer
    operator.wait(lambda: "line 11, column 4" in dialog.problem.text())
    pick(dialog.channels.boxes[4], "skip")
    operator.wait(dialog.mend.isVisible)
    assert "Column 3 (what) changes in a few steps" in dialog.remarks.text()
    operator.click(dialog.mend)
    pick(dialog.channels.boxes[1], "milliseconds")
    operator.wait(lambda: "at 500 Hz" in dialog.summary.text())
    dialog.questions.scale.setText("0,5")
    dialog.questions.scale.textEdited.emit("0,5")
    assert ("Choose the unit" in dialog.problem.text(), dialog.go.isEnabled()) == (True, False)
    pick(dialog.questions.unit, "µV")
    sessions = []
    dialog.imported.connect(lambda path, warnings: sessions.append(path))
    dialog.go.click()  # Before the preview has caught up, and twice.
    dialog.go.click()
    operator.wait(lambda: sessions)
    (recording,) = open_session(*sessions).recordings
    assert [(channel.name, channel.unit) for channel in recording.info.channels] == [("<b>arm", "µV")]
    assert (recording.samples[:, 0].tolist(), len(recording.trials)) == ((noise / 2).tolist(), 4)

    step.import_paths([file])
    operator.wait(step.importer.go.isEnabled)
    assert "as you chose for earlier files" in step.importer.remarks.text()
    roles = [box.currentData() for box in step.importer.channels.boxes.values()]
    assert (roles, step.importer.questions.scale.text()) == (["milliseconds", "emg", "motion", "skip"], "0.5")
    step.importer.reject()


def test_the_dialog_asks_which_axis_is_which_and_for_a_rate_that_is_in_doubt(operator, tmp_path):
    array = np.random.default_rng(0).normal(size=(3, 256, 10))
    savemat(tmp_path / "a.mat", {"M": array, "fc": 2000})
    step = operator.window.step(StartStep)
    step.import_paths([tmp_path / "a.mat"])
    dialog = step.importer
    operator.wait(dialog.axes.isVisible)
    assert ("under “Array”" in dialog.problem.text(), dialog.go.isEnabled()) == (True, False)
    for sizes, channels in (
        ("3 trials × 256 samples × 10 channels", 10),
        ("3 channels × 256 samples × 10 trials", 3),
    ):
        dialog.axes.setCurrentText(sizes)
        dialog.axes.activated.emit(dialog.axes.currentIndex())
        operator.wait(dialog.go.isEnabled)
        assert len(dialog.channels.boxes) == channels
    assert dialog.questions.rate.isVisible()
    dialog.questions.rate.setText("1000")
    sessions = []
    dialog.imported.connect(lambda path, warnings: sessions.append(path))
    operator.click(dialog.go)
    operator.wait(lambda: sessions)
    recordings = open_session(*sessions).recordings
    assert [each.info.rate_hz for each in recordings] == [1000] * 10
    np.testing.assert_array_equal(recordings[9].samples, array[:, :, 9].T)

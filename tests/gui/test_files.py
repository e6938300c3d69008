import numpy as np

from emgstudio import open_session
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.session import SessionStep
from emgstudio.gui.widgets.basics import choose
from tests.helpers import MOTIONS, trial_samples


def test_importing_reviewing_and_handing_out(operator, dataset, answer, tmp_path):
    (tmp_path / "in").mkdir()
    for repetition in (1, 2):
        for motion in MOTIONS[:3]:
            np.save(
                tmp_path / "in" / f"R_{repetition}_{motion.replace('rest', 'still')}.npy",
                trial_samples(dataset, motion),
            )
    step = operator.window.step(SessionStep)
    step.import_paths([tmp_path / "in"])
    dialog = step.importer
    operator.wait(dialog.channels.rowCount)
    assert (dialog.pattern.currentText(), dialog.go.isEnabled()) == ("R_{rep}_{motion}.npy", False)
    assert (dialog.rate.isVisible(), dialog.envelope.isVisible()) == (True, False)
    assert "sampling rate" in dialog.problem.text()
    dialog.rate.setText("1000")
    choose(dialog.rest, "still")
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
    operator.wait(lambda: browser.table.item(1, 3).text() == "excluded, cued as open")
    operator.click(browser.exclude)
    operator.wait(lambda: browser.exclude.text() == "Exclude")
    assert open_session(app.session_path).recordings[1].kept("motion")[0].motion == "<b>fist"

    hand_out = review.hand_out
    hand_out.write_report(tmp_path / "r.html")
    operator.wait(hand_out.view.isVisible)
    assert "&lt;b&gt;fist" in (tmp_path / "r.html").read_text(encoding="utf-8")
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
    step, file = operator.window.step(SessionStep), tmp_path / "a.csv"
    file.write_text("time (s),a\n0,1\n0.001,-2\n0.002,3\n", encoding="utf-8")
    step.import_paths([file])
    operator.wait(step.importer.go.isEnabled)
    assert not any(
        field.isVisible() for field in (step.importer.rate, step.importer.pattern, step.importer.rest)
    )
    step.importer.reject()
    file.write_text("a,b\n1,2\n3,x\n5,6\n", encoding="utf-8")
    step.import_paths([file])
    operator.wait(lambda: "line 3, column 2" in step.importer.problem.text())
    assert not step.importer.go.isEnabled()
    step.importer.reject()

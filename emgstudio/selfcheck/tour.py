"""Drives the real window through its three jobs on the simulated participant, and saves pictures of it."""

from pathlib import Path

import numpy as np

from emgstudio.core.folders import user_folder
from emgstudio.experiment.display import Display
from emgstudio.experiment.protocol import ONLINE_TITLES
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.run import CalibrateStep, RecordStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.theme import apply_theme
from emgstudio.gui.widgets.basics import choose
from emgstudio.gui.widgets.details import switch_details
from emgstudio.selfcheck.fitting_tour import FittingTour
from emgstudio.selfcheck.photographer import SPEED, Photographer, private_window
from emgstudio.storage.session import open_session

SIZE = (1366, 768)


def take_screenshots(folder: Path, device: dict[str, object]) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    with private_window() as window:
        apply_theme("light")
        for each in (window, window.participant):
            each.resize(*SIZE)
            each.show()
        tours = FittingTour(window, folder, device), _StudyTour(window, folder, device)
        for tour in tours:
            tour.run()
        return [picture for tour in tours for picture in tour.saved]


def _is_well_under_way(display: Display) -> bool:
    """Of an online test: past its first target, and with something to see."""
    if display.scene is None or not (display.done and display.active):
        return False
    return display.scene.filled > 0.3 or display.scene.ghost is not None


class _StudyTour(Photographer):
    """Running a study, and analysing recordings."""

    def run(self) -> None:
        self._set_up()
        self._connect()
        self._calibrate()
        self._record()
        self._train()
        self._online_tests()
        self._review()
        self._study()
        self._import()

    def _set_up(self) -> None:
        start = self.window.step(StartStep)
        self.click(start.run)
        start.study.participant.setText("demo")
        self.shoot("study-set-up")
        self.click(start.study.protocols.edit)
        self.shoot("study-editor", start.study.protocols.editor)
        start.study.protocols.editor.reject()
        self.click(start.study.start)
        self.wait(lambda: self.window.current.title == ConnectStep.title)

    def _connect(self) -> None:
        step = self.window.step(ConnectStep)
        self.connect(speed=SPEED, hum=2, dead=4, script="grasp")
        self.let_run(7)
        self.shoot("study-connect-faults")
        with self.details():
            step.traces.view.setCurrentText("Spectrum")
            step.traces.view.activated.emit(step.traces.view.currentIndex())
            self.click(step.devices.lsl.fold)  # It is only unfolded: nothing is searched for, or opened.
            self.let_run(3)
            self.shoot("study-connect-details")
        self.connect(speed=SPEED)

    def _calibrate(self) -> None:
        step = self.go_on(CalibrateStep)
        self.click(step.run)
        self.wait(lambda: self.state.display.status == "judging")
        self.start_cues(step.mvc.repeat)
        self.cue("study-calibrate-mvc", lambda display: display.active and (display.seconds_left or 0) < 1.5)
        self.wait(lambda: self.state.display.status == "judging")
        self.shoot("study-calibrate")
        self.click(step.mvc.accept)
        self.wait(lambda: self.state.display.status == "stopped")

    def _record(self) -> None:
        self.start_cues(self.go_on(RecordStep).run)
        self.cue("study-record-force", lambda display: display.phase == "hold" and display.done)
        self.cue("study-record-rest", lambda display: display.phase == "lead-in" and display.done > 4)
        self.cue(
            "study-record-motion",
            lambda display: display.active and display.done > 5 and (display.seconds_left or 0) < 2,
        )
        self.wait(lambda: self.state.display.status == "stopped")

    def _train(self) -> None:
        step = self.go_on(TrainStep)
        switch_details(True)
        choose(step.decoder, "latent-states")
        self.click(step.train)
        self.wait(lambda: step.training and step.training.decoder.spec.classifier == "latent-states")
        step.tabs.setCurrentWidget(step.states)
        self.shoot("study-train-latent-states")
        step.tabs.setCurrentWidget(step.comparison)
        step.comparison.by_channels.setChecked(True)
        for name, box in step.comparison.choices.items():
            box.setChecked(name in ("johnson", "gnb"))  # The quickest.
        self.click(step.comparison.run)
        self.wait(lambda: step.comparison.results)
        self.shoot("study-train-comparison")
        step.comparison.details.setCurrentIndex(2)
        self.shoot("study-train-channels")
        switch_details(False)
        choose(step.decoder, "default")
        self.click(step.train)
        self.wait(lambda: not step.task.busy)
        self.shoot("study-train")

    def _online_tests(self) -> None:
        step = self.go_on(ControlStep)
        panel = step.online
        step.tabs.setCurrentWidget(panel)
        self.click(panel.practise_motions)
        self.make("grasp", 1.5)
        self.shoot("practice")
        self.make(None)
        self.click(panel.practise_muscles)
        self.let_run(3)
        self.make("flexion", 1.5)
        self.shoot("participant-practice", self.window.participant)
        self.make(None)
        for kind in ONLINE_TITLES:
            choose(panel.kind, kind)
            panel.show_form()
            panel.form.set_values({"repetitions": 1, "rest_seconds": 1})
            self.start_cues(panel.start)
            self.wait(lambda: self.state.display.scene or self.state.display.status != "running")
            self.shoot(f"participant-{kind.split('-')[0]}-instructions", self.window.participant)
            self.cue(f"test-{kind.split('-')[0]}", _is_well_under_way)
            self.wait(lambda: self.state.display.status != "running")
        self.shoot("test-results")
        self.shoot("participant-test-end", self.window.participant)

    def _review(self) -> None:
        step = self.go_on(ReviewStep)
        self.wait(lambda: step.browser.table.rowCount() and not step.task.busy and self.state.control is None)
        self.shoot("review")
        step.browser.table.selectRow(6)
        self.click(step.browser.exclude)
        self.wait(lambda: step.browser.exclude.text() == "Include")
        self.shoot("review-trial")
        trial = step.browser.chosen[0][1]
        step.browser.bursts.tick.click()
        step.browser.choose_span(*trial.analysed)
        self.wait(lambda: step.browser.span_measures.rows and step.browser.plot.bursts)
        self.shoot("review-span")
        step.browser.bursts.tick.click()
        self._review_measures()
        step.tabs.setCurrentWidget(step.variance)
        self.wait(lambda: step.variance.fits)
        self.shoot("review-variance")

    def _review_measures(self) -> None:
        step = self.window.step(ReviewStep)
        signal = step.browser.plot
        for line, view in ((3, "percent-mvc"), (7, "spectrum"), (7, "repetitions"), (7, "filtered")):
            step.browser.table.selectRow(line)
            choose(signal.view, view)
            signal.view.activated.emit(signal.view.currentIndex())
            self.wait(lambda: not step.filtering.busy)
            self.shoot(f"review-{view}")
        step.tabs.setCurrentWidget(step.measures)
        self.wait(lambda: step.measures.rows)
        self.shoot("review-measures")
        step.measures.as_table.click()
        self.shoot("review-measures-table")
        step.measures.options.open.click()
        self.shoot("review-settings", step.measures.options.dialog)
        step.measures.options.dialog.hide()

    def _study(self) -> None:
        step = self.window.step(StudyStep)
        self.window.go_to(step.title)
        self.wait(lambda: step.table.rows)
        step.table.selectRow(0)
        self.click(step.details)
        self.shoot("analyse-study-details", step.dialog)
        step.dialog.reject()
        self.shoot("analyse-study")
        step.tabs.setCurrentWidget(step.results)
        self.wait(lambda: not step.collecting.busy)
        self.shoot("analyse-study-results")
        step.tabs.setCurrentIndex(0)
        self.window.help.show_page("guides/operator")
        assert self.window.help.manual is not None
        self.shoot("help", self.window.help.manual)
        self.window.help.manual.close()

    def _import(self) -> None:
        """Of the session's own trials, saved as a lab might have them."""
        session, folder = self.window.app.session_path, user_folder() / "trials"
        assert session is not None
        folder.mkdir()
        for excerpt in open_session(session).dataset.labelled():
            np.save(
                folder / f"{excerpt.trial.motion}_{excerpt.trial.repetition}.npy", excerpt.samples[:, :-1]
            )
        step = self.turn_to(StartStep)
        self.click(step.analyse)
        self.wait(lambda: step.all_sessions.sessions and not step.finding.busy)
        self.shoot("analyse")
        step.import_paths([folder])
        self.wait(step.importer.channels.rowCount)
        self.shoot("analyse-import", step.importer)
        step.importer.reject()

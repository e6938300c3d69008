"""Drives the real window through every step on the simulated participant, and saves pictures of it."""

from pathlib import Path

import numpy as np

from emgstudio.core.folders import user_folder
from emgstudio.core.poses import CO_CONTRACTION
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.experiment.display import Display
from emgstudio.experiment.protocol import ONLINE_TITLES
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.run import CalibrateStep, RecordStep
from emgstudio.gui.steps.session import SessionStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import ChangeMotionsStep, CheckStep
from emgstudio.gui.theme import apply_theme
from emgstudio.gui.widgets.basics import choose
from emgstudio.selfcheck.photographer import Photographer, private_window
from emgstudio.storage.session import open_session

SIZE = (1366, 768)
SPEED = 5


def take_screenshots(folder: Path, device: dict[str, object]) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    with private_window() as window:
        return _Tour(window, folder, device).run()


def _is_well_under_way(display: Display) -> bool:
    """Of an online test: past its first target, and with something to see."""
    if display.scene is None or not (display.done and display.active):
        return False
    return display.scene.filled > 0.3 or display.scene.ghost is not None


class _Tour(Photographer):
    first_session: Path | None = None

    def run(self) -> list[Path]:
        apply_theme("light")
        for window in (self.window, self.window.participant):
            window.resize(*SIZE)
            window.show()
        for visit in (
            self._session,
            self._connect,
            self._calibrate,
            self._record,
            self._direct_control,
            self._train,
            self._control,
            self._online_tests,
            self._review,
            self._study,
            self._return_visit,
            self._import,
            self._positions,
        ):
            visit()
        return self.saved

    def _session(self) -> None:
        step = self.window.step(SessionStep)
        step.participant.setText("demo")
        self.shoot("1-session")
        self.click(step.protocols.edit)
        self.shoot("1-session-editor", step.protocols.editor)
        step.protocols.editor.reject()
        self.click(step.start)
        self.wait(lambda: self.state.session)

    def _connect(self) -> None:
        step = self.window.step(ConnectStep)
        self.connect(speed=SPEED, hum=2, dead=4, script="grasp")
        self.let_run(7)
        self.shoot("2-connect-faults")
        step.traces.view.setCurrentText("Spectrum")
        step.traces.view.activated.emit(step.traces.view.currentIndex())
        self.let_run(3)
        self.shoot("2-connect-spectrum")
        step.traces.view.setCurrentIndex(0)
        self.connect(speed=SPEED)
        self.let_run(2)
        self.make("grasp", 2)
        self.make(None, 1.5)
        self.shoot("2-connect")
        lsl = step.devices.lsl  # It is only unfolded: nothing is searched for, or opened.
        self.click(lsl.fold)
        self.let_run(0.5)
        self.shoot("2-connect-lsl")
        self.click(lsl.fold)

    def _calibrate(self) -> None:
        step = self.turn_to(CalibrateStep)
        self.click(step.run)
        self.wait(lambda: self.state.display.status == "judging")
        self.click(step.mvc.repeat)
        self.wait(lambda: self.state.display.status == "running")
        self.cue("3-calibrate-mvc", lambda display: display.active and (display.seconds_left or 0) < 1.5)
        self.wait(lambda: self.state.display.status == "judging")
        self.shoot("3-calibrate")
        self.click(step.mvc.accept)
        self.wait(lambda: self.state.display.status == "stopped")
        self.click(step.run)

    def _record(self) -> None:
        self.click(self.window.step(RecordStep).run)
        self.wait(lambda: self.state.display.status == "running")
        self.cue("4-record-force", lambda display: display.phase == "hold" and display.done)
        self.cue("4-record-rest", lambda display: display.phase == "lead-in" and display.done > 4)
        self.cue(
            "4-record-motion",
            lambda display: display.active and display.done > 5 and (display.seconds_left or 0) < 2,
        )
        self.wait(lambda: self.state.display.status == "stopped")
        self.turn_to(TrainStep)

    def _direct_control(self) -> None:
        train, control = self.window.step(TrainStep), self.window.step(ControlStep)
        choose(train.decoder, "direct")
        self.click(train.train)
        self.wait(lambda: train.training)
        self.shoot("5-train-direct")
        self.click(train.go_on)
        self.click(control.arm)
        control.tabs.setCurrentWidget(control.clinician)
        assert control.tuner.spec is not None
        for motion in (None, CO_CONTRACTION, None, next(iter(control.tuner.spec.adjustable))):
            self.make(motion, 1.3)
        self.shoot("6-control-direct")
        self.shoot("participant-direct", self.window.participant)
        self.make(None)
        control.tabs.setCurrentIndex(0)
        self.window.go_to(train.title)

    def _train(self) -> None:
        step = self.window.step(TrainStep)
        choose(step.decoder, "latent-states")
        self.click(step.train)
        self.wait(lambda: step.training and step.training.decoder.spec.classifier == "latent-states")
        step.tabs.setCurrentWidget(step.states)
        self.shoot("5-train-latent-states")
        step.tabs.setCurrentWidget(step.comparison)
        step.comparison.by_channels.setChecked(True)
        for name, box in step.comparison.choices.items():
            box.setChecked(name in ("johnson", "lda", "gnb"))  # The quickest.
        self.click(step.comparison.run)
        self.wait(lambda: step.comparison.results)
        self.shoot("5-train-comparison")
        step.comparison.details.setCurrentIndex(1)
        self.shoot("5-train-channels")
        step.tabs.setCurrentIndex(0)
        choose(step.decoder, "default")
        self.click(step.train)
        self.wait(lambda: not step.task.busy and step.go_on.isEnabled())
        self.shoot("5-train")

    def _control(self) -> None:
        step = self.window.step(ControlStep)
        self.connect(speed=1)
        self.turn_to(ControlStep)
        self.click(step.arm)
        for motion in ("open", "extension"):
            step.live.motions.hold_buttons[motion].pressed.emit()
            self.let_run(1.6 if motion == "open" else 0.9)
        self.shoot("6-control")
        self.shoot("participant-control", self.window.participant)
        apply_theme("dark")
        self.let_run(0.1)
        self.window.app.call(ControlCommands.arm)  # The change of theme may have stopped it.
        step.live.motions.hold_buttons["grasp"].pressed.emit()
        self.let_run(2)
        self.shoot("6-control-dark")
        apply_theme("light")
        self.let_run(0.1)
        self.window.app.call(ControlCommands.arm)
        step.tabs.setCurrentWidget(step.clinician)
        for motion in ("flexion", "pinch", "open"):  # The second was never trained.
            self.make(motion, 1.3)
        self.shoot("6-control-clinician")
        step.tabs.setCurrentWidget(step.hands)
        self.let_run(0.2)
        self.shoot("6-control-hand")
        self.make(None)

    def _online_tests(self) -> None:
        step = self.window.step(ControlStep)
        panel = step.online
        self.window.go_to(ConnectStep.title)
        self.connect(speed=SPEED)
        self.turn_to(ControlStep)
        step.tabs.setCurrentWidget(panel)
        self.click(panel.practise_motions)
        self.make("grasp", 1.5)
        self.shoot("6-practice")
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
            self.click(panel.start)
            self.wait(lambda: self.state.display.scene)
            self.cue(f"6-test-{kind.split('-')[0]}", _is_well_under_way)
            self.wait(lambda: self.state.display.status != "running")
        self.shoot("6-test-results")
        self.shoot("participant-test-end", self.window.participant)
        self.window.app.save_profile(user_folder() / "demo-profile")

    def _review(self) -> None:
        step = self.turn_to(ReviewStep)
        self.wait(lambda: step.browser.table.rowCount() and not step.task.busy and self.state.control is None)
        self.shoot("7-review")
        step.browser.table.selectRow(6)
        self.click(step.browser.exclude)
        self.wait(lambda: step.browser.exclude.text() == "Include")
        self.shoot("7-review-trial")
        trial = step.browser.chosen[0][1]
        step.browser.bursts.tick.click()
        step.browser.choose_span(*trial.analysed)
        self.wait(lambda: step.browser.span_measures.rows and step.browser.plot.bursts)
        self.shoot("7-review-span")
        step.browser.bursts.tick.click()
        self._review_measures()
        step.tabs.setCurrentWidget(step.variance)
        self.wait(lambda: step.variance.fits)
        self.shoot("7-review-variance")

    def _review_measures(self) -> None:
        step = self.window.step(ReviewStep)
        signal = step.browser.plot
        for line, view in ((3, "percent-mvc"), (7, "spectrum"), (7, "repetitions"), (7, "filtered")):
            step.browser.table.selectRow(line)
            choose(signal.view, view)
            signal.view.activated.emit(signal.view.currentIndex())
            self.wait(lambda: not step.filtering.busy)
            self.shoot(f"7-review-{view}")
        step.tabs.setCurrentWidget(step.measures)
        self.wait(lambda: step.measures.rows)
        self.shoot("7-review-measures")
        step.measures.as_table.click()
        self.shoot("7-review-measures-table")
        step.measures.options.open.click()
        self.shoot("7-review-settings", step.measures.options.dialog)
        step.measures.options.dialog.hide()

    def _study(self) -> None:
        step = self.window.step(StudyStep)
        self.window.go_to(step.title)
        self.wait(lambda: step.table.rows)
        step.table.selectRow(0)
        self.click(step.details)
        self.shoot("8-study-details", step.dialog)
        step.dialog.reject()
        self.shoot("8-study")
        step.tabs.setCurrentWidget(step.results)
        self.wait(lambda: not step.collecting.busy)
        self.shoot("8-study-results")
        step.tabs.setCurrentIndex(0)
        self.window.help.show_page("guides/operator")
        assert self.window.help.manual is not None
        self.shoot("help", self.window.help.manual)
        self.window.help.manual.close()

    def _return_visit(self) -> None:
        window, self.first_session = self.window, self.window.app.session_path
        check, motions, control = (
            window.step(CheckStep),
            window.step(ChangeMotionsStep),
            window.step(ControlStep),
        )
        window.go_to(SessionStep.title)
        window.step(SessionStep).open_session(user_folder() / "demo-profile")
        self.wait(lambda: window.current is check and check.start.isEnabled())
        self.let_run(2)
        self.shoot("visit")
        self.click(check.start)
        self.wait(lambda: check.check)
        self.let_run(0.1)
        self.shoot("visit-check")
        window.go_to(motions.title)
        self.click(motions.add)
        self.wait(motions.findings.count)
        self.let_run(0.1)
        self.shoot("visit-motions")
        self.click(motions.go_on)
        self.click(control.menus.save_profile)
        control.menus.list_versions.trigger()
        control.menus.versions.versions.selectRow(1)
        self.shoot("visit-versions", control.menus.versions)
        control.menus.versions.reject()

    def _import(self) -> None:
        """Of the session's own trials, saved as a lab might have them."""
        step, folder = self.window.step(SessionStep), user_folder() / "trials"
        assert self.first_session is not None
        folder.mkdir()
        for excerpt in open_session(self.first_session).dataset.labelled():
            np.save(
                folder / f"{excerpt.trial.motion}_{excerpt.trial.repetition}.npy", excerpt.samples[:, :-1]
            )
        self.turn_to(SessionStep)
        step.import_paths([folder])
        self.wait(step.importer.channels.rowCount)
        self.shoot("1-session-import", step.importer)
        step.importer.reject()

    def _positions(self) -> None:
        """A fitting in three positions of the arm, and then a lesson in a fourth."""
        train, control = self.window.step(TrainStep), self.window.step(ControlStep)
        self.window.step(SessionStep).start_session("demo", "clinic")
        self.wait(lambda: self.window.current.title == ConnectStep.title)
        self.connect(speed=2 * SPEED)
        self.click(self.turn_to(CalibrateStep).run)
        self.wait(lambda: self.state.display.done and self.state.display.status == "stopped")
        self.click(self.turn_to(RecordStep).run)
        self.wait(lambda: self.state.display.status == "running")
        self.cue("4-record-move", lambda display: display.moves_arm and display.position == "raised")
        self.cue("4-record-position", lambda display: display.active and display.position == "raised")
        self.wait(lambda: self.state.display.status == "stopped")
        self.turn_to(TrainStep)
        self.click(train.train)
        self.wait(lambda: not train.task.busy and train.go_on.isEnabled())
        self.shoot("5-train-positions")
        self.connect(speed=1, position="hanging")
        self.turn_to(ControlStep)
        control.tabs.setCurrentWidget(control.live)
        before = self.window.app.decoder
        self.click(control.teaching.teach)
        self.wait(lambda: self.state.display.active)
        self.shoot("6-control-teaching")
        self.wait(lambda: self.window.app.decoder is not before)
        self.let_run(0.5)
        self.shoot("6-control-taught")

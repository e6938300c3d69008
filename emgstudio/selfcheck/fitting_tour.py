"""The tour's pictures of fitting a hand: a first visit, a return visit, and direct control."""

from PyQt6.QtWidgets import QMenu

from emgstudio.core.poses import CO_CONTRACTION
from emgstudio.gui.record import SaveVisitDialog
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.control import ControlStep
from emgstudio.gui.steps.run import CalibrateStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.steps.visit import ChangeMotionsStep, CheckStep
from emgstudio.gui.theme import apply_theme
from emgstudio.selfcheck.photographer import SPEED, Photographer


class FittingTour(Photographer):
    def run(self) -> None:
        self._first_visit()
        self._control()
        self._finish()
        self._return_visit()
        self._direct_control()

    def _set_up(self, code: str, scheme: int, picture: str) -> None:
        start = self.window.step(StartStep)
        self.click(start.fit)
        start.fitting.participant.setText(code)
        self.click(start.fitting.schemes[scheme])
        self.shoot(picture)
        self.click(start.fitting.start)
        self.wait(lambda: self.window.current.title == ConnectStep.title)

    def _await_training(self) -> None:
        train = self.window.step(TrainStep)
        self.wait(lambda: self.window.current is train and train.training)

    def _first_visit(self) -> None:
        self.shoot("start-empty")
        self._set_up("demo", 0, "fit-set-up")
        self.connect(speed=2 * SPEED, force=False)
        self.let_run(2)
        self.make("grasp", 2)
        self.make(None, 1.5)
        self.shoot("fit-connect")
        self.start_cues(self.go_on(CalibrateStep).run)
        self.cue("fit-move", lambda display: display.moves_arm and display.position == "raised")
        self.cue("fit-position", lambda display: display.active and display.position == "raised")
        self._await_training()
        self.shoot("fit-results")
        with self.details():
            train = self.window.step(TrainStep)
            train.tabs.setCurrentIndex(1)
            self.shoot("fit-results-details")

    def _control(self) -> None:
        self.connect(speed=1, force=False)
        step = self.go_on(ControlStep)
        self.wait(step.arm.isEnabled)
        self.shoot("control-stopped")
        self.click(step.arm)
        self.make("open", 1.6)
        self.make("extension", 0.9)
        self.shoot("control")
        self.shoot("participant-control", self.window.participant)
        apply_theme("dark")
        self.arm_again()
        self.make("grasp", 2)
        self.shoot("control-dark")
        apply_theme("light")
        with self.details():
            self.arm_again()
            for motion in ("flexion", "pinch", "open"):  # The second was never trained.
                self.make(motion, 1.3)
            self.shoot("control-details")
            step.tabs.setCurrentWidget(step.outputs)
            self.shoot("control-joints")
            step.tabs.setCurrentIndex(0)
        self.make(None)
        before = self.window.app.decoder
        step.teaching.teach("grasp")
        self.wait(lambda: self.state.display.active or self.window.app.decoder is not before)
        self.shoot("control-teaching")
        self.wait(lambda: self.window.app.decoder is not before)
        self.connect(speed=SPEED, force=False)  # The profile keeps the device's settings.

    def _finish(self) -> None:
        self.click(self.window.status.go_on)
        dialog = self.window.file_menu.dialog
        assert isinstance(dialog, SaveVisitDialog)
        dialog.name.setText("First socket")
        dialog.electrodes.setText("6 cm below the elbow, channel 1 over the ulna")
        self.shoot("fit-finish", dialog)
        self.click(dialog.save)
        record = self.window.step(StartStep).record
        self.wait(lambda: record.person and record.person.profile and not record.sessions.reading.busy)
        self.shoot("start")

    def _return_visit(self) -> None:
        window = self.window
        check, motions = window.step(CheckStep), window.step(ChangeMotionsStep)
        self.click(window.step(StartStep).record.next_visit)
        self.wait(lambda: window.current is check and check.start.isEnabled())
        self.let_run(2)
        self.shoot("visit")
        self.click(check.start)
        self.wait(lambda: check.check)
        self.shoot("visit-check")
        window.go_to(motions.title)
        self.click(motions.add)
        self.wait(motions.findings.count)
        self.shoot("visit-motions")
        self.go_on(ControlStep)
        assert window.app.fitting.profile is not None
        window.app.save_profile(window.app.fitting.profile)
        window.file_menu.list_versions.trigger()
        self.shoot("visit-versions", window.file_menu.dialog)
        window.file_menu.dialog.reject()
        self.turn_to(StartStep)

    def _direct_control(self) -> None:
        self._set_up("demo-2", 1, "fit-set-up-direct")
        self.connect(speed=2 * SPEED, force=False)
        self.click(self.go_on(CalibrateStep).run)
        self._await_training()
        self.connect(speed=1, force=False)
        step = self.go_on(ControlStep)
        for menu in step.tuning.findChildren(QMenu, "pairs"):
            menu.aboutToShow.emit()
            menu.actions()[0].trigger()
        self.wait(lambda: step.sign.text)
        self.click(step.arm)
        for motion in (None, CO_CONTRACTION, None, "grasp"):
            self.make(motion, 1.0)
        self.shoot("control-direct")
        self.shoot("participant-direct", self.window.participant)
        with self.details():
            self.shoot("control-direct-details")
        self.make(None)
        self.click(self.window.status.go_on)  # Unsaved, the next session would wait on a question.
        dialog = self.window.file_menu.dialog
        assert isinstance(dialog, SaveVisitDialog)
        self.click(dialog.save)
        self.wait(lambda: self.window.app.fitting.profile)
        self.turn_to(StartStep)
        self.wait(lambda: self.state.control is None)

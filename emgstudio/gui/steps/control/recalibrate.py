"""Topping up the decoder with one short repetition of each chosen motion."""

from dataclasses import replace

from PyQt6.QtWidgets import QCheckBox, QDialog, QWidget

from emgstudio.decoding.dataset import Dataset
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.top_up import top_up
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.tasks import TaskBar
from emgstudio.gui.widgets.basics import button, card, column, label, panel, row, scrolling
from emgstudio.gui.widgets.cue_view import CueView
from emgstudio.progress import Progress
from emgstudio.recording import REST
from emgstudio.storage.session import open_session

CONTRACTION_S = 3.0
REST_S = 3.0


class RecalibrateDialog(QDialog):
    """Accepted once the fitting has the updated decoder."""

    def __init__(self, app: AppState, decoder: Decoder, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Recalibrate")
        self._app, self._decoder = app, decoder
        self._repetition: int | None = None
        self.cue_view = CueView()
        self.choices = {
            motion: QCheckBox(motion.replace("&", "&&"))
            for motion in decoder.motions
            if motion != decoder.spec.rest
        }
        for box in self.choices.values():
            box.setChecked(True)
        self.start = button("Start", self._start, "primary")
        self.start.setDefault(True)
        self._problem = label("", "error", wrap=True)
        self._task = TaskBar(self._failed)
        side = card(
            label(f"One repetition of {CONTRACTION_S:g} s for each of:", wrap=True),
            (scrolling(panel(column(*self.choices.values(), None))), 1),
            self._problem,
            self._task,
            row(button("Cancel", self.reject), self.start),
            width=240,
        )
        layout = row((card(self.cue_view), 1), side)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(940, 520)
        app.updated.connect(self._follow)
        self.finished.connect(self._end)

    def _start(self) -> None:
        motions = [motion for motion, box in self.choices.items() if box.isChecked()]
        if not motions:
            self._failed("Choose at least one motion.")
            return
        self.start.setEnabled(False)
        self._problem.setText("")
        asked = self._app.call(SessionCommands.record_motions, motions, CONTRACTION_S, REST_S)
        asked.then(self._started, self._failed)

    def _started(self, repetition: int) -> None:
        self._repetition = repetition

    def _follow(self, snapshot: Snapshot) -> None:
        self.cue_view.show_snapshot(snapshot)
        if self._repetition is not None and snapshot.session and not snapshot.session.extra:
            repetition, self._repetition = self._repetition, None
            path, wanted = snapshot.session.path, sum(box.isChecked() for box in self.choices.values())

            def work(progress: Progress) -> Decoder:
                return top_up(
                    self._decoder,
                    self._fresh_trials(open_session(path).dataset, repetition, wanted),
                    progress,
                )

            self._task.run(work, self._updated)

    def _fresh_trials(self, everything: Dataset, repetition: int, wanted: int) -> Dataset:
        rest = self._decoder.spec.rest
        recordings = [
            replace(
                recording,
                trials=tuple(
                    trial.model_copy(update={"motion": rest}) if trial.motion == REST else trial
                    for trial in recording.kept("motion", *(("pause",) if rest is not None else ()))
                    if trial.repetition == repetition and trial.key.startswith("extra")
                ),
            )
            for recording in everything.recordings
        ]
        trials = [trial for recording in recordings for trial in recording.kept("motion")]
        if len(trials) < wanted:
            raise EmgStudioError("The recording was interrupted, so the decoder is unchanged. Start again.")
        if flagged := [f"{trial.motion} ({', '.join(trial.flags)})" for trial in trials if trial.flags]:
            raise EmgStudioError(f"The decoder is unchanged, because of: {', '.join(flagged)}. Start again.")
        return Dataset([recording for recording in recordings if recording.trials], rest)

    def _updated(self, decoder: Decoder) -> None:
        self._app.fitting.adopt_recalibrated(decoder)
        self._app.announce_decoder()
        self.accept()

    def _failed(self, message: str) -> None:
        self._problem.setText(message)
        self.start.setEnabled(True)

    def _end(self) -> None:
        self._app.updated.disconnect(self._follow)
        self._task.abandon()
        self.cue_view.hand.finish_animation()
        if not self.start.isEnabled():
            self._app.call(SessionCommands.pause)

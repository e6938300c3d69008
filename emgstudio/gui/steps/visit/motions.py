"""Adding a motion to the decoder by recording only that one, or dropping one."""

import math
from pathlib import Path

from PyQt6.QtWidgets import QLineEdit

from emgstudio.control.mapping import HOLD, hand_poses
from emgstudio.core.poses import PLUS, guess_pose, pose_pairs, poses, title_of
from emgstudio.core.progress import Progress
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.recalibration import (
    AddedMotion,
    Recalibrator,
    add_motion,
    check_new_motion,
    drop_motions,
)
from emgstudio.engine.commands.session import extra_seconds
from emgstudio.engine.snapshot import Snapshot
from emgstudio.errors import EmgStudioError
from emgstudio.fitting.extra_trials import extra_trials
from emgstudio.fitting.versions import MOTION_ADDED, MOTION_DROPPED
from emgstudio.gui.app_state import AppState
from emgstudio.gui.frame.rail import StepState
from emgstudio.gui.steps.base import NEEDS_SESSION
from emgstudio.gui.steps.visit.cued import CuedPage
from emgstudio.gui.widgets.basics import column, combo, confirm, label, panel, row, show_if_any
from emgstudio.gui.widgets.buttons import button

REPETITIONS = 3
UNCHECKED = "Make the check first: a new motion must be learned with the electrodes where the others were."


def _repetitions(spec: DecoderSpec) -> int:
    """In each arm position."""
    return math.ceil(REPETITIONS / max(1, len(spec.positions)))


class ChangeMotionsStep(CuedPage):
    title = "Motions"

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._adding: tuple[Decoder, str] | None = None
        self._doubtful: AddedMotion | None = None
        self._known, self._obstacle = label(wrap=True), label("", "warning", wrap=True)
        self.new, self.old, self.name = combo(()), combo(()), QLineEdit()
        self.new.setAccessibleName("The motion to add")
        self.old.setAccessibleName("The motion to drop")
        self.name.setPlaceholderText("Its name, such as: shrug")
        self.name.setMaxLength(40)
        self.add = button("Record it", self._record)
        self.keep = button("Add it anyway", self._keep)
        self.drop = button("Drop it...", self._drop)
        form = column(
            self.keep,
            self._known,
            label("Add a motion", "heading"),
            label("Only the new motion is recorded, a few times.", "muted", wrap=True),
            row((self.new, 1), self.add),
            self.name,
            self._obstacle,
            label("Drop a motion", "heading"),
            label("The others are kept as they are, and nothing is recorded.", "muted", wrap=True),
            row((self.old, 1), self.drop),
        )
        self.lay_out("The decoder's motions", panel(form))
        app.decoder_changed.connect(self._list_motions)

    def state(self, snapshot: Snapshot) -> StepState:
        return StepState("Add or drop one") if snapshot.session else NEEDS_SESSION

    def enter(self) -> None:
        self.show_findings()
        self.problem.setText("")
        self._list_motions()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        super().show_snapshot(snapshot)
        decoder = self.app.decoder
        why_fixed = Recalibrator.of(decoder.spec).fixed_motions if decoder else ""
        is_unchecked = self.app.fitting.is_stale or self.app.fitting.is_doubted
        obstacle = self.obstacle(snapshot, decoder) or (UNCHECKED if is_unchecked else "")
        obstacle = why_fixed or obstacle
        show_if_any(self._obstacle, obstacle)
        self.name.setVisible(not self.new.currentData())
        self.add.setEnabled(not obstacle and not self.is_busy)
        self.keep.setVisible(self._doubtful is not None and not self.is_busy)
        self.drop.setEnabled(bool(self.old.count()) and not self.is_busy and not why_fixed)
        for widget in (self.new, self.old, self.name):
            widget.setEnabled(not self.is_busy)

    def recorded(self, session: Path, first_repetition: int) -> None:
        assert self._adding is not None
        decoder, motion = self._adding

        def work(progress: Progress) -> AddedMotion:
            trials = extra_trials(session, first_repetition, [motion], decoder.spec.rest, latest_only=False)
            return add_motion(decoder, motion, trials.dataset, progress)

        self.task.run(work, self._learned)

    def _list_motions(self) -> None:
        self._doubtful = None
        self.new.clear()
        self.old.clear()
        if (decoder := self.app.decoder) is None:
            return
        spec = decoder.spec
        motions = spec.contractions
        made = {HOLD, *motions, *map(guess_pose, motions), *spec.cue_poses.values()}
        pairs = [name for name in pose_pairs() if made.issuperset(name.split(PLUS))]
        for name in (*hand_poses(), *pairs):
            if name not in made:
                self.new.addItem(poses()[name].title, name)
        self.new.addItem("Another motion...", "")
        for motion in motions:
            self.old.addItem(title_of(motion), motion)
        self.add.setText(f"Record it ({extra_seconds(1, _repetitions(spec), spec.positions):.0f} s)")
        self._known.setText(f"It knows: {', '.join(map(title_of, motions))}.")

    def _record(self) -> None:
        motion, decoder = self.new.currentData() or self.name.text().strip(), self.app.decoder
        if decoder is None:
            return
        if not motion or guess_pose(motion) == HOLD:
            self.fail("Give the motion a name, and one that does not mean rest.")
            return
        try:
            check_new_motion(decoder.spec, motion)
        except EmgStudioError as error:
            self.fail(str(error))
            return
        self._adding, self._doubtful = (decoder, motion), None
        self.show_findings()
        self.record([motion], decoder.spec, _repetitions(decoder.spec))

    def _learned(self, added: AddedMotion) -> None:
        if added.is_sound:
            self._adopt(added)
            return
        self._doubtful = added
        name = title_of(added.motion)
        advice = f"'{name}' has not been added. Record it again, more distinctly, or choose another."
        self.show_findings(*((line, "warning") for line in added.lines), (advice, ""))

    def _keep(self) -> None:
        if self._doubtful:
            self._adopt(self._doubtful)

    def _adopt(self, added: AddedMotion) -> None:
        spec = added.decoder.spec
        pose = poses()[spec.mapping[added.motion]]
        self._change_to(added.decoder, MOTION_ADDED, f"adding '{title_of(added.motion)}'")
        done = f"'{title_of(added.motion)}' is added, and makes the pose {pose.title}."
        self.show_findings((done, "good"), *((line, "") for line in added.lines))

    def _drop(self) -> None:
        motion, decoder = self.old.currentData(), self.app.decoder
        question = (
            f"Drop '{title_of(motion)}'? If the person still makes it, it may be taken for another motion. "
            "To have it ignored instead, untick it in the Control step."
        )
        if decoder is None or not confirm(self, "Drop a motion", question, "Drop it"):
            return

        def dropped(smaller: Decoder) -> None:
            self._change_to(smaller, MOTION_DROPPED, f"dropping '{title_of(motion)}'")
            self.show_findings(
                (f"'{title_of(motion)}' is dropped. Undo, in the Control step, brings it back.", "good")
            )

        self.problem.setText("")
        self.task.run(lambda progress: drop_motions(decoder, [motion], progress), dropped)

    def _change_to(self, decoder: Decoder, name: str, words: str) -> None:
        self.app.fitting.adopt_altered(decoder, name, words)
        self.app.announce_decoder()

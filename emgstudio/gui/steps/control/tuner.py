"""The tuning in force, which several panels show and change."""

from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from emgstudio.control.mapping import with_further_pairs
from emgstudio.control.tuning import Tuning
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.gui.app_state import AppState
from emgstudio.poses import title_of


class Tuner(QObject):
    loaded = pyqtSignal()
    changed = pyqtSignal(object)
    """With the panel that changed it, which need not redraw itself."""

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._app = app

    @property
    def spec(self) -> DecoderSpec | None:
        return self._app.decoder.spec if self._app.decoder else None

    @property
    def tuning(self) -> Tuning:
        return self.spec.tuning if self.spec else Tuning()

    @property
    def outputs(self) -> dict[str, str]:
        """The pose of each of the decoder's motions, and then of those that direct control switches to."""
        spec = self.spec
        return with_further_pairs(spec.mapping, spec.direct) if spec else {}

    @property
    def top_power(self) -> float:
        """The end of a power meter's scale."""
        return min(1.0, max(0.3, 1.5 * max(self.spec.usual_power))) if self.spec else 1.0

    def load(self) -> None:
        """After the decoder has changed, or gone."""
        self.loaded.emit()
        self.changed.emit(None)

    def set(self, tuning: Tuning, words: str, source: object = None) -> None:
        """``words`` say what is being done, for Undo."""
        if self.spec and tuning != self.tuning:
            self._app.fitting.adjust(words, **dict(tuning))
            self._app.call(ControlCommands.tune, tuning)
        self.changed.emit(source)

    def set_thresholds(self, source: object, **changes: float | None) -> None:
        thresholds = self.tuning.thresholds.model_copy(update=changes)
        which = "power" if "power" in changes else "reject"
        words = "choosing other thresholds" if source is None else f"changing the {which} threshold"
        self.set(self.tuning.model_copy(update={"thresholds": thresholds}), words, source)

    def set_motion(self, source: object, motion: str, **changes: Any) -> None:
        per_motion = self.tuning.per_motion | {motion: self.tuning.of(motion).model_copy(update=changes)}
        words = f"changing the settings of '{title_of(motion)}'"
        self.set(self.tuning.model_copy(update={"per_motion": per_motion}), words, source)

    def set_direct(self, source: object, **changes: Any) -> None:
        if direct := self.tuning.direct:
            tuning = self.tuning.model_copy(update={"direct": direct.model_copy(update=changes)})
            self.set(tuning, "changing the rules of direct control", source)

    def map_pose(self, motion: str, pose: str) -> None:
        self._app.fitting.map_pose(motion, pose)
        self._app.call(ControlCommands.map_poses, {motion: pose})
        self.changed.emit(None)

    def reset(self) -> None:
        if self.spec:
            self.set(self.spec.proposed_tuning, "resetting to the proposed values")

"""The tuning in force, which several panels show and change."""

from collections.abc import Mapping
from typing import Any, ClassVar

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QBoxLayout, QWidget

from emgstudio.control.decision import Decision
from emgstudio.control.spec import Tuning
from emgstudio.core.poses import title_of
from emgstudio.decoding.classifiers import scheme_part
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.fitting.plan import FittingPlan
from emgstudio.gui.app_state import AppState
from emgstudio.gui.plots.decision_views import LANES

MOTION_SETTINGS = {
    "enabled": "the switch",
    "threshold": "the power threshold",
    "gain": "the gain",
    "top_speed": "the top speed",
}


class SchemePanel(QWidget):
    """It follows the tuner's signals, which also come while another scheme's decoder is in use."""

    def show_decision(self, decision: Decision) -> None:
        """On every frame. It has a level for each of the decoder's channels."""


class SchemePanels:
    """What a control scheme puts in the window. A subclass makes its panel."""

    plan: ClassVar[FittingPlan]
    evidence_heading: ClassVar[str] = "Probability"
    """Over the motions' live bars."""
    rows_are_motions: ClassVar[bool] = True
    """Each row of settings is always of the same motion, and so has its colour."""
    lanes: ClassVar[Mapping[str, tuple[str, ...]]] = LANES
    panel: SchemePanel
    """Its picture of the signal and its thresholds, above the motions' rows in the Control step."""

    def __init__(self, tuner: "Tuner") -> None:
        raise NotImplementedError


class Tuner(QObject):
    loaded = pyqtSignal()
    changed = pyqtSignal(object)
    """With the panel that changed it, which need not redraw itself."""

    def __init__(self, app: AppState) -> None:
        super().__init__(app)
        self._app = app
        self.panels: SchemePanels | None = None
        """Those of the decoder's scheme."""
        self._panels_made: dict[type[SchemePanels], SchemePanels] = {}

    @property
    def spec(self) -> DecoderSpec | None:
        return self._app.decoder.spec if self._app.decoder else None

    @property
    def tuning(self) -> Tuning:
        return self.spec.tuning if self.spec else Tuning()

    @property
    def outputs(self) -> Mapping[str, str]:
        """The pose of everything that the hand can be told."""
        return self.spec.outputs(self.spec.mapping, self.tuning) if self.spec else {}

    @property
    def top_power(self) -> float:
        """The end of a power meter's scale."""
        return min(1.0, max(0.3, 1.5 * max(self.spec.usual_power))) if self.spec else 1.0

    def load(self) -> None:
        """After the decoder has changed, or gone."""
        kind = scheme_part(self.spec.classifier, "panels") if self.spec else None
        if kind and kind not in self._panels_made:
            self._panels_made[kind] = kind(self)
        self.panels = self._panels_made[kind] if kind else None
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
        words = f"changing {' and '.join(MOTION_SETTINGS[name] for name in changes)} of '{title_of(motion)}'"
        self.set(self.tuning.model_copy(update={"per_motion": per_motion}), words, source)

    def map_pose(self, motion: str, pose: str) -> None:
        self._app.fitting.map_pose(motion, pose)
        self._app.call(ControlCommands.map_poses, {motion: pose})
        self.changed.emit(None)

    @property
    def decoder(self) -> Decoder | None:
        return self._app.decoder

    def alter(self, decoder: Decoder, name: str, words: str) -> None:
        """More than its tuning, so the hand is disarmed and a version is kept, under this ``name``."""
        self._app.call(ControlCommands.stop, "the decoder was changed")
        self._app.fitting.adopt_altered(decoder, name, words)
        self._app.announce_decoder()

    def reset(self) -> None:
        if self.spec:
            self.set(self.spec.proposed_tuning, "resetting to the proposed values")


def show_only(panel: SchemePanel | None, slot: QBoxLayout) -> None:
    """Of the panels that have been in this slot."""
    if panel and slot.indexOf(panel) < 0:
        slot.addWidget(panel)
    for index in range(slot.count()):
        if (item := slot.itemAt(index)) and (widget := item.widget()):
            widget.setVisible(widget is panel)

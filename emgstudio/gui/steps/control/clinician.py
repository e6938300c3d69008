"""The clinician's page: the same tuning, in plain words."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QSlider, QWidget

from emgstudio.control.law import Decision
from emgstudio.engine.snapshot import ControlStatus
from emgstudio.gui.app_state import AppState
from emgstudio.gui.steps.control.direct_panel import DirectPanel
from emgstudio.gui.steps.control.gate_panel import power_slider
from emgstudio.gui.steps.control.motion_settings import MotionSettings
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.widgets.basics import button, column, label, panel, row, scrolling, tab_layout
from emgstudio.gui.widgets.decision_views import Radar


class ClinicianPage(QWidget):
    def __init__(self, app: AppState, tuner: Tuner) -> None:
        super().__init__()
        self._tuner = tuner
        self.power = power_slider("Effort needed", tuner)
        self.reject = QSlider(Qt.Orientation.Horizontal)
        self.reject.setProperty("role", "plain-slider")
        self.reject.setAccessibleName("Caution")
        self.reject.valueChanged.connect(self._caution_chosen)
        self.trade_off = label(wrap=True)
        self.radar = Radar()
        self.reset = button("Reset to proposed values", tuner.reset)
        self.motions = MotionSettings(app, tuner)
        caution = column(
            label("Caution", "heading"),
            self.reject,
            row(label("Eager", "muted"), None, label("Careful", "muted")),
            self.trade_off,
            None,
            spacing=2,
        )
        self._of_classifier = panel(column(self.power, (row((caution, 1), (self.radar, 1)), 1)))
        self.direct = DirectPanel(tuner)
        self.direct.hide()
        layout = tab_layout(
            (self._of_classifier, 1),
            self.direct,
            (scrolling(self.motions), 1),
            row(None, self.reset),
        )
        self.setLayout(layout)
        tuner.loaded.connect(self._show_decoder)
        tuner.changed.connect(self._show_tuning)

    def show_control(self, control: ControlStatus, decision: Decision | None) -> None:
        self.motions.show_control(control)
        if decision and self._tuner.spec and len(decision.levels) == len(self._tuner.spec.input.used):
            self.direct.sites.show_decision(decision)
            self.power.show_level(decision.power)
            self.radar.show_decision(decision, self._tuner.spec)

    def _show_decoder(self) -> None:
        is_direct = bool(self._tuner.spec and self._tuner.spec.sites)
        self._of_classifier.setVisible(not is_direct)
        self.direct.setVisible(is_direct)
        self.radar.show_decision(None, None)
        self.power.show_level(0.0)

    def _show_tuning(self, source: object) -> None:
        spec, now = self._tuner.spec, self._tuner.tuning.thresholds
        limits = [(level.novelty, level.entropy) for level in spec.reject_levels] if spec else []
        place = limits.index((now.novelty, now.entropy)) if (now.novelty, now.entropy) in limits else None
        self.trade_off.setText(self._in_words(place) if spec else "")
        if source is not self:
            self.reject.setEnabled(bool(limits))
            with QSignalBlocker(self.reject):
                self.reject.setRange(0, max(0, len(limits) - 1))
                if place is not None:
                    self.reject.setValue(place)

    def _in_words(self, place: int | None) -> str:
        levels = self._tuner.spec.reject_levels if self._tuner.spec else ()
        if place is None or not levels:
            return "Set by hand on the Live tab." if levels else "This needs two repetitions of each motion."
        level = levels[place]
        prevented = (
            "There were no wrong movements to prevent."
            if level.prevented is None
            else f"Prevents {100 * level.prevented:.0f} % of wrong movements."
        )
        return (
            f"{prevented}\nBlocks {100 * level.blocked:.0f} % of intended ones.\n\nAs "
            "measured in training, on recordings that the decoder had not seen."
        )

    def _caution_chosen(self, place: int) -> None:
        assert self._tuner.spec is not None
        level = self._tuner.spec.reject_levels[place]
        self._tuner.set_thresholds(self, novelty=level.novelty, entropy=level.entropy)

"""Direct control's two live bars, with the thresholds and the marks for switching dragged along them."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QGridLayout, QSlider, QWidget

from emgstudio.control.law import Decision
from emgstudio.control.two_sites import MOST_EFFORT
from emgstudio.decoding.direct import MUCH_CROSSTALK, site_names
from emgstudio.decoding.metrics import per_cent
from emgstudio.gui.steps.control.gate_panel import THRESHOLD_HINT
from emgstudio.gui.steps.control.tuner import Tuner
from emgstudio.gui.widgets.basics import Readout, column, label, row, say
from emgstudio.gui.widgets.meters import MeterSlider
from emgstudio.poses import title_of

NAME_PX = 250
MARK_HINT = "Lower it if switching is hard. Raise it if the pair switches by accident."
CROSSTALK_HINT = "How far this bar rose during the other motion, as a share of its own motion's effort."


class SiteBar(QWidget):
    """Both sliders are in per cent of the recorded effort, on one scale."""

    def __init__(self, tuner: Tuner, site: int, line_px: int) -> None:
        super().__init__()
        self._tuner, self._site = tuner, site
        self.name, self.crosstalk = label("", "heading"), label("", "muted")
        self.crosstalk.setToolTip(CROSSTALK_HINT)
        self._effort = Readout("effort 000 %")
        self.threshold, self.mark = MeterSlider(), QSlider(Qt.Orientation.Horizontal)
        self.mark.setProperty("role", "plain-slider")
        self._threshold_text, self._mark_text = label(), label("", "muted")
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Effort to switch 000 % ") + 28)
        grid.setColumnStretch(1, 1)
        lines = (
            (self._threshold_text, self.threshold, THRESHOLD_HINT),
            (self._mark_text, self.mark, MARK_HINT),
        )
        for line, (text, slider, hint) in enumerate(lines):
            slider.setRange(1, round(100 * MOST_EFFORT))
            slider.setPageStep(5)
            slider.setMinimumHeight(line_px)
            slider.setToolTip(hint)
            grid.addWidget(text, line, 0)
            grid.addWidget(slider, line, 1)
        self.threshold.valueChanged.connect(self._threshold_moved)
        self.mark.valueChanged.connect(self._mark_moved)
        self.setLayout(column(row(self.name, self.crosstalk, None, self._effort), grid, spacing=2))
        tuner.loaded.connect(self._name_site)
        tuner.changed.connect(self._show_tuning)

    def show_effort(self, effort: float, driving: bool) -> None:
        self._effort.show_text(f"effort {100 * min(max(effort, 0), 9.99):.0f} %")
        self.threshold.share, self.threshold.passing = effort / MOST_EFFORT, driving
        self.threshold.update()

    def show_motion(self, motion: str) -> None:
        """The one that it drives in the present pair."""
        if spec := self._tuner.spec:
            name = f"{site_names(spec)[self._site]}: {title_of(motion)}"
            self.name.setText(self.name.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, NAME_PX))

    def _name_site(self) -> None:
        spec = self._tuner.spec
        self.show_effort(0.0, False)
        if spec is None or spec.sites is None:
            return
        motion, crosstalk = spec.sites.motions[self._site], spec.sites.crosstalk[self._site]
        self.show_motion(motion)
        say(
            self.crosstalk,
            f"crosstalk {per_cent(crosstalk, 0)}",
            "warning" if crosstalk > MUCH_CROSSTALK else "muted",
        )
        self.threshold.setAccessibleName(f"Threshold of {motion}")
        self.mark.setAccessibleName(f"Mark for switching, of {motion}")

    def _show_tuning(self) -> None:
        spec, tuning = self._tuner.spec, self._tuner.tuning
        if spec is None or spec.sites is None or tuning.direct is None:
            return
        threshold, mark = tuning.of(spec.sites.motions[self._site]).threshold, tuning.direct.marks[self._site]
        for slider, share in ((self.threshold, threshold), (self.mark, mark)):
            with QSignalBlocker(slider):
                slider.setValue(round(100 * share))
        can_switch = tuning.direct.switch != "off"
        self._threshold_text.setText(f"Least effort {per_cent(threshold, 0)}")
        self._mark_text.setText(f"Effort to switch {per_cent(mark, 0)}" if can_switch else "Does not switch")
        self.mark.setEnabled(can_switch)

    def _threshold_moved(self, percent: int) -> None:
        if (spec := self._tuner.spec) and spec.sites:
            self._tuner.set_motion(self, spec.sites.motions[self._site], threshold=min(percent / 100, 1.0))

    def _mark_moved(self, percent: int) -> None:
        if direct := self._tuner.tuning.direct:
            marks = list(direct.marks)
            marks[self._site] = percent / 100
            name = "hold_marks" if direct.switch == "hold" else "co_contraction_marks"
            self._tuner.set_direct(self, **{name: tuple(marks)})


class SiteBars(QWidget):
    def __init__(self, tuner: Tuner, line_px: int = 22) -> None:
        super().__init__()
        self._tuner = tuner
        self.bars = SiteBar(tuner, 0, line_px), SiteBar(tuner, 1, line_px)
        scale = label("Effort is 100 % in the contraction that was recorded for the site.", "muted")
        self.setLayout(column(*self.bars, scale, spacing=6))

    def show_decision(self, decision: Decision) -> None:
        spec, selection = self._tuner.spec, decision.selection
        # The engine may not yet have taken up a new decoder.
        if spec and spec.sites and selection and len(decision.levels) == len(spec.input.used):
            efforts = spec.sites.efforts(decision.levels).tolist()
            for bar, effort, motion in zip(self.bars, efforts, selection.pair, strict=True):
                bar.show_motion(motion)
                bar.show_effort(effort, motion == decision.motion)

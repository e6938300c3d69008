"""A classifier and its thresholds, in the reports."""

import numpy as np

from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.control import SchemeReport
from emgstudio.report.document import Element, ReportTable, Section, counted, figure, listed

DEFAULT_IN_WORDS = "EMG Studio's default classifier, a shrunk discriminant with heavy-tailed classes"
STEADY_IN_WORDS = (
    "A motion that had passed them went on while running means of its probability, "
    "novelty and entropy supported it."
)
GATES = {
    "power": ("Power", "Below it the hand rests; 1 is the top of the person's range"),
    "novelty": ("Unfamiliar", "Above this distance (novelty) a pattern is rejected"),
    "entropy": ("Uncertain", "Above this entropy, in nats, a decision is rejected"),
}


class PatternReport(SchemeReport):
    own_thresholds = (
        "The power threshold holds for all motions. A motion must also pass its own, if above 0 %"
    )

    def for_the_clinician(self) -> str:
        return f"Pattern recognition ({self.decoder.classifier.title})"

    def for_the_researcher(self) -> str:
        tolerance = ", shift-tolerant" if self.decoder.spec.shift_tolerant else ""
        return (
            f"Classifier: {self.decoder.classifier.title}{tolerance}. Features: {self.decoder.features.title}"
        )

    def method(self) -> str:
        decoder = self.decoder
        spec, features = decoder.spec, decoder.features
        window = f" over {1e3 * features.window_s:g} ms" if features.window_s else ""
        classifier = (
            DEFAULT_IN_WORDS
            if spec.classifier == "default"
            else f"the classifier '{decoder.classifier.title}'"
        )
        if spec.shift_tolerant:
            classifier += ", trained to tolerate electrode shift"
        return (
            f"Every {1e3 * spec.step_s:.3g} ms, the features '{features.title}'{window} "
            f"of {counted(features.signal.channels, 'channel')} were assigned to one of "
            f"{len(spec.motions)} classes ({listed(spec.motions)}) by {classifier}."
        )

    def thresholds(self) -> Section:
        spec = self.decoder.spec

        def shown(value: float | None) -> str:
            return "off" if value is None else figure(value)

        rows = [
            (title, shown(getattr(spec.thresholds, name)), shown(getattr(spec.proposed, name)), meaning)
            for name, (title, meaning) in GATES.items()
        ]
        blocks: list[Element] = [ReportTable(("Threshold", "In use", "Proposed", "Meaning"), rows)]
        if spec.per_motion:
            blocks.append(_tuned_motions(spec))
        if trade_off := _cost_of_rejection(spec):
            blocks.append(trade_off)
        settings = listed([f"{name} {row[1]}" for name, row in zip(GATES, rows, strict=True)])
        vote = f", with a majority vote of {spec.vote} decisions" if spec.vote > 1 else ""
        applied = STEADY_IN_WORDS if spec.thresholds.steady else "Each window was judged by itself."
        return Section(
            "Thresholds", blocks, f"The thresholds for moving the hand were {settings}{vote}. {applied}"
        )

    def settings(self) -> dict[str, str]:
        spec, power = self.decoder.spec, self.decoder.spec.thresholds.power
        return {
            "Power threshold": "off" if power is None else f"{per_cent(power)} of maximum",
            "Reject threshold": _reject_threshold(spec),
            "Smoothing": f"over {spec.vote} decisions" if spec.vote > 1 else "none",
        }


def _tuned_motions(spec: DecoderSpec) -> ReportTable:
    rows = []
    for motion, own in spec.per_motion.items():
        shares = (per_cent(share, 0) for share in (own.threshold, own.gain, own.top_speed))
        rows.append((motion, "on" if own.enabled else "off", *shares))
    return ReportTable(("Motion", "Switch", "Own power threshold", "Gain", "Top speed"), rows)


def _cost_of_rejection(spec: DecoderSpec) -> Chart | None:
    levels = [level for level in spec.reject_levels if level.prevented is not None]
    if not levels:
        return None
    blocked, prevented = 100 * np.array([(level.blocked, level.prevented) for level in levels], float).T
    return chart(
        "What rejection costs, held out",
        ("Intended movements blocked (%)", "Unintended ones prevented (%)"),
        [Series("", blocked, prevented, "both")],
        wide=True,
        y_includes=(0, 100),
    )


def _reject_threshold(spec: DecoderSpec) -> str:
    """The place of the window's slider, and what that costs."""
    limits = (spec.thresholds.novelty, spec.thresholds.entropy)
    if limits == (None, None):
        return "off"
    is_proposed = limits == (spec.proposed.novelty, spec.proposed.entropy)
    levels = [(level.novelty, level.entropy) for level in spec.reject_levels]
    if limits not in levels:
        return "as proposed" if is_proposed else "set by hand"
    blocked = spec.reject_levels[levels.index(limits)].blocked
    words = f"level {levels.index(limits)}, which blocks {per_cent(blocked, 0)} of intended movements"
    return f"{words}, as proposed" if is_proposed else words

"""The decoder, its thresholds, and the online tests."""

import numpy as np

from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.delay import ControlDelay
from emgstudio.decoding.metrics import ONE_TRIAL, Evaluation, per_cent
from emgstudio.dsp.filters import HIGHEST_EDGE, emg_band, has_notch
from emgstudio.experiment.online_results import sound_results
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.direct import comparisons, direct_settings, sites_as_method
from emgstudio.report.document import (
    Confusion,
    Element,
    Paragraph,
    ReportTable,
    Section,
    counted,
    figure,
    listed,
    one_row,
)
from emgstudio.storage.events import JsonEvent

DEFAULT_IN_WORDS = "EMG Studio's default classifier, a shrunk discriminant with heavy-tailed classes"
STEADY_IN_WORDS = (
    "A motion that had passed them went on while running means of its probability, "
    "novelty and entropy supported it."
)
NO_ESTIMATE = (
    "There is no honest estimate of accuracy: "
    "each motion had one repetition, or a motion has been added or dropped since training."
)
GATES = {
    "power": ("Power", "Below it the hand rests; 1 is the top of the person's range"),
    "novelty": ("Novelty", "Above it a pattern is unfamiliar"),
    "entropy": ("Entropy", "Above it a decision is uncertain; in nats"),
}


def accuracy(decoder: Decoder, origin: str) -> Section:
    spec, held_out = decoder.spec, Evaluation.stored_in(decoder.spec)
    title = f"{decoder.classifier.title}, shift-tolerant" if spec.shift_tolerant else decoder.classifier.title
    kind = title if spec.sites else f"Classifier: {title}. Features: {decoder.features.title}"
    delay = ControlDelay.of(decoder, spec.vote, processing_s=0)
    blocks: list[Element] = [Paragraph(f"{origin} {kind}. Control delay before processing: {delay}.")]
    methods = _filter_as_method(decoder)
    methods += sites_as_method(spec) if spec.sites else _classifier_as_method(decoder)
    if held_out is None:
        blocks.append(Paragraph(NO_ESTIMATE, is_warning=True))
        return Section("Decoder", blocks, methods)
    if spec.top_ups:
        blocks.append(
            Paragraph(f"These figures are from before its {spec.top_ups} recalibration(s).", is_warning=True)
        )
    methods += (
        f" With whole repetitions held out, {per_cent(held_out.motion_accuracy)} of a motion's windows "
        "were classified correctly, as the mean over the motions other than rest. "
        f"Of all {held_out.confusion.sum()} windows, {per_cent(held_out.rejection_rate)} were rejected."
    )
    if held_out.obeyed is not None:
        methods += f" The hand was told the cued motion in {per_cent(held_out.obeyed)} of its windows."
    return Section("Decoder", blocks + _held_out_figures(held_out), methods)


def _held_out_figures(held_out: Evaluation) -> list[Element]:
    overall = {
        "Right": per_cent(held_out.motion_accuracy),
        "Obeyed": per_cent(held_out.obeyed),
        "Wrong travel": per_cent(held_out.wrong),
        "Rejected": held_out.rejection_in_words,
        "Right, of those accepted": per_cent(held_out.accepted_accuracy),
        "F-measure": f"{held_out.f_measure:.3f}",
        "Kappa": f"{held_out.kappa:.3f}",
    }
    windows = held_out.confusion.sum(axis=1)
    obeyed = held_out.obeyed_by_motion or [None] * len(windows)
    by_motion = [
        (motion, per_cent(precision), per_cent(recall), per_cent(share), count)
        for motion, precision, recall, share, count in zip(
            held_out.motions, held_out.precision, held_out.recall, obeyed, windows, strict=True
        )
    ]
    warnings = [*held_out.unusable_warnings.values(), *held_out.left_out_warnings(ONE_TRIAL)]
    return [
        one_row(overall, "Windows, with whole repetitions held out and the proposed thresholds"),
        *(Paragraph(warning, is_warning=True) for warning in warnings),
        *map(Paragraph, held_out.untrained_in_words),
        Confusion(held_out.motions, (held_out.confusion / np.maximum(windows, 1)[:, None]).tolist()),
        ReportTable(("Motion", "Precision", "Recall", "Obeyed", "Windows"), by_motion),
    ]


def _filter_as_method(decoder: Decoder) -> str:
    signal = decoder.features.signal
    if signal.envelope:
        return ""
    low, high = emg_band(decoder.rate_hz)
    has_upper_edge = high < HIGHEST_EDGE * signal.rate_hz
    band = f"{low:g}–{high:g} Hz band-pass" if has_upper_edge else f"{low:g} Hz high-pass"
    notch = f" and a {signal.mains_hz} Hz notch" if has_notch(signal.rate_hz, signal.mains_hz) else ""
    return f"The EMG passed a causal second-order Butterworth {band} filter{notch}. "


def _classifier_as_method(decoder: Decoder) -> str:
    spec, features = decoder.spec, decoder.features
    window = f" over {1e3 * features.window_s:g} ms" if features.window_s else ""
    classifier = (
        DEFAULT_IN_WORDS if spec.classifier == "default" else f"the classifier '{decoder.classifier.title}'"
    )
    if spec.shift_tolerant:
        classifier += ", trained to tolerate electrode shift"
    return (
        f"Every {1e3 * spec.step_s:.3g} ms, the features '{features.title}'{window} "
        f"of {counted(features.signal.channels, 'channel')} were assigned to one of "
        f"{len(spec.motions)} classes ({listed(spec.motions)}) by {classifier}."
    )


def thresholds(decoder: Decoder) -> Section:
    spec = decoder.spec
    if spec.sites:
        return direct_settings(spec)

    def shown(value: float | None) -> str:
        return "off" if value is None else figure(value)

    rows = [
        (title, shown(getattr(spec.thresholds, name)), shown(getattr(spec.proposed, name)), meaning)
        for name, (title, meaning) in GATES.items()
    ]
    blocks: list[Element] = [ReportTable(("Gate", "In use", "Proposed", "Meaning"), rows)]
    if spec.per_motion:
        blocks.append(_tuned_motions(spec))
    if trade_off := _cost_of_caution(spec):
        blocks.append(trade_off)
    settings = listed([f"{gate.lower()} {in_use}" for gate, in_use, _, _ in rows])
    vote = f", with a majority vote of {spec.vote} decisions" if spec.vote > 1 else ""
    applied = STEADY_IN_WORDS if spec.thresholds.steady else "Each window was judged by itself."
    return Section(
        "Thresholds", blocks, f"The thresholds for moving the hand were {settings}{vote}. {applied}"
    )


def _tuned_motions(spec: DecoderSpec) -> ReportTable:
    rows = []
    for motion, own in spec.per_motion.items():
        shares = (per_cent(share, 0) for share in (own.threshold, own.gain, own.top_speed))
        rows.append((motion, "on" if own.enabled else "off", *shares))
    return ReportTable(("Motion", "Switch", "Least effort", "Gain", "Top speed"), rows)


def _cost_of_caution(spec: DecoderSpec) -> Chart | None:
    levels = [level for level in spec.reject_levels if level.prevented is not None]
    if not levels:
        return None
    blocked, prevented = 100 * np.array([(level.blocked, level.prevented) for level in levels], float).T
    return chart(
        "What caution costs, held out",
        ("Intended movements blocked (%)", "Wrong ones prevented (%)"),
        [Series("", blocked, prevented, "both")],
        wide=True,
        y_includes=(0, 100),
    )


def online_tests(results: list[JsonEvent]) -> Section:
    blocks = comparisons(results)
    titles = []
    for result, title, rows in sound_results(results):
        parameters = [
            f"{name} = {value}"
            for name, value in result["parameters"].items()
            if name not in ("type", "preset", "compare")
        ]
        blocks.append(ReportTable((title, "Score"), rows, ", ".join(parameters)))
        titles.append(title)
    methods = f"Control was tested online: {'; '.join(titles)}." if titles else ""
    return Section("Online tests", blocks, methods)

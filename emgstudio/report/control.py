"""The decoder, its thresholds, and the online tests."""

import numpy as np

from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.delay import ControlDelay
from emgstudio.decoding.metrics import ONE_TRIAL, Evaluation, per_cent
from emgstudio.dsp.filters import emg_band, has_notch
from emgstudio.experiment.online_results import sound_results
from emgstudio.report.charts import Series, chart
from emgstudio.report.direct import comparisons, direct_settings, sites_as_method
from emgstudio.report.document import Block, Confusion, Section, Table, Text, figure, listed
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
    blocks: list[Block] = [
        Text(f"{origin} {kind}. Control delay before processing: {ControlDelay.of(decoder, spec.vote, 0)}.")
    ]
    methods = _pipeline(decoder)
    if held_out is None:
        blocks.append(Text(NO_ESTIMATE, True))
        return Section("Decoder", blocks, methods)
    if spec.top_ups:
        blocks.append(Text(f"These figures are from before its {spec.top_ups} recalibration(s).", True))
    methods += (
        f" With whole repetitions held out, {per_cent(held_out.motion_accuracy)} of a motion's windows "
        "were classified correctly, as the mean over the motions other than rest. "
        f"Of all {held_out.confusion.sum()} windows, {per_cent(held_out.rejection_rate)} were rejected."
    )
    if held_out.obeyed is not None:
        methods += f" The hand was told the cued motion in {per_cent(held_out.obeyed)} of its windows."
    return Section("Decoder", blocks + _held_out_figures(held_out), methods)


def _held_out_figures(held_out: Evaluation) -> list[Block]:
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
    shares = (map(per_cent, column) for column in (held_out.precision, held_out.recall, obeyed))
    warnings = [*held_out.unusable_warnings.values(), *held_out.left_out_warnings(ONE_TRIAL)]
    return [
        Table(
            tuple(overall),
            [tuple(overall.values())],
            "Windows, with whole repetitions held out and the proposed thresholds",
        ),
        *(Text(warning, True) for warning in warnings),
        *map(Text, held_out.untrained_in_words),
        Confusion(held_out.motions, (held_out.confusion / np.maximum(windows, 1)[:, None]).tolist()),
        Table(
            ("Motion", "Precision", "Recall", "Obeyed", "Windows"),
            list(zip(held_out.motions, *shares, windows, strict=True)),
        ),
    ]


def _pipeline(decoder: Decoder) -> str:
    signal, spec, (low, high) = decoder.features.signal, decoder.spec, emg_band(decoder.rate_hz)
    band = f"{low:g}–{high:g} Hz band-pass" if high < 0.49 * signal.rate_hz else f"{low:g} Hz high-pass"
    notch = f" and a {signal.mains_hz} Hz notch" if has_notch(signal.rate_hz, signal.mains_hz) else ""
    filtered = (
        "" if signal.envelope else f"The EMG passed a causal second-order Butterworth {band} filter{notch}. "
    )
    if spec.sites:
        return filtered + sites_as_method(spec)
    window = f" over {1e3 * decoder.features.window_s:g} ms" if decoder.features.window_s else ""
    classifier = (
        DEFAULT_IN_WORDS if spec.classifier == "default" else f"the classifier '{decoder.classifier.title}'"
    )
    if spec.shift_tolerant:
        classifier += ", trained to tolerate electrode shift"
    return (
        f"{filtered}Every {1e3 * spec.step / signal.rate_hz:.3g} ms, "
        f"the features '{decoder.features.title}'{window} "
        f"of {signal.channels} channels were assigned to one of {len(spec.motions)} classes "
        f"({listed(spec.motions)}) by {classifier}."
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
    blocks: list[Block] = [Table(("Gate", "In use", "Proposed", "Meaning"), rows)]
    if spec.per_motion:
        tuned = [
            (
                motion,
                "on" if own.enabled else "off",
                *(per_cent(v, 0) for v in (own.threshold, own.gain, own.top_speed)),
            )
            for motion, own in spec.per_motion.items()
        ]
        blocks.append(Table(("Motion", "Switch", "Least effort", "Gain", "Top speed"), tuned))
    if levels := [level for level in spec.reject_levels if level.prevented is not None]:
        shares = 100 * np.array([(level.blocked, level.prevented) for level in levels], float)
        titles = ("Intended movements blocked (%)", "Wrong ones prevented (%)")
        blocks.append(
            chart(
                "What caution costs, held out",
                titles,
                [Series("", shares[:, 0], shares[:, 1], "both")],
                True,
                (0, 100),
            )
        )
    settings = listed([f"{row[0].lower()} {row[1]}" for row in rows])
    vote = f", with a majority vote of {spec.vote} decisions" if spec.vote > 1 else ""
    applied = STEADY_IN_WORDS if spec.thresholds.steady else "Each window was judged by itself."
    return Section(
        "Thresholds", blocks, f"The thresholds for moving the hand were {settings}{vote}. {applied}"
    )


def online_tests(results: list[JsonEvent]) -> Section:
    blocks = comparisons(results)
    for result, title, rows in sound_results(results):
        parameters = ", ".join(
            f"{k} = {v}" for k, v in result["parameters"].items() if k not in ("type", "preset", "compare")
        )
        blocks.append(Table((title, "Score"), rows, parameters))
    titles = [title for _, title, _ in sound_results(results)]
    methods = f"Control was tested online: {'; '.join(titles)}." if titles else ""
    return Section("Online tests", blocks, methods)

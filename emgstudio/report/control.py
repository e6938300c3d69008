"""The decoder, its thresholds, and the online tests."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from emgstudio.decoding.classifiers import scheme_part
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.evaluation.delay import ControlDelay
from emgstudio.decoding.evaluation.metrics import ONE_TRIAL, POSITION_HEADINGS, Evaluation, per_cent
from emgstudio.dsp.filters import HIGHEST_EDGE, emg_band, has_notch
from emgstudio.experiment.online_results import comparisons_in, sound_results
from emgstudio.report.document import (
    Confusion,
    Element,
    Paragraph,
    ReportTable,
    Section,
    one_row,
)
from emgstudio.storage.events import JsonEvent

NO_ESTIMATE = (
    "There is no honest estimate of accuracy: "
    "each motion had one repetition, or the motions or sites have been changed since training."
)


class SchemeReport(ABC):
    """What a control scheme says of a decoder in the session's report, and on the clinician's page."""

    row_heading: ClassVar[str] = "Motion"
    """What has settings of its own."""
    own_thresholds: ClassVar[str]
    """What each motion's own power threshold means, for the clinician."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder

    @staticmethod
    def of(decoder: Decoder) -> "SchemeReport":
        report: SchemeReport = scheme_part(decoder.spec.classifier, "report")(decoder)
        return report

    def for_the_clinician(self) -> str:
        """What kind of control it is."""
        return self.decoder.classifier.title

    def for_the_researcher(self) -> str:
        """The same, with what a paper would say of it."""
        return self.decoder.classifier.title

    @abstractmethod
    def method(self) -> str:
        """How it turns filtered EMG into motions, as a sentence for a paper."""

    @abstractmethod
    def thresholds(self) -> Section:
        """Of the session's report."""

    @abstractmethod
    def settings(self) -> dict[str, str]:
        """For the clinician, by name. Each motion's own are listed apart."""


def accuracy(decoder: Decoder, origin: str) -> Section:
    spec, held_out = decoder.spec, Evaluation.stored_in(decoder.spec)
    scheme = SchemeReport.of(decoder)
    kind = scheme.for_the_researcher()
    delay = ControlDelay.of(decoder, spec.vote, processing_s=0)
    blocks: list[Element] = [Paragraph(f"{origin} {kind}. Control delay before processing: {delay}.")]
    methods = _filter_as_method(decoder) + scheme.method()
    if held_out is None:
        blocks.append(Paragraph(NO_ESTIMATE, is_warning=True))
        return Section("Decoder", blocks, methods)
    if spec.recalibrations:
        blocks.append(
            Paragraph(
                f"These figures are from before its {spec.recalibrations} recalibration(s).", is_warning=True
            )
        )
    methods += (
        f" With whole repetitions held out, {per_cent(held_out.motion_accuracy)} of a motion's windows "
        "were classified correctly, as the mean over the motions other than rest. "
        f"Of all {held_out.confusion.sum()} windows, {per_cent(held_out.rejection_rate)} were rejected."
    )
    if held_out.intended is not None:
        methods += f" The hand was told the cued motion in {per_cent(held_out.intended)} of its windows."
    return Section("Decoder", blocks + _held_out_figures(held_out), methods)


def _held_out_figures(held_out: Evaluation) -> list[Element]:
    overall = {
        "Right": per_cent(held_out.motion_accuracy),
        "Intended": per_cent(held_out.intended),
        "Unintended movement": per_cent(held_out.unintended),
        "Rejected": held_out.rejection_in_words,
        "Right, of those accepted": per_cent(held_out.accepted_accuracy),
        "F-measure": f"{held_out.f_measure:.3f}",
        "Kappa": f"{held_out.kappa:.3f}",
    }
    windows = held_out.confusion.sum(axis=1)
    intended = held_out.intended_by_motion or [None] * len(windows)
    by_motion = [
        (motion, per_cent(precision), per_cent(recall), per_cent(share), count)
        for motion, precision, recall, share, count in zip(
            held_out.motions, held_out.precision, held_out.recall, intended, windows, strict=True
        )
    ]
    warnings = [
        *held_out.position_warnings,
        *held_out.unusable_warnings.values(),
        *held_out.left_out_warnings(ONE_TRIAL),
    ]
    return [
        one_row(overall, "Windows, with whole repetitions held out and the proposed thresholds"),
        *(Paragraph(warning, is_warning=True) for warning in warnings),
        *([ReportTable(POSITION_HEADINGS, held_out.position_rows)] if held_out.by_position else []),
        *map(Paragraph, held_out.untrained_in_words),
        Confusion(held_out.motions, (held_out.confusion / np.maximum(windows, 1)[:, None]).tolist()),
        ReportTable(("Motion", "Precision", "Recall", "Intended", "Windows"), by_motion),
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


def online_tests(results: list[JsonEvent]) -> Section:
    blocks = _comparisons(results)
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


def _comparisons(results: Iterable[JsonEvent]) -> list[Element]:
    """A table for each step that compared two decoders."""
    return [
        ReportTable(
            (f"{each.test}, by decoder", *each.decoders),
            each.rows,
            f"Means of the runs, made in the order {', '.join(each.order)}"
            + ("" if each.is_balanced else ". It was not finished, so the order is not balanced"),
        )
        for each in comparisons_in(results)
    ]

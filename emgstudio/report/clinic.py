"""The clinician's page: the set-up, the settings, today's check and the progress, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgstudio.control.mapping import HOLD
from emgstudio.core.poses import poses
from emgstudio.core.positions import position_title
from emgstudio.core.wording import for_window
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.decoding.evaluation.delay import ControlDelay
from emgstudio.decoding.evaluation.metrics import Evaluation, per_cent
from emgstudio.devices import DEVICES
from emgstudio.experiment.online_results import sound_results
from emgstudio.experiment.protocol import ONLINE_TITLES
from emgstudio.hands import HANDS
from emgstudio.report.charts import Series, chart
from emgstudio.report.control import SchemeReport
from emgstudio.report.document import (
    Blanks,
    Element,
    Paragraph,
    ReportTable,
    Section,
    one_row,
    render,
    stand_in_warnings,
)
from emgstudio.storage.events import JsonEvent
from emgstudio.storage.profile import Visit, can_be_restored, decoder_of, last_with_notes, load_profile

MOTION_HEADINGS = ("The hand makes", "Own power threshold", "Gain", "Top speed")
# More would not fit the page. The chart has them all.
MOST_VISITS_LISTED = 5
MOST_VISITS_NAMED = 25


@dataclass(frozen=True)
class ClinicReport:
    """What the page says, whether it is written as HTML or printed from the window."""

    person: str
    facts: dict[str, str]
    warnings: list[str]
    sections: list[Section]

    @property
    def title(self) -> str:
        return f"Fitting of {self.person}"

    def as_html(self) -> str:
        return render(self.title, self.facts, set(), self.warnings, self.sections, one_page=True)


def clinic_report(
    name: str, earlier: Sequence[Visit], today: Visit, decoder: Decoder, problems: Sequence[str] = ()
) -> ClinicReport:
    settings, notes = settings_in_words(decoder), today.notes
    electrodes = [Paragraph(f"Where the electrodes sat: {notes.electrodes}")] if notes.electrodes else []
    scheme = SchemeReport.of(decoder)
    motions = ReportTable(
        (scheme.row_heading, *MOTION_HEADINGS), motions_in_words(decoder.spec), scheme.own_thresholds
    )
    sections = [
        Section("Set-up", [one_row(set_up_in_words(today, decoder)), *electrodes]),
        Section("Settings", [one_row(settings), motions]),
        Section("The latest check" if today.saved else "Today's check", _check(today, decoder)),
        progress([*earlier, today]),
        *_notes([*earlier, today]),
        Section("", [Blanks(("Clinician", "Signature", "Date"))]),
    ]
    called = f" “{notes.name}”" if notes.name else ""
    facts = {
        "Version": f"{len(earlier) + 1}{called}, saved {today.saved}" if today.saved else "not saved yet"
    }
    stand_in = stand_in_warnings({decoder.spec.input.stream.origin}, "this person")
    return ClinicReport(name, facts, [*stand_in, *decoder.spec.cautions, *problems], sections)


def _notes(versions: Sequence[Visit]) -> list[Section]:
    """The latest that there are, so that a visit with none does not hide them."""
    if (noted := last_with_notes(versions)) is None:
        return []
    heading = "Notes" if noted is versions[-1] else f"Notes of {noted.saved[: len('YYYY-MM-DD')]}"
    return [Section(heading, [Paragraph(noted.notes.text)])]


def latest_report(path: Path) -> ClinicReport:
    """Of a profile's latest version."""
    profile = load_profile(path)
    *earlier, latest = profile.visits
    problems = [
        f"Version {number} cannot be restored: its decoder file is missing or damaged."
        for number in range(1, len(profile.visits))
        if not can_be_restored(path, number)
    ]
    return clinic_report(profile.name, earlier, latest, decoder_of(path, len(profile.visits)), problems)


def profile_report(path: Path) -> str:
    return latest_report(path).as_html()


def set_up_in_words(visit: Visit, decoder: Decoder) -> dict[str, str]:
    source, port = decoder.spec.input, visit.hand_settings.get("port")
    hand = HANDS[visit.hand].title if visit.hand in HANDS else visit.hand
    return {
        "Device": DEVICES[visit.device].title if visit.device in DEVICES else visit.device,
        "Channels": f"{len(source.used)} at {source.stream.rate_hz:g} Hz",
        "Hand": f"{hand}, {visit.side}" + (f", on {port}" if port else ""),
        "Control": SchemeReport.of(decoder).for_the_clinician(),
        "Arm positions": ", ".join(map(position_title, decoder.spec.positions)) or "One",
    }


def settings_in_words(decoder: Decoder) -> dict[str, str]:
    spec = decoder.spec
    known = ControlDelay.of(decoder, spec.vote, processing_s=0)
    delay = f"{1e3 * known.total:.0f} ms, {'measured' if known.onsets else 'estimated'}"
    return SchemeReport.of(decoder).settings() | {"Control delay": delay}


def motions_in_words(spec: DecoderSpec) -> list[tuple[str, ...]]:
    """For each, what the clinician knows it by, and then its ``MOTION_HEADINGS``."""
    rows: list[tuple[str, ...]] = []
    for motion, driven in spec.drives.items():
        own, pose = spec.tuning.of(motion), spec.mapping[driven]
        makes = "No movement" if pose == HOLD else poses()[pose].title
        shares = (per_cent(share, 0) for share in (own.threshold, own.gain, own.top_speed))
        rows.append((spec.adjustable[motion], makes if own.enabled else "Switched off", *shares))
    return rows


def check_in_words(visit: Visit) -> str:
    if visit.check is None:
        return "–"
    if visit.check.intended is None:
        return "Not made"
    intended = f"{per_cent(visit.check.intended, 0)} intended"
    return f"{intended}, with doubts" if visit.check.has_doubts else intended


def tests_in_words(visit: Visit) -> str:
    scores = [f"{ONLINE_TITLES[kind]} {per_cent(share, 0)}" for kind, share in _completed(visit).items()]
    return ", ".join(scores) or "–"


def progress(versions: Sequence[Visit]) -> Section:
    visits = _one_for_each_visit(versions)
    numbers = np.arange(1, len(visits) + 1)
    scores = {
        "The check: intended movement": [visit.check.intended if visit.check else None for visit in visits]
    }
    completed = [_completed(visit) for visit in visits]
    for kind, title in ONLINE_TITLES.items():
        scores[f"{title}: targets reached"] = [each.get(kind) for each in completed]
    series = [
        Series(name, numbers, 100 * np.array(shares, float), "both")
        for name, shares in scores.items()
        if any(share is not None for share in shares)
    ]
    rows = [
        (number, visit.saved[: len("YYYY-MM-DD")] or "Today", check_in_words(visit), tests_in_words(visit))
        for number, visit in enumerate(visits, 1)
    ]
    headings = ("Visit", "Date", "Check, before recalibration", "Targets reached")
    blocks: list[Element] = [ReportTable(headings, rows[-MOST_VISITS_LISTED:])]
    if series and len(visits) > 1:
        named_every = 1 + len(visits) // MOST_VISITS_NAMED
        marks = [(number, "" if number % named_every else str(number)) for number in numbers.tolist()]
        titles = ("Visit", "Score (%)")
        blocks.append(chart("Across visits", titles, series, wide=True, y_includes=(0, 100), x_marks=marks))
    return Section("Progress", blocks)


def _one_for_each_visit(versions: Sequence[Visit]) -> list[Visit]:
    """The versions that were saved from one session are one visit, with its first check and all its tests."""
    by_session: dict[object, list[Visit]] = {}
    for number, version in enumerate(versions):
        by_session.setdefault(version.session or number, []).append(version)
    visits = []
    for own in by_session.values():
        # A later check is of a decoder that has already been recalibrated that day.
        made = (each.check for each in own if each.check and each.check.intended is not None)
        results: list[JsonEvent] = []
        for version in own:
            results += [result for result in version.results if result not in results]
        visits.append(own[0].model_copy(update={"check": next(made, own[-1].check), "results": results}))
    return visits


def _check(visit: Visit, decoder: Decoder) -> list[Element]:
    """A figure from training is given only for the visit at which it was measured."""
    if visit.check:
        summary, *details = visit.check.lines or ("",)
        return [Paragraph(summary, is_warning=visit.check.intended is None), Paragraph(" ".join(details))]
    held_out = Evaluation.stored_in(decoder.spec)
    if held_out is None or held_out.intended is None or decoder.spec.recalibrations:
        return [Paragraph("No check was made at this visit.")]
    with for_window():  # The page has motions by their titles, wherever it is written from.
        warnings = (*held_out.position_warnings, *held_out.unusable_warnings.values())
    then = (
        "With the settings proposed then, "
        f"the hand made the intended movement {per_cent(held_out.intended, 0)} of the time, "
        f"and {per_cent(held_out.unintended, 0)} of its movement was unintended."
    )
    return [
        Paragraph(f"No check has been made since training. {then}"),
        *(Paragraph(warning, is_warning=True) for warning in warnings),
    ]


def _completed(visit: Visit) -> dict[str, float]:
    """By the kind of test, in its last run."""
    return {
        result["parameters"]["type"]: result["metrics"].get("completion_rate") or 0.0
        for result, _, _ in sound_results(visit.results)
    }

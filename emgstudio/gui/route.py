"""Which steps the window offers, and in what order. That follows from the session alone."""

from typing import Literal

from emgstudio.engine.snapshot import Snapshot
from emgstudio.fitting.plan import is_fitting_protocol

Job = Literal["fit", "study", "analyse"]

ALL_STEPS = (
    "Start",
    "Connect",
    "Calibrate",
    "Check",
    "Record",
    "Motions",
    "Train",
    "Control",
    "Review",
    "Study",
)
STEPS_OF: dict[Job, tuple[str, ...]] = {
    "fit": ("Start", "Connect", "Calibrate", "Check", "Train", "Control"),
    "study": ("Start", "Connect", "Calibrate", "Record", "Train", "Control", "Review"),
    "analyse": ("Start", "Review", "Train", "Study"),
}


def job_of(snapshot: Snapshot, has_decoder: bool) -> Job:
    session = snapshot.session
    if session is None or session.for_review:
        return "analyse"
    return "fit" if is_first_fitting(snapshot) or is_return_visit(snapshot, has_decoder) else "study"


def is_first_fitting(snapshot: Snapshot) -> bool:
    """All of its trials are made in the Calibrate step, and it then trains by itself."""
    return snapshot.session is not None and is_fitting_protocol(snapshot.session.protocol_title)


def is_return_visit(snapshot: Snapshot, has_decoder: bool) -> bool:
    """The session has a decoder, but no protocol to calibrate and record with."""
    session = snapshot.session
    return bool(session and not session.for_review and not snapshot.rows and has_decoder)


def steps_of_the_job(snapshot: Snapshot, has_decoder: bool) -> list[str]:
    """Those that apply, in the order in which each leads to the next."""
    if snapshot.session is None:
        return ["Start"]
    applying = _steps_that_apply(snapshot, has_decoder)
    return [title for title in STEPS_OF[job_of(snapshot, has_decoder)] if title in applying]


def steps_after(title: str, snapshot: Snapshot, has_decoder: bool) -> list[str]:
    """Where the way on from a step may lead, the nearest first."""
    steps = steps_of_the_job(snapshot, has_decoder)
    if title in steps and job_of(snapshot, has_decoder) == "analyse":
        return ["Study"] if title in ("Review", "Train") else []  # Few recordings are for training on.
    if title in steps:
        return steps[steps.index(title) + 1 :] if title != "Start" else []
    # It was reached by Details, or from a menu. Under review that may be to try the decoder on a hand.
    if job_of(snapshot, has_decoder) == "analyse":
        steps = _steps_that_apply(snapshot, has_decoder)
    return [later for later in steps if ALL_STEPS.index(later) > ALL_STEPS.index(title)]


def steps_on_the_rail(snapshot: Snapshot, has_decoder: bool, with_details: bool, current: str) -> list[str]:
    """With Details, also those of the other jobs. The page in view is always among them."""
    steps = steps_of_the_job(snapshot, has_decoder)
    if with_details:
        steps = _steps_that_apply(snapshot, has_decoder)
    elif job_of(snapshot, has_decoder) == "fit" and "Calibrate" in steps:
        return _with(
            current if current != "Train" else "Calibrate", [each for each in steps if each != "Train"]
        )
    return _with(current, steps)


def _with(title: str, steps: list[str]) -> list[str]:
    return steps if title in steps else sorted([*steps, title], key=ALL_STEPS.index)


def _steps_that_apply(snapshot: Snapshot, has_decoder: bool) -> list[str]:
    session, is_return = snapshot.session, is_return_visit(snapshot, has_decoder)
    if session is None:
        return ["Start", "Connect", "Study"]
    stages = {"calibrate" if is_first_fitting(snapshot) else row.stage for row in snapshot.rows}
    has_motions = session.has_motion_trials or any(row.kind == "motion" for row in snapshot.rows)
    applies = {
        "Calibrate": "calibrate" in stages,
        "Check": is_return,
        "Record": "record" in stages,
        "Motions": is_return,
        "Train": has_motions and not is_return,
        "Control": has_motions or has_decoder or session.tests_left,
    }
    return [title for title in ALL_STEPS if applies.get(title, True)]

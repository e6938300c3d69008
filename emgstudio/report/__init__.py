"""A session or a profile as one self-contained HTML file."""

from pathlib import Path

from emgstudio.analysis.cuts import Cut, processing_for
from emgstudio.analysis.processing import Processing
from emgstudio.core.progress import Progress, no_progress, part_of
from emgstudio.decoding.decoder import Decoder
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.sessions import saved_protocol
from emgstudio.report import clinic, control, force
from emgstudio.report.clinic import profile_report
from emgstudio.report.document import Paragraph, Section, render
from emgstudio.report.measures import measures
from emgstudio.report.quality import quality
from emgstudio.report.set_up import remarks, set_up
from emgstudio.report.variance import variance
from emgstudio.storage.decoders import decoders_in, load_decoder
from emgstudio.storage.marking import LABELS
from emgstudio.storage.profile import decoder_of, load_profile
from emgstudio.storage.session import Session

__all__ = ["decoder_of", "profile_report", "session_report"]


def session_report(
    session: Session,
    decoder: Path | None = None,
    profile: Path | None = None,
    progress: Progress = no_progress,
    *,
    processing: Processing | None = None,
    cut: Cut | None = None,
) -> str:
    """With no ``decoder``, of the session's latest, or else of the default one trained on it.

    ``processing`` and ``cut`` are those of its measures.
    """
    problems = list(session.problems)
    protocol = None
    try:
        protocol = saved_protocol(session.path)
    except EmgStudioError as error:
        problems.append(str(error))
    progress(0, "Measuring the signal")
    sections = [
        set_up(session, protocol),
        quality(session),
        force.mvc(session, protocol),
        force.tracking(session),
        measures(session, processing or processing_for(cut), cut, part_of(progress, 0.1, 0.3)),
        variance(session, part_of(progress, 0.3, 0.6)),
    ]
    if decoder:
        sections += _of_decoder(load_decoder(decoder), f"The decoder {decoder.name}.")
    else:
        sections += _of_own_decoder(session, problems, part_of(progress, 0.6, 1))
    sections.append(control.online_tests(list(session.history.online_results)))
    if profile:
        sections.append(clinic.progress(load_profile(profile).visits))
    sections.append(remarks(session))
    description = session.description
    begun = description.created[: len("YYYY-MM-DDTHH:MM")].replace("T", " ")
    facts = {"Participant": description.participant, "Begun": begun}
    origins = {recording.info.origin for recording in session.recordings}
    return render(f"Session {session.path.resolve().name}", facts, origins, problems, sections)


def _of_decoder(decoder: Decoder, origin: str) -> list[Section]:
    return [control.accuracy(decoder, origin), control.SchemeReport.of(decoder).thresholds()]


def _of_own_decoder(session: Session, problems: list[str], progress: Progress) -> list[Section]:
    for path in reversed(decoders_in(session.path)):
        try:
            return _of_decoder(load_decoder(path), f"The session's decoder {path.name}.")
        except EmgStudioError as error:
            problems.append(str(error))
    labels = {trial.motion for recording in session.recordings for trial in recording.kept("motion")}
    if labels <= {LABELS["motion"], session.description.rest}:
        return []
    try:
        decoder = train(session.dataset, TrainingOptions(), progress).decoder
    except EmgStudioError as error:
        return [Section("Decoder", [Paragraph(f"None could be trained. {error}")])]
    return _of_decoder(decoder, "The session has no decoder, so the default one was trained for this report.")

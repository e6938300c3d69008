"""Commands for the session and its protocol."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from emgstudio.engine.guided_session import GuidedSession
from emgstudio.engine.recorder import StorageError
from emgstudio.engine.state import EngineState
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.cue import Cue, cue_for
from emgstudio.experiment.plan import Stage
from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.runner import Runner
from emgstudio.experiment.schedule import build_schedule
from emgstudio.experiment.sessions import create_session
from emgstudio.experiment.steps.motions import MotionsStep
from emgstudio.storage import events
from emgstudio.storage.description import Details
from emgstudio.storage.history import History
from emgstudio.storage.journal import Journal, read_journal
from emgstudio.storage.session_writer import SessionWriter

MOST_PROBLEMS = 5
EXTRA_S = EXTRA_REST_S = 3.0


def extra_step(
    cues: Sequence[Cue], repetitions: int, positions: Sequence[str], lead_in_s: float = EXTRA_REST_S
) -> MotionsStep:
    return MotionsStep(
        cues=tuple(cues),
        repetitions=repetitions,
        positions=tuple(positions),
        seconds=EXTRA_S,
        rest_seconds=lead_in_s,
    )


def extra_seconds(motions: int, repetitions: int, positions: Sequence[str]) -> float:
    """How long ``record_motions`` takes for so many."""
    step = extra_step([Cue(label=str(number)) for number in range(motions)], repetitions, positions)
    return sum(item.seconds for item in build_schedule(Protocol(steps=(step,)), seed=0))


def _check_unchanged(history: History, seen: int) -> None:
    if history.edits != seen:
        raise EmgStudioError("The trials had just changed, so that was not done. Look, and do it again.")


class SessionCommands:
    """Samples go only to a session that was started with ``new`` or resumed with ``resume``."""

    def __init__(self, state: EngineState) -> None:
        self._state = state

    def new(
        self, path: Path, protocol: Protocol | None, participant: str = "", seed: int | None = None
    ) -> None:
        self._adopt(path, create_session(path, protocol, participant, seed))

    def open(self, path: Path) -> None:
        """For review. Nothing is written to it, so it may be read-only, or open elsewhere."""
        if not self._is_open(path):
            self._adopt(path, read_journal(path))

    def resume(self, path: Path) -> None:
        """Record into it again, from its next trial."""
        if not (self._is_open(path) and self._open().recorder):
            self._adopt(path, SessionWriter(path))

    def close(self) -> None:
        state = self._state
        state.end_control()
        state.hand.forget_person()
        session, state.session = state.session, None
        if session and session.recorder:
            with contextlib.closing(session.recorder.writer), contextlib.suppress(StorageError):
                session.pause()
                session.recorder.end()

    def record_again(self) -> None:
        """After the disk has stopped the recording."""
        if recorder := self._open().recorder:
            recorder.failure = ""
            self._state.begin_recording()

    def note(self, text: str) -> None:
        self._annotate(events.Noted(text=text))

    def review(self, recording: int, start: int, motion: str, excluded: bool, mvc: bool = False) -> None:
        """Relabel or exclude the trial that starts there, or mark it as an MVC. Its latest review counts."""
        if not motion.strip():
            raise EmgStudioError("A trial needs a label.")
        review = events.Reviewed(trial=(recording, start), motion=motion.strip(), excluded=excluded, mvc=mvc)
        self._annotate(review)

    def edit(self, event: events.Edited | events.Undone, seen: int) -> None:
        """``seen``: the history's count of ``edits`` when the event was made from it."""
        session = self._open()
        only_reviews = isinstance(event, events.Edited) and not (event.marks or event.removed)
        if session.busy and not only_reviews:
            raise EmgStudioError("Pause the protocol first: its next trial could fall on the same samples.")
        if session.recorder:
            _check_unchanged(session.history, seen)
            session.sound_recorder().log(event)
        else:
            with SessionWriter(session.path) as writer:
                _check_unchanged(writer.history, seen)
                writer.log(event)
            self._read_again(session)

    def note_decoder(self, file: Path) -> None:
        """The window has added this version to its session."""
        kept = events.DecoderKept(file=file.name)
        if self._is_open(file.parent.parent) and self._open().recorder:
            self._state.log(kept)
        else:
            with SessionWriter(file.parent.parent) as writer:
                writer.log(kept)

    def retime(self, timed: events.Timed) -> None:
        self._annotate(timed)

    def describe(self, participant: str, details: Details) -> None:
        """Correct the code, or say more of the participant and the electrodes."""
        session = self._open()
        if session.recorder:
            with session.sound_recorder().writing():
                session.recorder.writer.describe(participant=participant, details=details)
        else:
            with SessionWriter(session.path) as writer:
                writer.describe(participant=participant, details=details)
            self._read_again(session)

    def start(self, stage: Stage | None = None) -> None:
        runner = self._cueing().runner
        self._state.warn_of_space()
        runner.start(stage)

    def start_extra(self, protocol: Protocol) -> int:
        """Returns the number of its first repetition."""
        return self._cueing().start_extra(protocol)

    def record_motions(
        self,
        motions: Sequence[str],
        cue_poses: Mapping[str, str],
        repetitions: int = 1,
        positions: Sequence[str] = (),
        lead_in_s: float = EXTRA_REST_S,
    ) -> int:
        """As an extra run. Each is cued as the protocol cues it, else as the decoder's ``cue_poses`` say."""
        cues = [cue_for(motion, self._open().cues, cue_poses) for motion in motions]
        step = extra_step(cues, repetitions, positions, lead_in_s)
        return self.start_extra(Protocol(title="Recalibration", steps=(step,)))

    def pause(self) -> None:
        if self._state.session:
            self._state.session.pause()

    def proceed(self) -> None:
        with self._steering() as runner:
            runner.proceed()

    def skip(self) -> None:
        with self._steering() as runner:
            runner.skip()

    def skip_position(self) -> None:
        with self._steering() as runner:
            runner.skip_position()

    def redo(self, *keys: str) -> None:
        with self._steering() as runner:
            for key in keys or (None,):
                runner.redo(key)

    def accept_mvc(self, key: str, value: float | None = None) -> None:
        self._cueing().runner.accept_mvc(key, value)

    def repeat_mvc(self, key: str) -> None:
        self._cueing().runner.repeat_mvc(key)

    def _is_open(self, path: Path) -> bool:
        return self._state.session is not None and path.resolve() == self._state.session.path.resolve()

    def _open(self) -> GuidedSession:
        if self._state.session is None:
            raise EmgStudioError("Start or open a session first.")
        return self._state.session

    def _read_again(self, session: GuidedSession) -> None:
        """One that is open for review, after it has been written to."""
        state = self._state
        state.session = GuidedSession(session.path, read_journal(session.path), state.warn, state.attended)

    def _cueing(self) -> GuidedSession:
        """For a command that may give a cue, which the hand must not follow."""
        session = self._open()
        session.check_ready()
        session.put_score_away()
        self._state.hand.stop("a recording or a test was started")
        return session

    @contextlib.contextmanager
    def _steering(self) -> Iterator[Runner]:
        session = self._open()
        session.sound_recorder()
        yield session.runner
        session.close_finished_extra()

    def _annotate(self, event: events.Event) -> None:
        """A session that is open for review is held only for as long as that takes."""
        session = self._open()
        if session.recorder:
            session.sound_recorder().log(event)
        else:
            with SessionWriter(session.path) as writer:
                writer.log(event)

    def _adopt(self, path: Path, source: SessionWriter | Journal) -> None:
        state = self._state
        with contextlib.ExitStack() as on_failure:
            if isinstance(source, SessionWriter):
                on_failure.callback(source.close)
            session = GuidedSession(path, source, state.warn, state.attended)
            self.close()
            on_failure.pop_all()
        state.session = session
        if problems := source.problems[:MOST_PROBLEMS]:
            again = "Any trials that are missing are recorded again." if session.recorder else ""
            state.notify(" ".join([*problems, again]).strip())
        state.recall_channels()
        state.begin_recording()

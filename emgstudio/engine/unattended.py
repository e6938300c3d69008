"""Stepping the engine with no window and no operator."""

import time
from collections.abc import Callable, Iterator

from emgstudio.control.decision import Decision
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine.engine import Engine
from emgstudio.engine.guided_session import GuidedSession
from emgstudio.errors import EmgStudioError, Notice
from emgstudio.storage.decoders import add_decoder, latest_decoder
from emgstudio.storage.session import open_session

READ_WAIT_S = 0.05
RECONNECT_FOR_S = 10.0


def stream(
    engine: Engine,
    tell: Callable[[Notice], object],
    seconds: float | None = None,
    before_each: Callable[[], object] = lambda: None,
) -> Iterator[tuple[float, list[Decision]]]:
    """Yields the seconds of signal so far and the new decisions, until ``seconds`` or the end of a replay.

    Raises if the disk fails, or if a lost device does not come back.
    """
    connection = engine.state.connection
    assert connection is not None
    elapsed = 0.0
    while connection.state != "ended":
        left = None if seconds is None else round((seconds - elapsed) * connection.info.rate_hz)
        if left is not None and left <= 0:
            return
        before_each()
        before = connection.samples if connection.state == "connected" else 0
        decisions = engine.step(READ_WAIT_S, left)
        if connection.state == "connected":
            arrived = connection.samples - before
            elapsed += min(arrived, left or arrived) / connection.info.rate_hz
        for notice in engine.take_notices():
            if notice.level == "error" and connection.state != "lost":
                raise EmgStudioError(notice.text)
            tell(notice)
        if connection.state == "lost":
            if connection.silent_s > RECONNECT_FOR_S:
                raise EmgStudioError(
                    f"The device did not come back within {RECONNECT_FOR_S:g} s. {connection.problem}"
                )
            time.sleep(READ_WAIT_S)
        yield elapsed, decisions


def run_protocol(engine: Engine, tell: Callable[[Notice], object]) -> Iterator[float]:
    """Runs what is left of the session's protocol, and goes on after a reconnection.

    Online tests come last, with the default decoder trained on the session, or those that they compare.
    """
    session = engine.state.session
    assert session is not None
    for elapsed, _ in stream(engine, tell, before_each=lambda: _keep_running(engine, session)):
        yield elapsed
        if not session.main.remaining():
            return
    raise EmgStudioError("The replay ended before the protocol did. The trials up to then are saved.")


def _keep_running(engine: Engine, session: GuidedSession) -> None:
    if session.busy or not session.recording:
        return
    if any(item.stage != "control" for item in session.main.remaining()):
        engine.session.start()
        return
    if engine.state.controller is None and session.main.remaining():
        recorded = open_session(session.path)
        decoder = recorded.with_its_poses(train(recorded.dataset, TrainingOptions()).decoder)
        compared = {item.decoder for item in session.main.remaining()} - {"", decoder.spec.classifier}
        for name in sorted(compared):
            if latest_decoder(session.path, name) is None:
                other = train(recorded.dataset, TrainingOptions(name)).decoder
                add_decoder(session.path, recorded.with_its_poses(other))
        engine.control.begin(decoder, add_decoder(session.path, decoder))
    engine.session.start("control")

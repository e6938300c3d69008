"""Stepping the engine with no window and no operator."""

import time
from collections.abc import Callable, Iterator

from emgstudio.control.law import Decision
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.engine.engine import Engine
from emgstudio.engine.guide import Guide
from emgstudio.engine.snapshot import Notice
from emgstudio.errors import EmgStudioError
from emgstudio.storage.session import open_session
from emgstudio.storage.session_decoders import add_decoder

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
    link = engine.link
    assert link is not None
    elapsed = 0.0
    while link.state != "ended":
        left = None if seconds is None else round((seconds - elapsed) * link.info.rate_hz)
        if left is not None and left <= 0:
            return
        before_each()
        before = link.samples if link.state == "connected" else 0
        decisions = engine.step(READ_WAIT_S, left)
        if link.state == "connected":
            arrived = link.samples - before
            elapsed += min(arrived, left or arrived) / link.info.rate_hz
        for notice in engine.take_notices():
            if notice.level == "error" and link.state != "lost":
                raise EmgStudioError(notice.text)
            tell(notice)
        if link.state == "lost":
            if link.silent_s > RECONNECT_FOR_S:
                raise EmgStudioError(
                    f"The device did not come back within {RECONNECT_FOR_S:g} s. {link.problem}"
                )
            time.sleep(READ_WAIT_S)
        yield elapsed, decisions


def run_protocol(engine: Engine, tell: Callable[[Notice], object]) -> Iterator[float]:
    """Runs what is left of the session's protocol, and goes on after a reconnection.

    Online tests come last, with the default decoder trained on the session.
    """
    guide = engine.guide
    assert guide is not None
    for elapsed, _ in stream(engine, tell, before_each=lambda: _keep_running(engine, guide)):
        yield elapsed
        if not guide.main.remaining():
            return
    raise EmgStudioError("The replay ended before the protocol did. The trials up to then are saved.")


def _keep_running(engine: Engine, guide: Guide) -> None:
    if guide.busy or not guide.recorder.recording:
        return
    if any(item.stage != "control" for item in guide.main.remaining()):
        engine.start()
        return
    if engine.controller is None and guide.main.remaining():
        session = open_session(guide.recorder.writer.path)
        decoder = train(session.dataset, TrainingOptions()).decoder.with_spec(poses=session.description.poses)
        engine.begin_control(add_decoder(session.path, decoder))
    engine.start("control")

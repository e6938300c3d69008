"""Instruments for the engine's process. The functions are sent there as commands."""

import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from emgstudio.control.decision import Decision
from emgstudio.core.recording import Samples
from emgstudio.engine.engine import Engine
from emgstudio.hands.serial_hand import SerialHand

MOST_TIMED = 100_000


def _numbers() -> "array[float]":
    return array("d")


@dataclass
class Readings:
    decide_s: "array[float]" = field(default_factory=_numbers)
    command_samples: "array[float]" = field(default_factory=_numbers)
    """For each command, how many samples the device had sent by the end of its decision's window."""
    command_times: "array[float]" = field(default_factory=_numbers)
    decisions: int = 0
    decisions_due: int = 0
    first_decision: int | None = None


_readings = Readings()


def attach(engine: Engine) -> None:
    """Once control has begun."""
    connection, controller, hand = (
        engine.state.connection,
        engine.state.controller,
        engine.state.hand.gate.hand,
    )
    assert connection is not None
    assert controller is not None
    controller.restart(connection.info)
    offset, push, step = connection.samples, controller.stream.push, controller.decoder.spec.step
    ended, moving_for = [0], list[int]()

    def timed_push(block: Samples) -> list[Decision]:
        began, decisions = time.perf_counter(), push(block)
        if decisions:
            if len(_readings.decide_s) < MOST_TIMED:
                _readings.decide_s.append((time.perf_counter() - began) / len(decisions))
            ended[0] = offset + decisions[0].sample
            _readings.first_decision = _readings.first_decision or ended[0]
            _readings.decisions += len(decisions)
        if _readings.first_decision:
            _readings.decisions_due = 1 + (connection.samples - _readings.first_decision) // step
        return decisions

    def written() -> None:
        if moving_for and len(_readings.command_times) < MOST_TIMED:  # A hold answers no decision.
            _readings.command_times.append(time.perf_counter())
            _readings.command_samples.append(moving_for.pop())

    _replace(controller.stream, "push", timed_push)
    move = hand.move

    def noted_move(pose: Any) -> None:
        moving_for[:] = ended
        move(pose)

    _replace(hand, "move", noted_move)
    _follow(hand, "command" if isinstance(hand, SerialHand) else "move", written)


def read(engine: Engine) -> Readings:
    return _readings


def processor_seconds(engine: Engine) -> float:
    return time.process_time()


def samples_on_disk(engine: Engine) -> tuple[int, int]:
    """Those recorded, and those that the engine knows to be lost."""
    assert engine.state.session is not None
    assert engine.state.connection is not None
    return engine.state.session.position, engine.state.connection.lost_samples


def _replace(owner: object, name: str, method: Callable[..., Any]) -> None:
    setattr(owner, name, method)


def _follow(owner: object, name: str, after: Callable[[], None]) -> None:
    method = getattr(owner, name)

    def both(*arguments: Any) -> None:
        method(*arguments)
        after()

    _replace(owner, name, both)

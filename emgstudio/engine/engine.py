"""The real-time loop, as a plain object: give it commands, and call ``step``."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from emgstudio.control.decision import Decision
from emgstudio.core.poses import guess_pose
from emgstudio.core.positions import NEUTRAL
from emgstudio.devices.base import Block, Intent
from emgstudio.devices.connection import DeviceConnection
from emgstudio.engine.commands.control import ControlCommands
from emgstudio.engine.commands.device import DeviceCommands
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.decoder_swap import DecoderSwap
from emgstudio.engine.monitor import Monitor
from emgstudio.engine.snapshot import Snapshot
from emgstudio.engine.state import EngineState
from emgstudio.errors import EmgStudioError, Notice
from emgstudio.experiment.online_test import OnlineTest
from emgstudio.system.sleep import Vigil

STALL_S = 0.15
WINDOW_SILENT_S = 0.5
# A device that is lost may come back, and the recording with it.
AWAKE_AFTER_LOSS_S = 60.0


class Engine:
    """``attended``: an operator is there to ask."""

    def __init__(self, attended: bool = True, clock: Callable[[], float] = time.perf_counter) -> None:
        self.state = EngineState(attended, clock)
        self.session = SessionCommands(self.state)
        self.device = DeviceCommands(self.state)
        self.control = ControlCommands(self.state)
        self._decoder_swap = DecoderSwap(self.state)
        self._vigil = Vigil()
        self._window_heard_at = math.inf
        self._test: OnlineTest[Any] | None = None

    def hear_window(self) -> None:
        """From now on, a window that falls silent, and so cannot send STOP, stops the hand."""
        self._window_heard_at = self.state.clock()

    def step(self, timeout_s: float = 0.0, most: int | None = None) -> list[Decision]:
        """Handle what the device has, waiting up to ``timeout_s``. Samples beyond ``most`` are dropped."""
        self.state.opener.attend()
        state, connection = self.state, self.state.connection
        try:
            state.hand.watch()
            if state.markers:
                for notice in state.markers.take_notices():
                    state.warn(notice.text, notice.level)
            if state.clock() - self._window_heard_at > WINDOW_SILENT_S:
                state.hand.stop("the window stopped answering")
            if connection and connection.state == "lost" and connection.retry(timeout_s):
                self._reconnected(connection)
            if connection is None or connection.state != "connected":
                return []
            self._prompt(connection)
            block = connection.read(timeout_s)
            if slept_s := self._vigil.take_sleep():
                state.wake_up(slept_s)
            if block is None:
                self._dropped(connection)
                return []
            if connection.has_stalled(block, STALL_S):
                state.hand.stop("the samples stopped")
            return self._process(block if most is None else replace(block, samples=block.samples[:most]))
        except EmgStudioError as error:
            state.halt(str(error))
            return []
        finally:
            self._vigil.keep(self._must_stay_awake())
            if state.outlets:
                state.outlets.send_cue(state.session.cue_shown if state.session else None)

    def take_notices(self) -> tuple[Notice, ...]:
        notices = tuple(self.state.notices)
        self.state.notices.clear()
        return notices

    def snapshot(self) -> Snapshot:
        return Snapshot.of(self.state, self.take_notices())

    def close(self) -> None:
        with contextlib.ExitStack() as always:
            always.callback(self._vigil.close)
            always.callback(self.state.opener.close)
            always.callback(self.state.hand.close)
            always.callback(self.device.close)
            always.callback(self.session.close)
            self.state.hand.stop("control ended")
            self.state.keep_tuning()

    def _must_stay_awake(self) -> bool:
        session, connection = self.state.session, self.state.connection
        if session and session.recorder and connection and connection.state == "lost":
            return connection.silent_s < AWAKE_AFTER_LOSS_S
        return self.state.hand.gate.armed or (session is not None and session.recording)

    def _process(self, block: Block) -> list[Decision]:
        state, session = self.state, self.state.session
        assert state.monitor is not None
        try:
            # The hand comes first, for latency; but whatever happens there, the samples are stored.
            decisions = state.hand.push(block)
        finally:
            if session and session.recording:
                session.push(block)
        state.hand.watch()
        state.hand.flush(only_if_due=True)
        if state.outlets:
            state.outlets.send_decisions(decisions)
        self._store_markers(block)
        if session:
            self._decoder_swap.follow()
            session.feed_test([decision.command for decision in decisions], state.controller)
        self._return_to_first_mode()
        for warning in block.warnings:
            state.warn(warning)
        if len(block.samples):
            state.monitor.take(block.samples)
            # It can take milliseconds, so it waits until the next decision is furthest off.
            if decisions or state.controller is None:
                self._judge_channels(state.monitor)
        return decisions

    def _store_markers(self, block: Block) -> None:
        markers, connection, session = self.state.markers, self.state.connection, self.state.session
        if markers is None or connection is None:
            return
        placed = markers.place(block, connection)
        if session and session.recorder:
            for marker in placed:
                session.recorder.mark(marker, markers.rule if not session.busy else None)
            # A protocol's trials and the markers' must not overlap.
            if session.busy or markers.has_run_dry:
                session.recorder.end_marked_trial()

    def _return_to_first_mode(self) -> None:
        """Until the first target of a practice or test, and as either ends: nothing may inherit a switch."""
        state, before = self.state, self._test
        test = self._test = state.session.test if state.session else None
        mode = state.controller.mode if state.controller else None
        has_switched = mode is not None and mode.number > 1
        if has_switched and (test is not before or (test and not test.has_begun)):
            state.restart_control()

    def _judge_channels(self, monitor: Monitor) -> None:
        state, session, info = self.state, self.state.session, monitor.info
        cueing = session is not None and session.busy
        monitor.compare_with(session.main.calibration if session and session.recording else None)
        resting = state.controller is None
        if session and cueing:  # Holding the arm out works its muscles, so that is no time to judge noise.
            resting = session.intent().motion is None and session.intent().position in ("", NEUTRAL)
        before = monitor.statuses
        changes = monitor.judge(resting, state.controller.stream.statuses if state.controller else {})
        for column, status in changes.items():
            name = info.channels[column].name
            if status.fault or before[column].fault:
                state.log_status(column)
            if status.fault and (cueing or not state.attended):
                state.notices.append(
                    Notice(f"{name}: {status.text}. {status.remedy}", is_channel_status=True)
                )
        if monitor.info is not info:
            state.store_channels()

    def _prompt(self, connection: DeviceConnection) -> None:
        state, motion = self.state, self.state.simulated_motion
        if state.session and state.session.busy:
            intent = state.session.intent()
            connection.prompt(replace(intent, position=intent.position or state.simulated_position))
        elif state.attended or motion:
            cue_poses = state.controller.decoder.spec.cue_poses if state.controller else {}
            pose = (cue_poses.get(motion) or guess_pose(motion)) if motion else None
            connection.prompt(Intent(motion, pose, position=state.simulated_position))

    def _dropped(self, connection: DeviceConnection) -> None:
        state = self.state
        if connection.state == "lost":
            state.hand.stop("the device was lost")
            state.notify(f"The device was lost. {connection.problem} Trying to reconnect.", "error")
            state.end_recording(lost_because=connection.problem)
        else:
            state.hand.stop("the replay ended")
            state.notify(connection.problem, "info")
            state.end_recording()

    def _reconnected(self, connection: DeviceConnection) -> None:
        state = self.state
        assert state.monitor is not None
        if not connection.info.same_layout(state.monitor.info):
            state.end_control()
            state.monitor = Monitor(connection.info)
        else:  # A sensor's mode may have been changed meanwhile.
            state.monitor.take_scales_of(connection.info)
        state.notify(
            "The device is back, in a new recording. The hand and the protocol wait for you.", "info"
        )
        state.begin_recording()

"""Staying awake is tested against stand-ins for each system's means. Sleep is a jump of the clocks."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from emgstudio import open_session
from emgstudio.devices.base import DeviceError
from emgstudio.engine import engine as loop
from emgstudio.experiment.attempt import GAP
from emgstudio.system import sleep
from tests.helpers import FAST_SIM, MOTIONS_STEP, ROOT, protocol_of, step_for, step_until, wait_for
from tests.wine import UNDER_WINE

needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
# Like the real ones, it holds its lock for as long as the command at the end of its arguments runs.
INHIBITOR = """#!/bin/sh
echo "$@" > "$0.held"
for last; do :; done
"$last"
rm "$0.held"
"""


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """A PATH that has none of this computer's own inhibitors."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for name in ("cat", "rm"):
        (folder / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "GNOME")
    monkeypatch.delenv(sleep.LET_SLEEP)
    monkeypatch.setattr(sleep, "SYSTEMD_IS_RUNNING", folder)
    return folder


def install(tools, *names, script=INHIBITOR):
    for name in names:
        (tools / name).write_text(script)
        (tools / name).chmod(0o755)


def held(tools):
    return {file.stem: file.read_text().strip() for file in tools.glob("*.held")}


@pytest.fixture
def windows(monkeypatch):
    """What each thread has last asked of SetThreadExecutionState."""
    states = {}

    def set_state(flags):
        states[threading.current_thread()] = flags.value

    kernel = SimpleNamespace(kernel32=SimpleNamespace(SetThreadExecutionState=set_state))
    monkeypatch.setattr(sleep, "ctypes", SimpleNamespace(windll=kernel, c_uint32=ctypes.c_uint32))
    monkeypatch.setattr(sleep, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delenv(sleep.LET_SLEEP)
    return states


def test_windows_stays_awake_only_while_recording_or_armed(windows, engine, decoder, tmp_path):
    def becomes(*states):
        engine.step()
        wait_for(lambda: tuple(windows.values()) == states, f"the states {states}", 10)

    awake, let_go = 0x80000003, 0x80000000
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder)
    becomes()
    engine.control.arm()
    becomes(awake)
    engine.control.stop("the test says so")
    becomes(let_go)
    engine.session.new(tmp_path / "s", None)
    becomes(let_go, awake)
    engine.session.close()
    engine.session.open(tmp_path / "s")
    becomes(let_go, let_go)
    engine.session.resume(tmp_path / "s")
    becomes(let_go, let_go, awake)
    engine.close()
    assert set(windows.values()) == {let_go}


def test_it_stays_awake_a_while_for_a_lost_device(windows, engine, tmp_path, monkeypatch):
    def unplugged(timeout_s):
        raise DeviceError("Unplugged.")

    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", None)
    monkeypatch.setattr(engine.state.connection.device, "read", unplugged)
    engine.step()
    assert not engine.state.session.recording
    wait_for(lambda: list(windows.values()) == [0x80000003], "the request", 10)
    monkeypatch.setattr(loop, "AWAKE_AFTER_LOSS_S", 0.0)
    monkeypatch.setattr(engine.state.connection, "retry", lambda timeout_s: False)
    engine.step()
    wait_for(lambda: list(windows.values()) == [0x80000000], "its end", 10)


@needs_a_shell
@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("darwin", {"caffeinate": "-d -i"}),
        (
            "linux",
            {"systemd-inhibit": "--what=idle:sleep", "gnome-session-inhibit": "--inhibit idle:suspend"},
        ),
    ],
)
def test_other_systems_are_held_by_their_own_commands(tools, monkeypatch, platform, expected):
    monkeypatch.setattr(sleep, "sys", SimpleNamespace(platform=platform))
    install(tools, *expected)
    vigil = sleep.Vigil()
    vigil.keep(True)
    wait_for(lambda: all(words in held(tools).get(name, "") for name, words in expected.items()), "them", 10)
    vigil.close()
    assert not held(tools)


@needs_a_shell
def test_the_hold_ends_when_the_program_is_killed(tools):
    install(tools, "gnome-session-inhibit")
    program = "from emgstudio.system.sleep import Vigil; Vigil().keep(True); input()"
    with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT, stdin=subprocess.PIPE) as process:
        wait_for(lambda: held(tools), "the hold")
        os.kill(process.pid, signal.SIGKILL)
    wait_for(lambda: not held(tools), "its end", 10)


@needs_a_shell
@pytest.mark.parametrize(
    "script", [None, "#!/bin/sh\nexit 1\n", "not a program", f"#!/bin/sh\nexec {shutil.which('sleep')} 60\n"]
)
def test_recording_goes_on_if_the_means_is_absent_refuses_or_hangs(tools, cli, tmp_path, monkeypatch, script):
    monkeypatch.setattr(sleep, "ENDING_S", 0.1)
    if script:
        install(tools, "systemd-inhibit", script=script)
    result = cli("record", "-o", tmp_path / "s", "--device", "sim", "--set", "speed=0", "--seconds", 1)
    assert (result.status, result.err) == (0, "")
    assert len(open_session(tmp_path / "s").recordings[0].samples) == 2000


@pytest.fixture
def clocks(monkeypatch):
    clocks = SimpleNamespace(now=(1e9, 0.0), time=lambda: clocks.now[0], monotonic=lambda: clocks.now[1])
    monkeypatch.setattr(sleep, "time", clocks)
    return clocks


both_kinds_of_clock = pytest.mark.parametrize(
    "on_waking", [(1e9 + 600, 0.0), (1e9 + 600, 600.0)], ids=["not counting sleep", "counting sleep"]
)


@both_kinds_of_clock
def test_a_sleep_disarms_the_hand_before_it_moves_again(engine, decoder, clocks, on_waking):
    engine.device.connect("sim", FAST_SIM)
    engine.control.begin(decoder)
    engine.control.arm()
    engine.device.simulate("grasp")
    gate = engine.state.hand.gate
    resting = gate.pose.copy()
    step_until(engine, lambda: (gate.pose != resting).any())
    pose, clocks.now = gate.pose.copy(), on_waking
    step_for(engine, 0.5)
    assert (gate.armed, gate.stopped_by) == (False, "the computer slept")
    assert (gate.pose == pose).all()


@both_kinds_of_clock
def test_a_sleep_is_one_gap_and_its_trial_is_flagged(engine, tmp_path, clocks, on_waking):
    engine.device.connect("sim", FAST_SIM)
    engine.session.new(tmp_path / "s", protocol_of(MOTIONS_STEP))
    engine.session.start()
    step_for(engine, 3)
    at, clocks.now = engine.state.session.position, on_waking
    step_for(engine, 1)
    assert engine.state.session.recording
    assert "600 s" in engine.take_notices()[-1].text
    engine.session.close()
    recording = open_session(tmp_path / "s").recordings[0]
    reason = "the computer slept or stood still for about 600 s"
    assert [(gap.start, gap.stop, gap.reason) for gap in recording.gaps] == [(at, at, reason)]
    assert GAP in recording.trials[-1].flags


def test_neither_a_busy_loop_nor_a_clock_that_is_set_back_is_sleep(clocks, monkeypatch):
    monkeypatch.setattr(sleep, "LOOK_EVERY_S", 0.001)
    vigil = sleep.Vigil()
    clocks.now = (2e9, 100.0)  # Nor does a sleep count that came before the vigil.
    vigil.keep(True)
    for second in range(1, 6):
        clocks.now = (2e9 - 3600 + second, 100.0 + second)
        wait_for(lambda: vigil._seen == clocks.now, "the thread to look")
    assert vigil.take_sleep() == 0
    vigil.close()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGSTOP")
def test_a_process_that_is_really_frozen_notices():
    program = (
        "from emgstudio.system import sleep; sleep.SHORTEST_SLEEP_S = 0.4; vigil = sleep.Vigil();"
        "vigil.keep(True); print(flush=True); input(); print(vigil.take_sleep())"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT, **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGSTOP)
        time.sleep(0.6)
        process.send_signal(signal.SIGCONT)
        assert float(process.communicate(b"\n")[0]) > 0.5


@pytest.mark.skipif(not UNDER_WINE, reason="it needs Windows, and must not keep a real computer awake")
def test_windows_itself_takes_the_request_and_its_end(monkeypatch):
    def state():
        """The call returns the thread's state before it, and this one changes none that lasts."""
        return ctypes.windll.kernel32.SetThreadExecutionState(sleep.ES_SYSTEM_REQUIRED) & 0xFFFFFFFF

    monkeypatch.delenv(sleep.LET_SLEEP)
    with sleep._requested():
        assert state() == 0x80000003
    assert state() == 0x80000000

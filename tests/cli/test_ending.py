"""Real processes whose terminal goes away, or whose output nobody reads."""

import errno
import io
import os
import signal
import subprocess
import sys
import threading
from unittest.mock import Mock

import pytest

from emgstudio import open_session
from emgstudio.cli.live import background_output
from emgstudio.system.termination import CLOSE_EVENT, ends_on_request, on_console_closing
from tests.helpers import (
    MOTIONS_STEP,
    ROW_BYTES,
    event_names,
    protocol_file,
    sim_options,
    start_command,
    trials_done,
    wait_for,
)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP")
def test_a_hang_up_holds_the_hand_even_with_the_output_blocked(decoder_file, tmp_path):
    path = tmp_path / "s"
    arguments = ("control", decoder_file, *sim_options(speed=30), "--arm", "-o", path)
    as_found = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Under nohup, the command would ignore it too.
    started = start_command(*arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    signal.signal(signal.SIGHUP, as_found)
    with started as process:
        try:
            samples = path / "samples/0000.bin"
            enough = 70_000 * ROW_BYTES  # By then it has printed twice what the pipe holds.
            wait_for(lambda: samples.exists() and samples.stat().st_size > enough, "the recording to go on")
            process.send_signal(signal.SIGHUP)
            assert process.wait(60) == 0
        finally:
            process.kill()
    expected = ["arm", "disarm", "stop"]
    assert [event for event in event_names(path) if event in expected] == expected


def test_closing_a_windows_console_waits_for_the_clean_up():
    """Windows would call the handler on a thread of its own, as here."""
    done, order = threading.Event(), []
    console = threading.Thread(target=lambda: order.append(on_console_closing(CLOSE_EVENT, done)))
    with pytest.raises(KeyboardInterrupt), ends_on_request():  # noqa: PT012
        try:
            console.start()
            wait_for(lambda: False, "the request")
        finally:
            signal.raise_signal(signal.SIGTERM)  # A second request does not cut the clean-up short.
            order.append("held")
            done.set()
    console.join()
    assert order == ["held", True]


def test_a_closed_pipe_does_not_abandon_a_recording(tmp_path):
    protocol = protocol_file(tmp_path, MOTIONS_STEP)
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ("record", "-o", tmp_path / "s", *sim_options(), "--protocol", protocol)
    with start_command(*arguments, stdout=writer, stderr=writer) as process:
        assert process.wait(60) == 0
    assert trials_done(tmp_path / "s") == (4, 4)
    # A refusal keeps its status, though nobody reads its message.
    with start_command(*arguments, stdout=writer, stderr=writer) as again:
        assert again.wait(60) == 2
    os.close(writer)


class ClosedOnWindows(io.FileIO):
    """Until the program has pointed its descriptor elsewhere."""

    def write(self, data):
        if os.path.sameopenfile(self.fileno(), self.original):
            raise OSError(errno.EINVAL, "Invalid argument")
        return len(data)


@pytest.mark.parametrize("line_buffering", [False, True])
def test_on_windows_a_closed_pipe_raises_einval(cli, tmp_path, monkeypatch, line_buffering):
    with (tmp_path / "pipe").open("wb") as original, monkeypatch.context() as patch:
        raw = ClosedOnWindows(tmp_path / "pipe", "w")
        raw.original = original.fileno()
        with io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", line_buffering=line_buffering) as pipe:
            patch.setattr(sys, "stdout", pipe)
            patch.setattr(sys, "stderr", pipe)
            assert cli("record", "-o", tmp_path / "s", *sim_options(), "--seconds", 1).status == 0
    assert len(open_session(tmp_path / "s").recordings[0].samples) == 1000


def test_einval_from_anything_else_is_still_a_failure(cli, session_path, tmp_path, monkeypatch):
    refusal = OSError(errno.EINVAL, "Invalid argument")
    monkeypatch.setattr("emgstudio.storage.files.sync_to_disk", Mock(side_effect=refusal))
    assert cli("measure", session_path, "-o", tmp_path / "m.csv").refused("Invalid argument")


class ClosedPipe:
    encoding = "utf-8"

    def fileno(self):
        raise OSError

    def write(self, text):
        raise BrokenPipeError

    def flush(self):
        pass


def test_control_ends_with_its_reader_unless_it_is_recording(cli, decoder_file, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", ClosedPipe())
    assert cli("control", decoder_file, *sim_options()).status == 0
    assert cli("control", decoder_file, *sim_options(), "--seconds", 20, "-o", tmp_path / "s").status == 0
    assert len(open_session(tmp_path / "s").recordings[0].samples) == 20_000


def test_output_that_is_never_read_takes_bounded_memory_and_says_what_was_dropped(monkeypatch, capsys):
    class Blocked(ClosedPipe):
        def write(self, text):
            reading.wait()
            written.append(text)

    reading, written = threading.Event(), []
    monkeypatch.setattr(background_output, "MOST_WAITING_CHARACTERS", 49)
    monkeypatch.setattr(sys, "stdout", Blocked())
    with background_output.background_output() as output:
        for _ in range(30):
            output.write("line\n")
        reading.set()
    assert "".join(written) == "line\n" * 10
    assert "20 lines of output were not read" in capsys.readouterr().err

"""The problem report tells what happened with a device, and nothing of people or licences."""

import contextlib
import json
import re
import socket
import zipfile
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.core.folders import report_bug, user_folder
from emgstudio.devices import problem_report
from emgstudio.devices.connection import DeviceConnection
from emgstudio.devices.lsl import streams
from emgstudio.devices.stand_ins.sim import Simulator
from emgstudio.hands import create_hand
from emgstudio.storage.session_writer import SessionWriter
from emgstudio.system import conversation
from emgstudio.system.redaction import Redactor, redacted_log
from emgstudio.version import __version__
from tests.devices.aeropy import KEY, LICENCE
from tests.helpers import FAST_SIM, Clock, set_options


@pytest.fixture
def reported(cli, tmp_path):
    """Tests a device, and returns the command's result and the texts in the zip."""

    def run(name, settings, seconds=0.2):
        path = tmp_path / "report.zip"
        result = cli(
            "devices", "--test", name, *set_options(settings), "--seconds", seconds, "--report", path
        )
        with zipfile.ZipFile(path) as archive:
            return result, {name: archive.read(name).decode() for name in archive.namelist()}

    return run


def leaks(texts, *planted):
    return [word for word in planted if word.lower() in json.dumps(texts, ensure_ascii=False).lower()]


def log(error):
    try:
        raise error
    except Exception as caught:
        report_bug(caught)


def test_it_holds_and_shows_the_versions_the_system_the_log_and_the_conversation(rig, reported):
    log(IndexError("index 9 is out of bounds"))
    result, texts = reported("trigno", rig("trigno").far_end.settings)
    assert list(texts) == [
        "versions.txt",
        "system.txt",
        "settings.txt",
        "errors.txt",
        "conversations/device-trigno.txt",
    ]
    assert all(f"{name}\n  {text.splitlines()[0][:80]}" in result.out for name, text in texts.items())
    assert f"EMG Studio {__version__}" in texts["versions.txt"]
    assert "IndexError: index *** is out of bounds" in texts["errors.txt"]
    talk = texts["conversations/device-trigno.txt"]
    steps = [
        r"host=127\.0\.0\.1",
        r"sent  'MASTER\?",
        "received  'YES",
        r"data port \d+ bytes  hex",
        "open  2000 Hz",
        r"samples  \d+",
        "test  8 channels",
    ]
    assert re.search(".*".join(steps), talk, re.DOTALL)


def test_a_device_that_fails_is_reported_with_what_it_did_send(rig, reported, monkeypatch):
    monkeypatch.setattr("emgstudio.devices.boards.device.START_S", 0.3)
    monkeypatch.setattr(
        "emgstudio.emulators.boards.OlimexEmulator._encode", lambda _, values: (b"\x81\x82" * 9, values)
    )
    result, texts = reported("serial", rig("olimex").far_end.settings)
    assert result.refused("but not as")
    assert re.search(
        "board=olimex.*baud  57600.*81 82 81 82.*failed .*but not as",
        texts["conversations/device-serial.txt"],
        re.DOTALL,
    )


def test_a_bug_in_a_driver_is_in_the_reports_log(reported, monkeypatch):
    monkeypatch.setattr(Simulator, "read", Mock(side_effect=ZeroDivisionError("division by zero")))
    result, texts = reported("sim", FAST_SIM)
    assert result.status == 1
    assert 'File "emgstudio/devices/connection.py", line' in texts["errors.txt"]
    assert texts["errors.txt"].count("ZeroDivisionError: division by zero") == 1


def test_a_hands_conversation_is_kept_and_making_the_report_opens_no_socket(rig, cli, tmp_path, monkeypatch):
    with contextlib.closing(create_hand("brunel", rig("brunel").far_end.settings)) as hand:
        hand.open()
    monkeypatch.setattr(socket, "socket", Mock(side_effect=AssertionError))
    *_, talk = problem_report.gather()
    assert re.search("sent .*received .*open.*closed", talk.text, re.DOTALL)
    problem_report.save([talk], tmp_path / "r.zip")


def test_a_conversation_is_bounded_and_a_reconnection_does_not_replace_it(rig, monkeypatch):
    far_end, file = rig("trigno").far_end, conversation.conversations_folder() / "device-trigno.txt"
    monkeypatch.setattr(conversation, "KEPT_S", 0.3)
    with contextlib.closing(DeviceConnection("trigno", far_end.settings, clock := Clock())) as connection:
        while connection.conversation.is_listening:
            connection.read(0.02)
        far_end.unplug()
        while connection.read(0.02):
            pass
        far_end.plug_in()
        while not connection.retry(1.0):
            clock.now += 1
    text = file.read_text(encoding="utf-8")
    assert [line.split()[2] for line in text.splitlines()[-2:]] == ["lost", "closed"]
    assert text.count("sent  'MASTER") == 1
    assert len(text) < 3 * 2 * conversation.MOST_BYTES + 30_000


def test_a_folder_that_cannot_be_written_does_not_stop_a_connection(cli):
    conversation.conversations_folder().write_text("in the way")
    assert "4 channels" in cli("devices", "--test", "sim", *set_options(FAST_SIM), "--seconds", 0.01).out


def test_no_participant_or_user_is_named(reported, tmp_path, monkeypatch, session_path):
    home = tmp_path / "Users" / "jo bloggs"
    monkeypatch.setenv("LOGNAME", "jbloggs")
    usual, elsewhere = home / "EMG Studio", tmp_path / "study" / "visit of K7"
    for path, code in ((usual / "2026-01-05", "Zoë-017"), (usual / "a" / "b", "mueller"), (elsewhere, "K7")):
        SessionWriter.create(path, participant=code).close()
    preferences = {
        "sessions_folder": str(usual),
        "recent": [str(elsewhere)],
        "protocol_files": [str(home / "Q99.toml")],
        "channels": {"sim": [{"name": "Q99 biceps"}]},
        "device_settings": {
            "lsl": {"name": "Q99_EMG", "unit": "mV"},
            "replay": {"path": "Q99/visit.csv", "rate": "1000"},
            "audio": {"input": "Headset of JBloggs, for zoë-017"},
            "plug-in": {"token": "hunter2"},
        },
        "hand_settings": {"ability": {"port": str(home / "Q99" / "port")}, "inspire": {"port": "COM4"}},
    }
    (user_folder() / "preferences.json").write_text(json.dumps(preferences), encoding="utf-8")
    log(FileNotFoundError(2, "No such file", str(home / "anna smith" / "session.json")))
    log(KeyError("anna smith"))
    log(RuntimeError("no trials for Q99, 4711 or mueller\nnor in anna smith\\first\n    Q99"))
    with (user_folder() / "errors.log").open("a", encoding="utf-8") as file:
        file.write(
            '  File "C:\\Users\\jo bloggs\\.venv\\Lib\\site-packages\\numpy\\lib\\a.py", line 3, in f\n'
        )
        file.write('  File "C:\\Users\\jo bloggs\\Q99.py", line 4, in <module>\nQ99\n')
    reported("replay", {"path": session_path.rename(tmp_path / "Q99 first"), "speed": 0}, 0.01)
    _, failed = reported("replay", {"path": home / "Q99 second.csv"})
    result, texts = reported("serial", {"port": "/dev/no-such-port-of-K7"})
    planted = ("bloggs", "Zoë", "mueller", "K7", "Q99", "anna", "smith", "4711", "hunter2", tmp_path.name)
    assert not leaks([failed, texts, result.out.rpartition("Saved as")[0]], *planted)
    assert 'File "numpy/lib/a.py", line 3, in f' in texts["errors.txt"]
    assert "hand inspire: port=COM4" in texts["settings.txt"]
    assert "there is no such port" in texts["conversations/device-serial.txt"]


@pytest.mark.parametrize("slip", [None, "key_file", "licence_file", "dll", "mode", "swapped"])
def test_no_key_or_licence_is_in_it_wherever_it_was_put(rig, reported, slip):
    settings = rig("delsys-api").far_end.settings
    if slip == "swapped":
        settings = settings | {"key_file": settings["licence_file"], "licence_file": settings["key_file"]}
    elif slip:
        settings = settings | {slip: LICENCE if slip == "licence_file" else KEY}
    log(RuntimeError(f"cannot validate {KEY} with {LICENCE}"))
    result, texts = reported("delsys-api", settings, 0.05)
    kept = [file.read_text(encoding="utf-8") for file in conversation.conversations_folder().iterdir()]
    assert not leaks([texts, kept, result.out], KEY[:12], KEY[-12:], "7c9e6679", "40de")
    if slip is None:
        steps = ["ValidateBase", r"sensor 2  EMG raw", "it wrote  Scanning", r"polled  \d+ \([1-9]\d* zero"]
        assert re.search(".*".join(steps), texts["conversations/device-delsys-api.txt"], re.DOTALL)


@pytest.mark.lsl
def test_no_stream_on_the_network_is_named(rig, reported):
    outlet = streams.offer("Q99 left arm", "EMG", ["a"], 500, source="anna")
    _, texts = reported("lsl", {"name": "Q98 left arm"})
    del outlet
    assert "1 channels at 500 Hz" in texts["conversations/device-lsl.txt"]
    assert not leaks(texts, "Q99", "Q98", "anna", socket.gethostname())


@given(
    st.from_regex(r"[A-Z][A-Za-z]{0,5}[-_]?[0-9]{2,4}", fullmatch=True), st.text("ab :'\"/\\\n(", max_size=12)
)
def test_a_code_that_is_known_from_nowhere_is_left_out_of_an_errors_message(code, around):
    entry = f"Traceback (most recent call last):\nValueError: {around}{code}{around}"
    assert code not in redacted_log(entry)


def test_hiding_a_code_spoils_neither_bytes_nor_times():
    redactor = Redactor()
    redactor.add("017", "A1", "7")
    assert redactor("0.017 s  hex a1 07  7 of 017_a1") == "0.017 s  hex a1 07  7 of ***_***"


@pytest.mark.parametrize(
    "content", ["[]", "{", '{"recent": 3, "device_settings": {"a": 1}, "sessions_folder": 5}']
)
def test_damaged_preferences_do_not_prevent_it(content):
    (user_folder() / "preferences.json").write_text(content, encoding="utf-8")
    assert problem_report.gather()[2].text == "None are saved."


def test_a_slip_in_the_command_is_refused_with_no_report(cli, tmp_path):
    assert cli("devices", "--test", "sim", "--report", tmp_path).refused("is a folder")
    assert cli("devices", "--test", "sin", "--report", tmp_path / "r.zip").refused("'sim'")
    assert not (tmp_path / "r.zip").exists()

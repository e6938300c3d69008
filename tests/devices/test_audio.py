"""The real PortAudio runs over ALSA file devices, in a process with a configuration of its own."""

import ctypes
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.devices import audio
from emgstudio.devices.base import DeviceError
from emgstudio.devices.stand_ins.sim import RANGE_MV
from emgstudio.dsp.filters import Decimator
from emgstudio.experiment.tones import Tones, waveform
from emgstudio.gui.system_libraries import FOR_SOUND, missing
from tests.devices.stand_ins import participant
from tests.helpers import ROOT, set_options

needs_alsa = pytest.mark.skipif(
    sys.platform != "linux" or bool(missing(FOR_SOUND)), reason="needs Linux's ALSA, and libportaudio2"
)
PLAY = """
import time
from emgstudio.experiment.tones import Tones
tones = Tones()
tones.open()
tones.play("go")
while tones.sounding:
    time.sleep(0.005)
tones.close()
print(tones.problem)
"""


def alsa_file(paths):
    return f"pcm.!default {{ type file slave.pcm {{ type null }} {paths} format raw }}"


def run_with_alsa(folder, device, *arguments):
    (folder / "alsa.conf").write_text(device, encoding="utf-8")
    environment = os.environ | {"ALSA_CONFIG_PATH": str(folder / "alsa.conf")}
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    ).stdout


def test_an_overflow_is_marked(rig):
    rig = rig("audio")
    rig.open()
    rig.far_end.overflow = True
    rig.listen(0.05)
    rig.read(0.1)
    assert [gap.reason for gap in rig.gaps] == ["the sound input overflowed and lost an unknown amount"]


@needs_alsa
def test_recording_through_portaudio(tmp_path):
    frames = (participant(2, 48_000).generate(48_000) / RANGE_MV).astype(np.float32)
    frames.tofile(tmp_path / "in.raw")
    device = alsa_file(f'file "/dev/null" infile "{tmp_path / "in.raw"}"')
    source = ("--device", "audio", *set_options({"channels": 2, "card_rate": 48_000}))
    run_with_alsa(
        tmp_path, device, "-m", "emgstudio", "record", "-o", tmp_path / "s", *source, "--seconds", 0.9
    )
    recording = open_session(tmp_path / "s").recordings[0]
    assert recording.info.rate_hz == 2000
    assert np.allclose(recording.samples, Decimator(24, 2)(frames)[:1800], atol=1e-9)


@needs_alsa
def test_a_tone_reaches_the_output(tmp_path):
    device = alsa_file(f'file "{tmp_path / "out.raw"}"')
    assert run_with_alsa(tmp_path, device, "-c", PLAY).strip() == ""
    played = np.trim_zeros(np.fromfile(tmp_path / "out.raw", np.float32))
    assert np.allclose(played[:3000], waveform("go", 44_100)[1:3001], atol=1e-6)


@needs_alsa
def test_with_no_output_tones_say_so_and_do_not_fail(tmp_path):
    problem = run_with_alsa(tmp_path, "pcm.broken { type file }", "-c", PLAY)
    assert problem.strip() == "no audio output could be opened"


def test_a_sound_system_that_does_not_start_costs_only_the_sound(cli, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise Exception('Error initializing PortAudio')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    player = Tones()
    player.open()
    assert "not running" in player.problem
    assert cli("devices", "--test", "audio").refused("sound system is not running")


WINDOWS_INPUTS = [
    ("Microphone (USB Audio CODEC wit", "MME"),
    ("Line In (Realtek Audio)", "MME"),
    ("Microphone (USB Audio CODEC with gain)", "Windows DirectSound"),
    ("Microphone (USB Audio CODEC with gain)", "Windows WASAPI"),
    ("Line In (Realtek Audio)", "Windows WASAPI"),
]


def test_an_input_that_windows_lists_under_several_host_apis(rig):
    rig = rig("audio")
    rig.far_end.inputs = WINDOWS_INPUTS
    for name, number in {"usb": 3, "Line In (Realtek Audio)": 4, "Line In (Realtek Audio), MME": 1}.items():
        rig.open(input=name)
        rig.device.close()
        assert rig.far_end.opened == number
    for name, words in {"audio": "could be 'Microphone.* or 'Line In", "zoom": "none is called"}.items():
        with pytest.raises(DeviceError, match=words):
            rig.open(input=name)


def test_on_windows_each_thread_joins_com_before_it_opens_a_stream(rig, monkeypatch):
    rig, joined = rig("audio"), set()
    com = SimpleNamespace(
        CoInitializeEx=lambda *_: joined.add(threading.current_thread()), CoIncrementMTAUsage=id
    )
    monkeypatch.setattr(audio, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=com), raising=False)
    rig.far_end.may_open = lambda: threading.current_thread() in joined
    for _ in range(2):
        with ThreadPoolExecutor() as new_thread:
            assert new_thread.submit(rig.open).result().source == "audio"

"""The example package, built and installed by pip, beside a package whose every member is broken."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from emgstudio import plugins
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.devices import DEVICES
from emgstudio.devices.stand_ins.sim import Simulator
from emgstudio.emulators import EMULATORS
from emgstudio.formats.importers.registry import FORMATS
from emgstudio.gui.main_window import MainWindow
from emgstudio.gui.steps.connect import ConnectStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.hands import HANDS
from emgstudio.hands.base import ScreenHand

pytestmark = pytest.mark.usefixtures("short_slider")

BROKEN_CODE = """
from emgstudio import plugins
from emgstudio_example import NoiseSource

class Unfinished(plugins.Hand):
    pass

class Careless(NoiseSource):
    @classmethod
    def discover(cls):
        raise RuntimeError("no bus")
"""
BROKEN_ENTRY_POINTS = """
[emgstudio.devices]
missing = no_such_module:Device
sim = emgstudio_example:NoiseSource
careless = broken_members:Careless
[emgstudio.hands]
unfinished = broken_members:Unfinished
[emgstudio.decoders]
wrong-kind = emgstudio_example:Gripper
[emgstudio.formats]
quits = quitter:Format
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    example = Path(__file__).parent / "example"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "--target", folder, example], check=True
    )
    (folder / "broken-1.0.dist-info").mkdir()
    for name, text in {
        "broken_members.py": BROKEN_CODE,
        "quitter.py": "raise SystemExit(3)",
        "broken-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: broken\nVersion: 1.0\n",
        "broken-1.0.dist-info/entry_points.txt": BROKEN_ENTRY_POINTS,
    }.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    for registry in (DEVICES, HANDS, CLASSIFIERS, FORMATS):
        monkeypatch.setattr(registry, "_plug_ins", None)
        monkeypatch.setattr(registry, "_broken", {})


@pytest.fixture
def pairs(tmp_path):
    path = tmp_path / "trial.pairs"
    path.write_bytes(np.random.default_rng(0).integers(-900, 900, (500, 2)).astype("<i2").tobytes())
    return path


def test_each_member_passes_its_suite(installed, pairs):
    plugins.check_device("noise", {"channels": 2})
    plugins.check_hand("gripper")
    plugins.check_decoder("nearest-mean")
    plugins.check_format("pairs", pairs)


def test_each_member_works_from_the_command_line(installed, cli, session_path, pairs, tmp_path):
    (recording,) = cli("info", pairs, "--json").json()["recordings"]
    assert (recording["samples"], recording["channels"][0]["name"]) == (500, "Flexor")
    assert cli("train", session_path, "-o", tmp_path / "model", "--decoder", "nearest-mean").status == 0
    result = cli("control", tmp_path / "model", "--device", "noise", "--hand", "gripper", "--seconds", 0.4)
    assert len(result.rows()) == 9
    assert "cannot make flexion" in result.err


def test_they_are_in_the_window_and_reach_its_engine(installed, qtbot):
    window = MainWindow(sound=False)
    try:
        devices, train = window.step(ConnectStep).devices, window.step(TrainStep)
        train.enter()
        assert train.decoder.findData("nearest-mean") > 0
        assert window.step(ConnectStep).hands.kind.findData("gripper") > 0
        assert devices.emg.kind.findData("missing") == -1
        devices.connect_to("noise", {"channels": 3})
        qtbot.waitUntil(lambda: window.app.snapshot.connected, timeout=60_000)
        assert window.app.snapshot.device.info.channels[2].name == "Noise 3"
    finally:
        window.close()


def test_a_broken_one_is_named_and_harms_nothing(installed, cli, tmp_path):
    result = cli("devices")
    assert result.status == 0
    for words in (
        "noise: Example noise source",
        "The hand 'gripper'",
        "'missing' of the package broken is broken, and is left out (ModuleNotFoundError",
        "'sim' of the package broken is broken, and is left out (ValueError: its name is already taken",
        "Its search for devices is broken (RuntimeError: no bus)",
        "it lacks title, settings_type, close, hold",
        "it is not a subclass of Classifier",
        "'quits' of the package broken",
    ):
        assert words in result.out
    assert DEVICES["sim"] is Simulator
    assert cli("record", "-o", tmp_path / "s", "--device", "missing", "--seconds", 1).refused("is broken")


def test_a_file_cannot_name_code_to_run(cli, decoder_file, tmp_path, monkeypatch):
    (tmp_path / "trap.py").write_text("raise SystemExit('it ran')", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with zipfile.ZipFile(decoder_file) as sound, zipfile.ZipFile(tmp_path / "model", "w") as edited:
        header = json.loads(sound.read("decoder.json")) | {"classifier": "trap:Classifier"}
        edited.writestr("decoder.json", json.dumps(header))
    assert cli("predict", tmp_path / "model", tmp_path).refused("There is no decoder 'trap:Classifier'")


def test_our_own_members_pass_the_same_suites(tmp_path, quick_trigno):
    plugins.check_device("sim", {"speed": 0})
    with EMULATORS["trigno"]() as trigno:
        plugins.check_device("trigno", trigno.settings)
    plugins.check_hand("screen")
    plugins.check_decoder("default")
    np.save(tmp_path / "a.npy", np.ones((50, 2)))
    plugins.check_format("npy", tmp_path / "a.npy")


def test_the_suite_fails_a_device_whose_samples_are_not_as_it_described_them(monkeypatch):
    monkeypatch.setattr(Simulator, "read", lambda self, timeout_s: plugins.Block(np.zeros((10, 8))))
    with pytest.raises(plugins.ConformanceError, match="dtype"):
        plugins.check_device("sim")


def test_the_suite_fails_a_hand_that_does_not_move(monkeypatch):
    monkeypatch.setattr("emgstudio.selfcheck.conformance.PATIENCE_S", 0.2)
    monkeypatch.setattr(ScreenHand, "move", lambda self, pose: None)
    with pytest.raises(plugins.ConformanceError, match="must go where it is told"):
        plugins.check_hand("screen")


def test_the_suite_fails_a_decoder_that_is_another_once_loaded(installed, monkeypatch):
    load_wrongly = classmethod(lambda cls, arrays: cls(-arrays["means"]))
    monkeypatch.setattr(CLASSIFIERS["nearest-mean"], "from_arrays", load_wrongly)
    with pytest.raises(plugins.ConformanceError, match="alike from its file"):
        plugins.check_decoder("nearest-mean")


def test_the_suite_fails_a_format_that_crashes_on_a_damaged_file(installed, monkeypatch, pairs):
    read = FORMATS["pairs"].read

    def read_only_the_sound_one(self, path, progress):
        if path != pairs:
            raise ZeroDivisionError
        return read(self, path, progress)

    monkeypatch.setattr(FORMATS["pairs"], "read", read_only_the_sound_one)
    with pytest.raises(plugins.ConformanceError, match="must raise EmgStudioError"):
        plugins.check_format("pairs", pairs)

"""Tests marked lsl open real streams, and run only in a network namespace that has loopback alone."""

import contextlib
import subprocess
import threading
from itertools import chain
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.devices import create_device
from emgstudio.devices.base import DeviceError
from emgstudio.devices.lsl import streams
from emgstudio.devices.lsl.channels import read_channels
from emgstudio.devices.lsl.device import LossByTimes
from tests import loopback_only
from tests.helpers import ROOT, cut


def test_those_marked_lsl_pass_where_there_is_only_loopback(tmp_path):
    if reason := loopback_only.obstacle():
        pytest.skip(f"LSL listens on the network, and {reason}")
    options = ["-q", "-m", "lsl", "-p", "no:cacheprovider", "--basetemp", tmp_path / "inside"]
    every_file = sorted((ROOT / "tests").rglob("test_*.py"))
    marked = [file for file in every_file if "pytest.mark.lsl" in file.read_text(encoding="utf-8")]
    command = loopback_only.command("-m", "pytest", *options, *marked)
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_listing_the_devices_does_not_search(cli, monkeypatch):
    search = Mock(return_value=[])
    monkeypatch.setattr(streams, "search", search)
    assert "add --search" in cli("devices").out
    assert not search.called
    assert "No stream of samples" in cli("devices", "--search").out
    assert search.called


def missing(times, points):
    """The rows that are filled in, and the places of the gaps."""
    finder = LossByTimes(100)
    samples, _, gaps = zip(
        *(finder.push(part[:, None], part) for part in cut(times, points) if len(part)), strict=True
    )
    return np.flatnonzero(np.isnan(np.vstack(samples))).tolist(), [gap.start for gap in chain(*gaps)]


@given(st.lists(st.integers(0, 400), max_size=10))
def test_even_times_show_loss_and_uneven_ones_do_not(points):
    times = 5000 + np.arange(400) / 100
    assert missing(np.delete(times, [150, 160, 161, 162]), points) == ([150, 160, 161, 162], [])
    handed_over = times + np.random.default_rng(0).uniform(0, 0.05, 40).repeat(10)
    assert missing(handed_over, points) == ([], [])
    clock_set = times + np.repeat([0, 0.024, -3], [120, 140, 140])
    assert missing(clock_set, points) == ([], [260])


def stream_of(kind, channels):
    stream = streams.library().StreamInfo("Ann's amp", kind, len(channels), 100, "int32", "serial 7")
    parent = stream.desc().append_child("channels")
    for facts in channels:
        channel = parent.append_child("channel")
        for name, value in zip(("label", "type", "unit"), facts, strict=False):
            channel.append_child_value(name, value)
    return stream


@pytest.mark.lsl
@pytest.mark.parametrize(
    ("kind", "channels", "roles", "warnings"),
    [
        ("Accelerometer", [(), ()], ["other", "other"], 1),
        ("EEG", [("C3", "EEG"), ("TRIGGER",), ("Counter", "EEG")], ["emg", "other", "other"], 1),
        ("", [("a", "sEMG", "uV"), ("b", "EEG")], ["emg", "other"], 1),
        ("EMG", [("nSeq",), ("a",)], ["other", "emg"], 0),
    ],
)
def test_roles_come_from_types_and_labels_and_doubts_are_told(kind, channels, roles, warnings):
    found, told = read_channels(stream_of(kind, channels), range(len(channels)), "mV", envelope=False)
    assert ([channel.kind for channel in found], len(told)) == (roles, warnings)


@contextlib.contextmanager
def sending(stream, rows, times):
    """Sends these once somebody listens."""
    outlet = streams.library().StreamOutlet(stream)

    def send():
        if outlet.wait_for_consumers(20):
            outlet.push_chunk(rows, times)

    thread = threading.Thread(target=send)
    thread.start()
    yield
    thread.join()


@pytest.mark.lsl
def test_another_programs_stream_with_its_labels_units_and_a_loss(rig):
    stream = stream_of(
        "EMG", [("Flexor", "EMG", "microvolts"), ("X", "ACC", "g"), ("Grip", "Force", "N"), ()]
    )
    sent = 2**30 + np.arange(800).reshape(200, 4)
    kept = np.delete(np.arange(200), [150, 151])
    device = create_device("lsl", {"name": "Ann's amp", "channels": "3, 1-2"})
    with sending(stream, sent[kept], (1000 + kept / 100).tolist()), contextlib.closing(device):
        info, samples = device.open(), np.empty((0, 3))
        while len(samples) < 200:
            samples = np.vstack([samples, device.read(0.02).samples])
    described = [(c.name, c.kind, c.unit) for c in info.channels]
    assert described == [("Grip", "force", "N"), ("Flexor", "emg", "µV"), ("X", "other", "g")]
    np.testing.assert_array_equal(samples[kept], sent[kept][:, [2, 0, 1]])
    assert np.isnan(samples[150:152]).all()


@pytest.mark.lsl
@pytest.mark.usefixtures("pylsl_as_on_windows")
def test_samples_of_64_bits_are_read_on_windows(rig):
    stream = streams.library().StreamInfo("Wide", "EMG", 2, 100, "int64", "")
    sent, device = -(2**40) + np.arange(20).reshape(10, 2), create_device("lsl", {"name": "Wide"})
    with sending(stream, sent, (1000 + np.arange(10) / 100).tolist()), contextlib.closing(device):
        device.open()
        samples = device.read(0.02).samples
    np.testing.assert_array_equal(samples, sent[: max(1, len(samples))])


@pytest.mark.lsl
def test_streams_are_listed_and_the_wrong_one_is_refused(rig, cli):
    outlets = [streams.offer("Twin", "EMG", ["a", "b"], 500, source=source) for source in "AB"]
    outlets.append(streams.offer("Stimuli", "Markers", ["text"]))
    listing = cli("devices", "--search").out
    assert "Twin@B: 2 channels at 500 Hz" in listing
    assert "Marker streams: Stimuli." in listing
    for settings, words in [
        ({"name": "Twin"}, "Twin@A, Twin@B"),
        ({"name": "Stimuli"}, "is of markers"),
        ({"name": "stimuli"}, "Did you mean 'Stimuli'"),
        ({"name": "Twin@A", "channels": "2-3"}, "channels are 1-2"),
    ]:
        with pytest.raises(DeviceError, match=words):
            create_device("lsl", settings).open()
    outlets.clear()

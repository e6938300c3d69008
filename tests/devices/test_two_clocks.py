"""EMG from one device and force from another, each by its own clock."""

import contextlib

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.core.recording import StreamInfo, numbered_channels
from emgstudio.devices import create_device, reconnector
from emgstudio.devices.base import Block, Device, EndOfStream
from emgstudio.devices.clocks import LossWatch
from emgstudio.devices.with_force import WithForce
from tests.helpers import Clock, samples_of, set_options, wait_for

FRAME_S = 0.0135


class Chronometer(Device):
    """Each sample is the true time at which it was taken. It delivers late, by a random amount."""

    def __init__(self, clock, rate, drift_ppm, start):
        super().__init__(None)
        self.clock, self.rate, self.start = clock, rate, start
        self.true_rate = rate * (1 + drift_ppm / 1e6)
        self.random = np.random.default_rng(rate)
        self.count = 0
        self.silent = False

    def open(self):
        return StreamInfo(rate_hz=self.rate, channels=numbered_channels(1), dtype="float64")

    def read(self, timeout_s):
        delivered_until = self.clock() - self.random.exponential(0.005)
        due = self.count if self.silent else int((delivered_until - self.start) * self.true_rate)
        times = self.start + np.arange(self.count + 1, due + 1) / self.true_rate
        self.count += len(times)
        return Block(times[:, None])

    def close(self):
        pass


def read_each_frame(device, clock, start, stop):
    blocks = []
    for now in np.arange(start, stop, FRAME_S):
        clock.now = now
        blocks.append(device.read(0))
    return blocks


def test_drift_is_corrected_and_the_residual_measured():
    clock = Clock()
    force = Chronometer(clock, 1200, drift_ppm=300, start=-0.7)
    both = WithForce(Chronometer(clock, 2000, drift_ppm=-200, start=0), lambda: force, clock)
    both.open()
    blocks = read_each_frame(both, clock, 0, 90)
    emg_time, force_time = samples_of(blocks).T
    # Uncorrected, the two would be 45 ms apart by the end.
    assert np.abs(emg_time - force_time)[20_000:].max() < 0.001
    assert sum(len(block.side) for block in blocks) == force.count
    *earlier, report = [event for block in blocks for event in block.events]
    assert earlier
    assert all(event.get("residual_ms") != 0 for event in earlier)
    assert report["drift_ppm"] == pytest.approx(500, abs=10)
    assert 0 < report["residual_ms"] < 1

    force.silent = True
    later = samples_of(read_each_frame(both, clock, 90, 91))
    assert len(later) > 1700
    assert np.isnan(later[100:, 1]).all()
    clock.now = 93
    block = both.read(0)
    both.close()
    assert "force device is lost" in block.warnings[0]
    assert block.samples[-1, 0] > 92.9


def test_a_stale_first_block_costs_no_force():
    clock = Clock(-0.45)
    force = Chronometer(clock, 1200, drift_ppm=0, start=-0.5)
    stale = [force.read(0)]
    force.read = lambda timeout_s: stale.pop() if stale else Chronometer.read(force, timeout_s)
    both = WithForce(Chronometer(clock, 2000, drift_ppm=0, start=-0.2), lambda: force, clock)
    both.open()
    emg_time, force_time = samples_of(read_each_frame(both, clock, -0.12, 1)).T
    assert np.abs(emg_time - force_time).max() < 0.01


def test_emg_that_waits_for_force_is_not_lost_when_its_stream_ends(tmp_path):
    np.save(tmp_path / "emg.npy", np.random.default_rng(0).normal(size=(1000, 2)))
    settings = {"path": tmp_path / "emg.npy", "rate": 1000, "speed": 0}
    both = create_device("replay", settings | {"force_device": "sim", "force.speed": 0.001})
    both.open()
    count = 0
    with contextlib.closing(both), contextlib.suppress(EndOfStream):
        while True:
            count += len(both.read(0).samples)
    assert count == 1000


@pytest.mark.parametrize(("missing", "expected"), [(3000, [(10_000, pytest.approx(1.5, abs=0.02))]), (0, [])])
def test_a_pause_is_loss_only_if_the_samples_never_catch_up(missing, expected):
    watch = LossWatch(2000)
    # The count of samples and the time, a hundred times a second, but for a pause from 5 to 6.5 s.
    before = [(20 * tick, tick / 100) for tick in range(1, 501)]
    after = [(20 * tick - missing, tick / 100) for tick in range(651, 1000)]
    assert [loss for count, now in before + after if (loss := watch.note(count, now))] == expected


def test_each_device_is_stored_at_its_own_rate(cli, tmp_path):
    force = {"force.rate": 1200, "force.force": True, "force.channels": 1, "force.speed": 0}
    settings = set_options({"speed": 0, "force_device": "sim"} | force)
    assert cli("record", "-o", tmp_path / "s", "--device", "sim", *settings, "--seconds", 6).status == 0
    session = open_session(tmp_path / "s")
    recording = session.recordings[0]
    assert recording.samples.shape == (12_000, 9)
    assert recording.info.channels[-1].kind == "force"
    assert recording.info.side.rate_hz == 1200
    # Every fifth sample at 2000 Hz falls on every third at 1200 Hz.
    assert np.allclose(recording.samples[::5, -1], recording.side_samples[:7200:3, 1])
    assert "alignment" in [event["event"] for event in session.events]


def test_two_real_drivers_together_and_emg_outlives_the_force_device(rig, monkeypatch):
    monkeypatch.setattr(reconnector, "RETRY_EVERY_S", 0.05)
    force, emg = rig("olimex"), rig("trigno")
    emg.open(
        force_device="serial", **{f"force.{key}": value for key, value in force.far_end.settings.items()}
    )
    emg.read(0.6)
    assert np.array_equal(emg.samples[:, :8], np.vstack(emg.sent)[: len(emg.samples)])
    assert np.isfinite(emg.samples[:, 8]).mean() > 0.5
    side = np.vstack([block.side for block in emg.blocks])
    assert np.array_equal(side, np.vstack(force.sent)[: len(side)])

    def force_is_missing():
        emg.read(0.05)
        return np.isnan(emg.samples[-1, 8])

    force.far_end.unplug()
    wait_for(force_is_missing, "the loss")
    force.far_end.plug_in()
    wait_for(lambda: not force_is_missing(), "the reconnection")
    assert np.array_equal(emg.samples[:, :8], np.vstack(emg.sent)[: len(emg.samples)])
    lost, back = (warning for block in emg.blocks for warning in block.warnings)
    assert "is lost" in lost
    assert "is back" in back

"""A device and a hand that tell a test what really happened, and a watch on the sessions' files."""

import zlib
from pathlib import Path

import numpy as np

from emgstudio import open_session
from emgstudio.core.recording import Channel, Gap
from emgstudio.devices.base import Block, DeviceError
from emgstudio.devices.stand_ins.sim import Simulator
from emgstudio.errors import EmgStudioError
from emgstudio.hands.base import HandReport, ScreenHand

# A cue reaches the device with the next block, and a block is at most this long.
LATE_CUE_S = 1.0


def stamp_of(motion):
    return float(zlib.crc32(motion.encode()) % 10_000 + 1) if motion else 0.0


class StampedSimulator(Simulator):
    """Its last channel says which motion was being asked for when each sample was taken."""

    title = "Stamped simulator"
    trouble = ""
    """For the next read: ``unplugged``, ``silent``, ``nan`` or ``gap``."""

    def open(self):
        info, self._stamp = super().open(), 0.0
        self._width = len(info.channels) + 1
        return info.model_copy(update={"channels": (*info.channels, Channel(name="Cue", kind="other"))})

    def prompt(self, intent):
        super().prompt(intent)
        self._stamp = stamp_of(intent.motion)

    def read(self, timeout_s):
        trouble, self.trouble = self.trouble, ""
        if trouble == "unplugged":
            raise DeviceError("Unplugged.")
        if trouble == "silent":
            return Block(np.empty((0, self._width), np.float32))
        emg = super().read(timeout_s).samples
        samples = np.column_stack([emg, np.full(len(emg), self._stamp, np.float32)])
        if trouble == "nan":
            samples[3:9, :-1] = np.nan
        gaps = (Gap(start=self._position, stop=self._position),) if trouble == "gap" else ()
        return Block(samples, gaps=gaps)


class WitnessHand(ScreenHand):
    title = "Witness"
    fault = ""

    def __init__(self, settings):
        super().__init__(settings)
        self.moves, self.is_held = 0, True

    def report(self):
        return HandReport(self.pose, self.fault)

    def move(self, pose):
        super().move(pose)
        self.moves, self.is_held = self.moves + 1, False

    def hold(self):
        self.is_held = True


class SessionWatch:
    """Over every session in a folder."""

    def __init__(self, folder: Path):
        self.folder = folder
        self._sizes, self._journal_sizes, self._places, self._checksums = {}, {}, {}, {}
        self._held_to_their_cue = set()

    def sessions(self):
        return sorted(file.parent for file in self.folder.glob("*/journal.jsonl"))

    def check(self, may_grow):
        sessions = self.sessions()
        assert set(self._sizes) <= set(sessions), "a journal has vanished"
        for path in sessions:
            size = sum(file.stat().st_size for file in path.glob("samples/*"))
            assert size >= self._sizes.get(path, 0), f"samples of {path.name} have vanished"
            assert size == self._sizes.get(path, size) or path in may_grow, f"samples went to {path.name}"
            self._sizes[path] = size
            journal_size = (path / "journal.jsonl").stat().st_size
            if self._journal_sizes.get(path) != journal_size:
                self._journal_sizes[path] = journal_size
                self._check_trials(path)

    def forget(self, path):
        """After the test itself has damaged it."""
        for known in (self._sizes, self._journal_sizes, self._places):
            known.pop(path, None)

    def count_trials(self):
        """Only those that were long enough to be held against their cue."""
        return len(self._held_to_their_cue)

    def _check_trials(self, path):
        # The description is written before the journal, so even a session that is being made opens.
        try:
            recordings = open_session(path).recordings
        except EmgStudioError as error:  # Which a walk would take for a command's refusal.
            raise AssertionError(f"{path.name} cannot be opened") from error
        places = {(index, trial.start) for index, each in enumerate(recordings) for trial in each.trials}
        assert places >= self._places.get(path, set()), f"trials of {path.name} have vanished"
        self._places[path] = places
        for index, recording in enumerate(recordings):
            is_stamped = recording.info.channels[-1].name == "Cue"
            for trial in recording.kept("motion", "force", "mvc", "rest"):
                samples, place = recording.samples[trial.start : trial.stop], (path, index, trial.start)
                checksum = zlib.crc32(np.ascontiguousarray(samples))
                known = self._checksums.setdefault((*place, trial.key), checksum)
                assert known == checksum, f"the samples of {trial} have changed"
                stamps = set(samples[recording.info.to_samples(LATE_CUE_S) :, -1])
                if is_stamped and stamps:
                    cued = None if trial.kind == "rest" else trial.cued_as or trial.motion
                    assert stamps == {stamp_of(cued)}, f"{trial} lies on other samples"
                    self._held_to_their_cue.add(place)

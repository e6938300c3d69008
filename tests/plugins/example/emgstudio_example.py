"""A plug-in package with one member of each kind, each as small as it can be."""

import time

import numpy as np
from pydantic import Field

from emgstudio import plugins

RATE_HZ = 1000


class NoiseSettings(plugins.Settings):
    channels: int = Field(4, ge=1, le=16, title="Channels")


class NoiseSource(plugins.Device):
    title = "Example noise source"
    settings_type = NoiseSettings

    def open(self):
        self._random, self._began, self._sent = np.random.default_rng(0), time.perf_counter(), 0
        channels = [plugins.Channel(name=f"Noise {n + 1}", unit="mV") for n in range(self.settings.channels)]
        return plugins.StreamInfo(rate_hz=RATE_HZ, channels=channels, source="noise", origin="simulated")

    def read(self, timeout_s):
        time.sleep(min(timeout_s, 0.01))
        count = int((time.perf_counter() - self._began) * RATE_HZ) - self._sent
        self._sent += count
        return plugins.Block(self._random.normal(0, 0.005, (count, self.settings.channels)).astype("float32"))

    def close(self):
        pass


class Gripper(plugins.Hand):
    title = "Example gripper"
    settings_type = plugins.Settings

    def open(self):
        self.joints = np.array([joint.name == "index" for joint in plugins.JOINTS])
        self._pose = np.where(self.joints, 0.0, np.nan)

    def report(self):
        return plugins.HandReport(self._pose)

    def move(self, pose):
        self._pose = np.where(self.joints, pose, np.nan)

    def hold(self):
        pass

    def close(self):
        pass


class NearestMean(plugins.Classifier):
    title = "Example nearest mean"
    features = "default"

    def __init__(self, means):
        self._means = means

    @classmethod
    def fit(cls, data, progress):
        return cls(np.array([data.vectors[data.labels == k].mean(axis=0) for k in np.unique(data.labels)]))

    def score(self, vectors):
        distances = np.square(vectors[:, None] - self._means).sum(axis=2)
        return -distances, distances.min(axis=1) / vectors.shape[1]

    def to_arrays(self):
        return {"means": self._means}

    @classmethod
    def from_arrays(cls, arrays):
        return cls(arrays["means"])


class PairsFormat(plugins.FileFormat):
    """Bare pairs of 16-bit counts."""

    title = "Example pairs"
    suffixes = (".pairs",)

    def read(self, path, progress):
        content = path.read_bytes()
        if not content or len(content) % 4:
            raise plugins.EmgStudioError(f"{path} is not a whole number of pairs.")
        samples = np.frombuffer(content, "<i2").reshape(-1, 2).astype(float)
        channels = (plugins.Channel(name="Flexor"), plugins.Channel(name="Extensor"))
        return [plugins.Table(samples, channels, RATE_HZ)]

"""From a folder of files to a table of measures. It makes up its own files, so it runs anywhere."""

import tempfile
from pathlib import Path

import numpy as np

import emgstudio

RATE_HZ = 1000
LEVELS_UV = {"rest": (5, 5), "flexion": (120, 20), "extension": (15, 90), "maximum": (300, 300)}


def write_trials(folder):
    """Stands in for a lab's recordings: a CSV file for each trial, of two muscles."""
    random = np.random.default_rng(0)
    for motion, levels in LEVELS_UV.items():
        for repetition in (1, 2, 3):
            samples = random.normal(size=(3 * RATE_HZ, 2)) * levels
            path = folder / f"{motion}_{repetition}.csv"
            np.savetxt(path, samples, "%.2f", ",", header="Flexor (uV),Extensor (uV)", comments="")


with tempfile.TemporaryDirectory() as folder:
    write_trials(Path(folder))
    data = emgstudio.read(folder, rate=RATE_HZ, pattern="{motion}_{rep}.csv", participant="p01")
print(data)

table = emgstudio.measure(data, mvc="maximum", pairs=[("Flexor", "Extensor")])
motions = table.query("kind == 'motion'")
print(motions.pivot_table(["rms", "percent_mvc", "median_hz"], index="motion", columns="channel").round(1))

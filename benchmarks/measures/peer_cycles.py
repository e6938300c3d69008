"""pyomeca's filters and cycles. Runs in its own environment, imports nothing of ours, and prints JSON."""

import json
import sys
from itertools import pairwise

import numpy as np
from pyomeca import Analogs


def main(samples, rate, strikes):
    """Each channel's RMS in each cycle, and the mean and SD of its envelope at 0 to 100 %."""
    emg = Analogs(samples.T - samples.mean(axis=0)[:, None], time=np.arange(len(samples)) / rate)
    filtered = emg.meca.band_pass(order=4, cutoff=[20, 450], freq=rate)
    envelope = filtered.meca.square().rolling(time=round(0.1 * rate), center=True).mean().meca.sqrt()
    spans = list(pairwise(strikes))
    cycles = [envelope.meca.time_normalize(np.linspace(a, b, 101) / rate).values for a, b in spans]
    return {
        "rms": [np.sqrt((filtered.values[:, a:b] ** 2).mean(axis=1)).tolist() for a, b in spans],
        "mean": np.mean(cycles, axis=0).tolist(),
        "sd": np.std(cycles, axis=0, ddof=1).tolist(),
    }


if __name__ == "__main__":
    given = np.load(sys.argv[1])
    print(json.dumps(main(given["samples"], float(given["rate"]), given["strikes"])))

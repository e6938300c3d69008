"""NeuroKit2 on the same signals. Runs in its own environment, imports nothing of ours, and prints JSON."""

import json
import sys

import neurokit2 as nk
import numpy as np


def measures(signal, rate):
    filtered = nk.signal_filter(
        signal - signal.mean(), rate, lowcut=20, highcut=450, method="butterworth", order=4
    )
    spectrum = nk.signal_psd(filtered, rate, method="welch", window=0.5, min_frequency=20, max_frequency=450)
    hertz, power = spectrum["Frequency"].to_numpy(), spectrum["Power"].to_numpy()
    return {
        "rms": float(np.sqrt(np.mean(filtered**2))),
        "mav": float(np.abs(filtered).mean()),
        "peak": float(np.abs(filtered).max()),
        "mean_hz": float(hertz @ power / power.sum()),
        "median_hz": float(hertz[np.searchsorted(np.cumsum(power), power.sum() / 2)]),
    }


if __name__ == "__main__":
    signals, rate = np.load(sys.argv[1]), int(sys.argv[2])
    print(json.dumps([measures(signals[f"arr_{n}"], rate) for n in range(len(signals))]))

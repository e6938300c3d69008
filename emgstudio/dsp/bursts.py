"""When a muscle is active: the approximated generalised likelihood ratio (AGLR) detector for a step.

Staude, Flachenecker, Daumer and Wolf (2001), EURASIP J. Appl. Signal Process. 2, 67-81. A sliding window
raises the alarm; the change is then placed where a step in variance is most likely, so the window's length
does not delay it.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from emgstudio.dsp import Array, true_runs

SHORTEST_WINDOW_S, LONGEST_WINDOW_S, LEAST_WINDOW = 0.02, 0.05, 20
SEARCH_WINDOWS = 3
SAMPLES_AT_ONCE = 1_000_000
REST_PIECE_S, LEAST_REST_PIECE = 0.1, 30
# A zero-phase filter spreads a little of a burst to either side, which must not count as the burst.
# A notch spreads more, and further.
LEAST_REST_SHARE, LEAST_REST_SHARE_IF_NOTCHED = 0.001, 0.005

Burst = tuple[int, int]
"""Its first sample and its exclusive stop."""


@dataclass(frozen=True)
class Detector:
    threshold: float = 3.0
    """Times the power of rest. The likelihood ratio of a full window grows with it, so either serves."""
    shortest_burst_s: float = 0.1
    shortest_pause_s: float = 0.2

    @property
    def window_s(self) -> float:
        """Half the shortest burst, within limits: a window that is longer than a burst dilutes it."""
        return min(max(self.shortest_burst_s / 2, SHORTEST_WINDOW_S), LONGEST_WINDOW_S)


USUAL_DETECTOR = Detector()


def rest_power(power: Array, rate_hz: float) -> float:
    """The mean square between contractions, from the quietest pieces of a squared signal."""
    size = min(len(power), max(LEAST_REST_PIECE, round(REST_PIECE_S * rate_hz)))
    pieces = np.sort(power[: len(power) // size * size].reshape(-1, size).mean(axis=1))
    quiet = pieces[pieces <= USUAL_DETECTOR.threshold * pieces[len(pieces) // 20]]
    return float(quiet[len(quiet) // 2])


def find_bursts(
    power: Array, rate_hz: float, at_rest: float, notched: bool = False, detector: Detector = USUAL_DETECTOR
) -> list[Burst]:
    """In one channel's squared signal. One that touches an end may have begun or gone on beyond it."""
    window = max(LEAST_WINDOW, round(detector.window_s * rate_hz))
    if len(power) < 2 * window:
        return []
    smooth = _moving_mean(power, window)
    coarse = np.sort(smooth[::window])
    share = LEAST_REST_SHARE_IF_NOTCHED if notched else LEAST_REST_SHARE
    at_rest = max(at_rest, share * float(coarse[int(0.9 * len(coarse))]), 1e-6 * float(coarse[-1]))
    if at_rest <= 0:
        return []
    # A single spike raises the alarm for one window's length.
    raised = true_runs(smooth > detector.threshold * at_rest)
    alarms = [(start, stop) for start, stop in raised if stop - start > 1.5 * window]
    bursts: list[Burst] = []
    reach = SEARCH_WINDOWS * window
    for start, stop in joined(alarms, detector.shortest_pause_s * rate_hz):
        onset, offset = start, stop
        if start > 0:
            first = max(start - reach, bursts[-1][1] if bursts else 0)
            onset = first + likeliest_step(power[first : min(stop, start + reach)], at_rest)
        if stop < len(power):
            last = min(len(power), stop + window)
            offset = last - likeliest_step(power[max(onset, stop - reach) : last][::-1], at_rest)
        if offset - onset >= detector.shortest_burst_s * rate_hz:
            bursts.append((onset, offset))
    return bursts


def _moving_mean(power: Array, window: int) -> Array:
    """A block at a time, as scipy keeps two more copies of whatever it is given."""
    smooth = np.empty_like(power)
    for start in range(0, len(power), SAMPLES_AT_ONCE):
        first, stop = max(0, start - window), start + SAMPLES_AT_ONCE
        block = scipy.ndimage.uniform_filter1d(power[first : stop + window], window)
        smooth[start:stop] = block[start - first : stop - first]
    return smooth


def likeliest_step(power: Array, at_rest: float) -> int:
    """The sample from which the variance is most likely to be above that of rest."""
    counts = np.arange(len(power), 0, -1)
    ratios = np.maximum(np.cumsum(power[::-1])[::-1] / counts / at_rest, 1)
    return int(np.argmax(counts * (ratios - np.log(ratios) - 1))) if len(power) else 0


def joined(runs: list[Burst], shortest_pause: float) -> list[Burst]:
    """Those that overlap, or have less than that many samples between them, become one."""
    found: list[Burst] = []
    for start, stop in sorted(runs):
        if found and start - found[-1][1] < shortest_pause:
            found[-1] = found[-1][0], max(stop, found[-1][1])
        else:
            found.append((start, stop))
    return found

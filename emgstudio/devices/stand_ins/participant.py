"""A simulated person: intents in, EMG and grip force out."""

import zlib
from collections import deque

import numpy as np
import scipy
from numpy.typing import NDArray

from emgstudio.core.poses import CO_CONTRACTION, PLUS, guess_pose
from emgstudio.core.positions import NEUTRAL
from emgstudio.devices.base import Intent
from emgstudio.dsp import Array
from emgstudio.dsp.filters import Filter, band_pass, emg_band, low_pass

REACTION_S = (0.2, 0.35)
COMFORTABLE_EFFORT = 0.45
MVC_MV = 0.4
"""RMS at MVC, averaged over the channels."""
MVC_NEWTONS = 300.0
REST_MV = 0.006
CROSSTALK = 0.3
PATTERN_VARIATION = 0.12
EFFORT_VARIATION = 0.02
TREMOR = 0.02
# The variance is drawn anew this often: much faster would widen the spectrum beyond the EMG band.
VARIANCE_EPOCH_S = 0.02
# Furui et al. 2019, fig. 10: the shape α grows with force, so weak contractions have the heavier tails.
ALPHA_AT_REST, ALPHA_AT_MVC = 2.5, 5.0
# Away from the neutral position the muscles slide under the electrodes, and some of them hold the arm up.
POSITION_VARIATION = 0.55
HOLDING_EFFORT, MOVING_EFFORT, MOVING_S = 0.02, 0.04, 2.0
STIFFENED = ("grasp", "open", "flexion", "extension")


def muscle_pattern(motion: str, channels: int) -> Array:
    """The same for a motion's name whatever the seed, so that a decoder carries over to another run."""
    strengths = (
        0.1 + np.random.default_rng(zlib.crc32(motion.encode(errors="replace"))).uniform(size=channels) ** 2
    )
    return strengths / float(strengths.mean())


def position_gains(motion: str, position: str, channels: int) -> Array:
    """What the arm's position does to a motion's pattern. Like that, it is the same whatever the seed."""
    if not position:
        return np.ones(channels)
    random = np.random.default_rng(zlib.crc32(f"{motion} {position}".encode(errors="replace")))
    return np.exp(POSITION_VARIATION * random.standard_normal(channels))


def motions_in(label: str) -> tuple[str, ...]:
    """Those whose muscles it works at once."""
    if guess_pose(label) == CO_CONTRACTION:
        return STIFFENED
    parts = tuple(part.strip() for part in label.split(PLUS))
    return parts if all(parts) else (label,)


class _UnitNoise:
    """Band-limited Gaussian noise of variance 1."""

    def __init__(self, sections: Array, columns: int, rate_hz: float, random: np.random.Generator) -> None:
        impulse = np.eye(max(64, round(2 * rate_hz)), 1)
        self._gain = 1 / float(np.linalg.norm(Filter(sections, 1)(impulse)))
        self._filter = Filter(sections, columns)
        self._columns = columns
        self._random = random

    def draw(self, count: int) -> Array:
        return self._gain * self._filter(self._random.standard_normal((count, self._columns)))


class SimulatedParticipant:
    """Gives the same samples for the same seed and prompts, however many are asked for at a time."""

    def __init__(self, channels: int, rate_hz: float, seed: int = 0) -> None:
        self._channels = channels
        self._rate_hz = rate_hz
        self._habits, carrier, tremor, self._variance = np.random.default_rng(seed).spawn(4)
        low, high = emg_band(rate_hz)
        self._carrier = _UnitNoise(band_pass(1.5 * low, 0.5 * high, rate_hz), channels, rate_hz, carrier)
        self._tremor = _UnitNoise(band_pass(1.0, min(10.0, 0.4 * rate_hz), rate_hz), 1, rate_hz, tremor)
        self._muscle = Filter(low_pass(4.0, rate_hz), channels)
        self._epoch = max(1, round(VARIANCE_EPOCH_S * rate_hz))
        self._scale: Array = np.ones(channels)
        self._position = 0
        self._pending: deque[tuple[int, Intent]] = deque()
        self._motion: str | None = None
        self._arm_position, self._arm_moved_at = "", 0
        self._pattern: Array = np.ones(channels)
        self._ramp = ([0, 1], [0.0, 0.0])

    def prompt(self, intent: Intent) -> None:
        """Act on it after a reaction time."""
        self._pending.append(
            (self._position + round(self._habits.uniform(*REACTION_S) * self._rate_hz), intent)
        )

    def generate(self, count: int) -> tuple[Array, Array]:
        """The next samples: EMG in mV (samples x channels) and force in N."""
        if count == 0:
            return np.empty((0, self._channels)), np.empty(0)
        first = self._position
        activation = np.maximum(self._muscle(self._drive(count)), 0) * (1 + TREMOR * self._tremor.draw(count))
        effort = activation.mean(axis=1)
        # Furui et al. 2019, eq. 1 and 2: Gaussian noise whose variance is inverse-gamma distributed.
        amplitude = np.hypot(MVC_MV * activation, REST_MV) * self._variance_scales(first, effort)
        muscles = amplitude * self._carrier.draw(count)
        return muscles + CROSSTALK * np.roll(muscles, 1, axis=1), MVC_NEWTONS * effort

    def _drive(self, count: int) -> Array:
        stop = self._position + count
        parts = []
        while self._position < stop:
            while self._pending and self._pending[0][0] <= self._position:
                self._begin(self._pending.popleft()[1])
            until = min(stop, self._pending[0][0]) if self._pending else stop
            samples = np.arange(self._position, until)
            parts.append(np.interp(samples, *self._ramp)[:, None] * self._pattern + self._posture(samples))
            self._position = until
        return np.vstack(parts)

    def _posture(self, samples: NDArray[np.int_]) -> Array | float:
        """The drive that holds the arm in its position, or takes it there."""
        if not self._arm_position:
            return 0.0
        is_moving = samples - self._arm_moved_at < MOVING_S * self._rate_hz
        efforts = np.where(is_moving, MOVING_EFFORT, HOLDING_EFFORT)
        return efforts[:, None] * muscle_pattern(self._arm_position, self._channels)

    def _begin(self, intent: Intent) -> None:
        effort, arm_position = 0.0, "" if intent.position == NEUTRAL else intent.position
        if arm_position != self._arm_position:
            self._arm_position, self._arm_moved_at, self._motion = arm_position, self._position, None
        if intent.motion is not None:
            effort = COMFORTABLE_EFFORT if intent.effort is None else intent.effort
            effort *= 1 + (4 if intent.effort is None else 1) * EFFORT_VARIATION * self._habits.uniform(-1, 1)
            if intent.motion != self._motion:
                patterns = [self._varied_pattern(motion) for motion in motions_in(intent.motion)]
                self._pattern = np.hypot.reduce(patterns, axis=0)  # Separate muscles' powers add.
        self._motion = intent.motion
        now = float(np.interp(self._position, *self._ramp))
        self._ramp = (
            [self._position, self._position + max(1, round(intent.ramp_s * self._rate_hz))],
            [now, effort],
        )

    def _varied_pattern(self, motion: str) -> Array:
        variation = np.exp(PATTERN_VARIATION * self._habits.standard_normal(self._channels))
        pattern = muscle_pattern(motion, self._channels) * variation
        pattern *= position_gains(motion, self._arm_position, self._channels)
        return np.asarray(pattern / pattern.mean())

    def _variance_scales(self, first: int, effort: Array) -> Array:
        """The square root of an inverse-gamma variable of mean 1, held for an epoch."""
        starts = np.arange(-first % self._epoch, len(effort), self._epoch)
        alpha = np.interp(effort[starts], (0, 1), (ALPHA_AT_REST, ALPHA_AT_MVC))[:, None]
        gamma = scipy.special.gammaincinv(
            alpha, self._variance.uniform(1e-5, 1, (len(starts), self._channels))
        )
        scales = np.vstack([self._scale, np.sqrt((alpha - 1) / gamma)])
        self._scale = scales[-1]
        return scales[np.searchsorted(starts, np.arange(len(effort)), side="right")]

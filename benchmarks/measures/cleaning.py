"""Real ECG added to real EMG: how often it is named, falsely or not, and what is left once it is removed."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, filtfilt, find_peaks, iirnotch, resample_poly, sosfiltfilt

from benchmarks.tables import print_table
from benchmarks.tasks import DATA, TASKS
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.signals import Signals
from emgstudio.core.recording import Recording, StreamInfo, numbered_channels
from emgstudio.formats.importers import ReadOptions, read_recordings
from emgstudio.health.channel_health import ChannelHealth

RATE_HZ, ECG_RATE_HZ = 2000, 360
# The method was developed on people 2 and 4 with the ECG's first minute, so the figures are of the others.
PEOPLE = (6, 8, 10, 12, 14, 16)
TIMES_REST = (0.5, 1, 2, 3, 5)
"""The ECG's RMS within the EMG band, over that of the muscle at rest."""
# Of each 6 s: clear of the onset and of the release.
CONTRACTION_S, REST_S = (1.0, 2.8), (4.3, 5.8)
LAB_FILES = (
    "biosppy_emg_1.txt",
    "SampleEMG.txt",
    "emg_two_curls.lvm",
    "Channel_Curves*",
    "FunctionalWalk.c3d",
)


def recording_of(samples: np.ndarray, rate_hz: float) -> Recording:
    info = StreamInfo(rate_hz=rate_hz, channels=numbered_channels(samples.shape[1]), origin="imported")
    return Recording(info, samples.astype(float))


def filtered(samples: np.ndarray, **settings: object) -> np.ndarray:
    signals = Signals(recording_of(samples, RATE_HZ), Processing(**settings))
    return signals.filtered(0, len(samples), list(range(samples.shape[1])))[0]


def rms(signal: np.ndarray, where: np.ndarray | slice = slice(None)) -> np.ndarray:
    return np.sqrt(np.mean(signal[:, where] ** 2, axis=1))


def without_hum(leads: np.ndarray) -> np.ndarray:
    return filtfilt(*iirnotch(60, 30, fs=ECG_RATE_HZ), leads, axis=0)


def quiet_between_beats(leads: np.ndarray) -> np.ndarray:
    """Each QRS complex as it was recorded, less the hum; and between them, only what is under 20 Hz."""
    leads, near = without_hum(leads), np.zeros(len(leads))
    slow = sosfiltfilt(butter(4, 20, fs=ECG_RATE_HZ, output="sos"), leads, axis=0)
    near[find_peaks(leads[:, 0], prominence=0.6, distance=ECG_RATE_HZ // 3)[0]] = 1
    near = uniform_filter1d(maximum_filter1d(near, round(0.12 * ECG_RATE_HZ)), round(0.02 * ECG_RATE_HZ))
    return slow + near[:, None] * (leads - slow)


def cases(
    prepare: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """18 s of four channels of EMG, and of ECG: each lead on two of them."""
    leads = prepare(np.load(DATA / "formats" / "heartbeat_360hz.npy"))[60 * ECG_RATE_HZ :]
    ecg, random = resample_poly(leads - leads.mean(axis=0), RATE_HZ, ECG_RATE_HZ), np.random.default_rng(0)
    for person in PEOPLE:
        for emg in np.load(DATA / "control" / "onsets" / f"s{person}.npz")["emg"].astype(float):
            start = random.integers(len(ecg) - len(emg))
            yield emg, ecg[start : start + len(emg), [0, 1, 0, 1]]


def own_noise(ecg_in_band: np.ndarray) -> np.ndarray:
    """The RMS between the beats, where the ECG's record holds only its own hum and muscle."""
    pieces = ecg_in_band.reshape(len(ecg_in_band), -1, RATE_HZ // 10)
    return np.sqrt(np.median(np.mean(pieces**2, axis=2), axis=1))


def print_removal() -> None:
    def row(times: float, prepare: Callable[[np.ndarray], np.ndarray]) -> list[object]:
        ratios, named = [], 0
        for emg, ecg in cases(prepare):
            phase = np.arange(len(emg)) / RATE_HZ % 6
            rest, active = ((phase > start) & (phase < stop) for start, stop in (REST_S, CONTRACTION_S))
            clean, heart = filtered(emg), filtered(ecg)
            scale = times * rms(clean, rest) / rms(heart)
            both = emg + scale * ecg
            named += len(Signals(recording_of(both, RATE_HZ), Processing()).with_heartbeat())
            before, after = filtered(both), filtered(both, remove_ecg=True)
            floor = np.hypot(1, scale * own_noise(heart) / rms(clean, rest))
            shares = [rms(s, w) / rms(clean, w) for s, w in ((before, rest), (after, rest), (after, active))]
            ratios.append([*shares, floor])
        before, at_rest, active, floor = 100 * (np.hstack(ratios) - 1)
        within = [f"{100 * np.mean(np.abs(each) <= 10):.0f}" for each in (at_rest, floor, active)]
        medians = [f"{np.median(each):+.0f}" for each in (before, at_rest, floor, active)]
        after = [cell for pair in zip(medians[1:], within, strict=True) for cell in pair]
        return [f"{times:g}", f"{named} of {len(before)}", medians[0], *after]

    headings = ["ECG / rest", "Named", "At rest, before"]
    for error in ("After", "The ECG's own noise", "In contraction, after"):
        headings += [error, "Within 10 %"]
    title = "Heartbeat removed: median error of the RMS (%), and the share of signals within 10 %"
    for name, prepare, strengths in (
        ("as recorded", np.asarray, TIMES_REST),
        ("less its own hum", without_hum, (3, 5)),
        ("quiet between its beats", quiet_between_beats, (3, 5)),
    ):
        rows = (row(times, prepare) for times in strengths)
        print_table(f"{title}. The ECG {name}", headings, rows)


def without_heartbeat() -> Iterator[tuple[str, list[Recording]]]:
    for name, rate_hz in (("onsets", 2000), ("visits", 200), ("new-visits", 200)):
        files = [np.load(path) for path in sorted((DATA / "control" / name).glob("*.npz"))]
        if name == "onsets":
            arrays = [samples for file in files for samples in file["emg"]]
        else:
            arrays = [file[key][:, :8] for file in files for key in file if key.startswith("1_")]
        yield name, [recording_of(samples, rate_hz) for samples in arrays]
    for name in ("gestures", "effort", "fingers", "db5"):
        yield name, [each for training, _ in TASKS[name].subjects() for each in training.recordings]
    paths = [path for pattern in LAB_FILES for path in (DATA / "formats").glob(pattern)]
    yield "labs' files", [each for path in paths for each in read_recordings(path, ReadOptions(), [])]
    yield "rhythmic", [in_strides(emg, seconds) for emg, _ in cases() for seconds in (0.06, 0.3)]


def in_strides(emg: np.ndarray, burst_s: float) -> Recording:
    """Real contraction and rest, spliced into a burst a second."""
    phase, centred = np.arange(len(emg)) / RATE_HZ % 6, emg - emg.mean(axis=0)
    rest, active = (centred[(phase > start) & (phase < stop)] for start, stop in (REST_S, CONTRACTION_S))
    active = np.resize(active, emg.shape)
    signal, size = np.resize(rest, emg.shape), round(burst_s * RATE_HZ)
    for stride, start in enumerate(range(RATE_HZ // 2, len(emg) - size, RATE_HZ)):
        signal[start : start + size] += np.hanning(size)[:, None] * active[stride * size :][:size]
    return recording_of(signal, RATE_HZ)


def print_false_alarms() -> None:
    def row(name: str, recordings: list[Recording]) -> list[object]:
        channels = minutes = by_measure = in_connect = changed = 0
        for recording in recordings:
            columns, length = recording.info.included("emg"), len(recording.samples)
            channels, minutes = (
                channels + len(columns),
                minutes + len(columns) * length / recording.info.rate_hz / 60,
            )
            by_measure += len(Signals(recording, Processing()).with_heartbeat())
            changes = ChannelHealth(recording.info).push(recording.samples)
            in_connect += len({c for _, now in changes for c in columns if now[c].fault == "heartbeat"})
            removing = Signals(recording, Processing(remove_ecg=True))
            removing.filtered(0, length, columns)
            changed += len(removing.rid_of_heartbeat)
        return [name, channels, round(minutes), by_measure, in_connect, changed]

    headings = [
        "Data",
        "Signals",
        "Minutes",
        "Named by measure",
        "Named in Connect",
        "Changed by --remove-ecg",
    ]
    print_table(
        "False alarms on real EMG of the limbs", headings, (row(*each) for each in without_heartbeat())
    )

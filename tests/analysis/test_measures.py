import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.measures.bursts import bursts, errors_ms, our_bursts
from emgstudio.analysis.measures import co_contraction, measure, pair_column
from emgstudio.analysis.processing import Processing
from emgstudio.analysis.source import Source
from emgstudio.decoding.dataset import Dataset
from emgstudio.dsp.bursts import find_bursts
from emgstudio.dsp.spectra import mean_frequency, median_frequency
from emgstudio.recording import Channel, Gap, Recording, StreamInfo, Trial, numbered_channels
from emgstudio.storage import events
from emgstudio.storage.session_writer import SessionWriter
from tests.helpers import write_session

RATE = 1000
# Kind, motion, target, each channel's amplitude, and the force: 3 s of a 100 Hz sine, 0.2 s after its cue.
PLAN = (
    ("rest", "rest", None, (0, 0), 0),
    ("mvc", "flexion", None, (100, 10), 200),
    ("mvc", "extension", None, (20, 50), 80),
    ("force", "flexion", 40.0, (40, 5), 76),
)


def sine(seconds, hertz=100.0, rate=RATE):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate + 0.3)


def by_hand():
    """Trials 6 s apart, on a sensor that reads 7 N at rest, with 0.1 µV RMS of noise in the band."""
    samples, trials = np.zeros((6 * RATE * len(PLAN), 3)), []
    samples[:, :2], samples[:, 2] = 0.1 * 2**0.5 * sine(6 * len(PLAN), 170)[:, None], 7
    for number, (kind, motion, target, amplitudes, force) in enumerate(PLAN):
        cue = (6 * number + 1) * RATE
        rows = slice(cue + 200, cue + 3200)
        samples[rows] += np.column_stack([np.outer(sine(3), amplitudes), np.full(3 * RATE, force)])
        place = {"start": cue, "stop": cue + 3 * RATE, "span": (cue + 500, cue + 3 * RATE)}
        trials.append(Trial(kind=kind, motion=motion, repetition=1, target=target, **place))
    emg = (Channel(name="A", muscle="=Flexor", unit="µV"), Channel(name="B", muscle="Extensor", unit="µV"))
    info = StreamInfo(rate_hz=RATE, channels=(*emg, Channel(name="Load", kind="force", unit="N")))
    return Recording(info, samples, "by hand", tuple(trials))


def rows_of(recording, *pairs, **settings):
    return measure(Source("s", [recording]), Processing(**settings), [], pairs)


def whole(signal, rate=RATE, **channel):
    return Recording(StreamInfo(rate_hz=rate, channels=numbered_channels(1, **channel)), signal[:, None])


def table(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def test_every_measure_of_a_hold_is_that_worked_out_by_hand():
    *_, flexor, extensor = rows_of(by_hand(), ("A", "Extensor"))
    mav = np.abs(40 * sine(0.01)).mean()
    expected = {
        "rms": 40 / 2**0.5,
        "mav": mav,
        "iemg": 2.5 * mav,
        "peak": np.abs(40 * sine(0.01)).max(),
        "percent_mvc": 40,
        "median_hz": 100,
        "mean_hz": 100,
        "snr_db": 20 * np.log10(400 / 2**0.5),
        "force": 76,
        "force_percent_mvc": 38,
        "tracking_error": 2,
        pair_column(("A", "Extensor")): 200 * 10 / (40 + 10),
    }
    assert {name: flexor[name] for name in expected} == pytest.approx(expected, rel=0.01)
    times = [flexor[name] for name in ("onset_s", "offset_s", "onset_delay_s", "offset_delay_s")]
    assert times == pytest.approx([19.2, 22.2, 0.2, 0.2], abs=0.015)
    assert extensor["percent_mvc"] == pytest.approx(
        10, rel=0.01
    )  # Of its own MVC, which is another motion's.
    assert flexor["reason"] == ""


def test_a_falling_frequency_is_fatigue():
    time = np.arange(10 * RATE) / RATE
    (row,) = rows_of(whole(np.sin(2 * np.pi * (120 * time - time**2))))
    assert (row["kind"], row["onset_s"]) == ("whole", None)
    assert [row["median_slope_hz_s"], row["mean_slope_hz_s"]] == pytest.approx([-2, -2], abs=0.02)
    assert row["median_hz"] == pytest.approx(110, abs=1)


def test_the_mean_and_median_of_a_small_spectrum():
    frequencies, power = np.array([10.0, 20, 30]), np.array([1.0, 2, 5])
    assert (mean_frequency(frequencies, power), median_frequency(frequencies, power)) == (25, 27)


@pytest.mark.parametrize(("rate", "band"), [(2000, "20–450 Hz band-pass"), (200, "10 Hz high-pass")])
def test_offset_and_drift_are_filtered_out_and_the_band_is_stated(rate, band):
    (row,) = rows_of(whole(sine(5, 70, rate) + 500 + 5 * sine(5, 1, rate), rate))
    assert row["rms"] == pytest.approx(0.5**0.5, rel=0.01)
    assert band in row["settings"]


def test_hum_is_warned_of_until_it_is_notched():
    recording, warnings = whole(sine(10) + sine(10, 50)), []
    measure(Source("s", [recording]), Processing(), warnings)
    assert "--notch 50" in warnings[0]
    assert rows_of(recording, notch="50")[0]["rms"] == pytest.approx(0.5**0.5, rel=0.02)


@pytest.mark.parametrize("declared", [True, False])
def test_an_envelope_has_no_spectrum(declared):
    signal = np.abs(np.random.default_rng(0).standard_normal(3000))
    (row,) = rows_of(whole(signal, envelope=declared))
    assert (row["mav"], row.get("median_hz"), row.get("percent_mvc")) == (signal.mean(), None, None)
    assert "is an envelope" in row["reason"]
    assert "no MVC" in row["reason"]


@pytest.mark.parametrize("as_nan", [True, False])
def test_a_gap_empties_only_its_own_channel_and_trial(as_nan):
    recording = by_hand()
    if as_nan:
        recording.samples[20_000:20_010, 0] = np.nan
    else:
        recording = replace(recording, gaps=(Gap(start=20_000, stop=20_000, channels=(0,)),))
    rows = rows_of(recording)
    assert [row.get("rms") is None for row in rows] == [False] * 6 + [True, False]
    assert "gap" in rows[6]["reason"]


@pytest.mark.parametrize(
    ("snr_db", "rate", "mains"), [(10, 2000, None), (10, 1000, 50), (40, 2000, None), (40, 2000, 50)]
)
def test_onsets_are_within_15_ms(snr_db, rate, mains):
    recording, truth = bursts(snr_db, 30, rate)
    found = our_bursts(replace(recording, info=recording.info.model_copy(update={"mains_hz": mains})))
    assert len(found) == len(truth)
    assert np.median(errors_ms(found, truth), axis=0).max() < 15


def test_noise_alone_has_no_burst():
    assert not len(our_bursts(bursts(-100, 30)[0]))


@given(st.lists(st.tuples(st.integers(1, 400), st.floats(0, 1e6)), min_size=1, max_size=12), st.floats(0, 10))
def test_bursts_are_in_order_and_within_the_signal(pieces, at_rest):
    power = np.concatenate([np.full(length, level) for length, level in pieces])
    edges = [0, *np.ravel(find_bursts(power, RATE, at_rest)), len(power)]
    assert edges == sorted(edges)


@given(st.lists(st.tuples(st.floats(0.01, 100), st.floats(0.01, 100)), min_size=1))
def test_co_contraction_is_a_symmetrical_percentage(levels):
    first, second = np.array(levels).T
    assert 0 < co_contraction(first, second) == co_contraction(second, first) <= 100 + 1e-9


def test_reviews_count(cli, tmp_path):
    recording = by_hand()
    cues = tuple(trial.model_copy(update={"kind": "motion", "target": None}) for trial in recording.trials)
    path = write_session(tmp_path / "s", Dataset([replace(recording, trials=cues)], "rest"))
    assert {row["percent_mvc"] for row in table(cli("measure", path))} == {""}
    by_label = table(cli("measure", path, "--mvc", "extension"))
    assert float(by_label[-2]["percent_mvc"]) == pytest.approx(200, rel=0.01)
    with SessionWriter(path) as writer:
        writer.log(events.Reviewed(trial=(0, 7000), motion="flexion", mvc=True))
        writer.log(events.Reviewed(trial=(0, 13_000), motion="extension", excluded=True))
        writer.log(events.Timed(trial=(0, 19_000), column=0, onset=19_350))
    rows = table(cli("measure", path))
    assert [(row["trial"], row["kind"]) for row in rows[::2]] == [
        ("1", "motion"),
        ("2", "mvc"),
        ("4", "motion"),
    ]
    assert float(rows[-2]["percent_mvc"]) == pytest.approx(40, rel=0.01)
    assert [rows[-2][name] for name in ("onset_delay_s", "timed_by", "muscle")] == [
        "0.35",
        "operator",
        "'=Flexor",
    ]


def test_a_file_has_a_row_for_each_burst_and_can_be_given_an_mvc(cli, tmp_path):
    recording, truth = bursts(20, 3, RATE)
    np.savetxt(tmp_path / "a.csv", np.column_stack([recording.samples, -recording.samples]), delimiter=",")
    np.savetxt(tmp_path / "mvc.csv", np.outer(100 * 2**0.5 * sine(2), (1, 1)), delimiter=",")
    options = ("--rate", RATE, "--columns", "2=skip", "--mvc-file", tmp_path / "mvc.csv")
    rows = table(cli("measure", tmp_path / "a.csv", *options))
    assert [float(row["onset_s"]) for row in rows] == pytest.approx(truth[:, 0], abs=0.015)
    assert [float(row["percent_mvc"]) for row in rows] == pytest.approx([50] * 3, rel=0.15)


def test_bad_requests_are_refused_and_nothing_is_overwritten(cli, tmp_path):
    path, output = write_session(tmp_path / "s", Dataset([by_hand()])), tmp_path / "m.csv"
    assert cli("measure", path, "--pair", "A,Extenser", "-o", output).refused("Extenser", "Extensor")
    assert cli("measure", path, "--mvc", "grip").refused("grip")
    assert cli("measure", path, "--band", "450-20").refused("20-450")
    assert cli("measure", path, "--band", "600-700").refused("1000 Hz")
    assert cli("measure", path, "-o", output).status == 0
    assert cli("measure", path, "-o", output).refused("kept")


def test_an_export_names_its_trials_and_imports_with_the_same_measures(cli, tmp_path):
    path = write_session(tmp_path / "s", Dataset([by_hand()], "rest"))
    file = cli("export", path, "--format", "csv", "-o", tmp_path / "out").out.strip()
    with open(file, encoding="utf-8") as text:  # noqa: PTH123
        labels = list(dict.fromkeys(tuple(row[-5:]) for row in csv.reader(text)))
    assert labels[-2:] == [("", "", "mvc", "", "3"), ("flexion", "1", "force", "40", "4")]
    assert cli("import", file, "-o", tmp_path / "again").status == 0
    rows = table(cli("measure", tmp_path / "again"))
    assert [(row["kind"], row["target"]) for row in rows[::2]] == [
        ("rest", ""),
        *[("mvc", "")] * 2,
        ("force", "40.0"),
    ]
    assert float(rows[-2]["percent_mvc"]) == pytest.approx(40, rel=0.01)


def test_the_filtered_signal_and_per_cent_of_mvc_are_exported(cli, tmp_path):
    recording = by_hand()
    recording.samples[:, 0] += 1000
    recording.samples[100, 0] = np.nan
    path = write_session(tmp_path / "s", Dataset([recording], "rest"))

    def exported(signal):
        *_, file = cli("export", path, "--format", "csv", "--signal", signal, "-o", tmp_path).out.split()
        return np.genfromtxt(file, delimiter=",", skip_header=1, usecols=(1, 2, 3))

    filtered, percent = exported("filtered"), exported("percent-mvc")
    np.testing.assert_allclose(
        filtered[20_000:21_000, 0], recording.samples[20_000:21_000, 0] - 1000, atol=0.05
    )
    assert percent[20_500] == pytest.approx([40, 10, 83], rel=0.01)
    assert np.isnan(percent[100]).tolist() == [True, False, False]
    assert "20–450 Hz" in (tmp_path / "s-percent-mvc.md").read_text(encoding="utf-8")
    assert cli("export", path, "--format", "bids", "--signal", "filtered", "-o", tmp_path).refused("raw")

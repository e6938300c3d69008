import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from emgstudio.analysis.variance import analyse, by_target, headings_and_rows, tidy_row, write_csv
from emgstudio.core.recording import Recording, StreamInfo, numbered_channels
from emgstudio.errors import EmgStudioError
from tests.analysis.holds import HOLDS, force_holds


def test_each_hold_gives_its_alpha_and_the_best_fit():
    warnings = []
    fits = analyse([force_holds()], warnings)
    assert warnings == []
    for target, (fit, _) in by_target(fits).items():
        assert (fit.mixture.alpha, fit.mixture.beta) == pytest.approx(HOLDS[target], rel=0.25)
    weak, strong = (by_target(fits)[target][0] for target in (10, 80))
    assert min(weak.misfit, key=weak.misfit.get) == "scale_mixture"
    assert weak.models["fixed_shape"].alpha == pytest.approx(strong.mixture.alpha)


def test_short_holds_and_a_missing_80_per_cent_are_warned_of():
    recording, warnings = force_holds(seconds=2), []
    analyse([replace(recording, trials=recording.trials[:1])], warnings)
    assert "that of 10 %" in warnings[0]
    assert "under 5 s" in warnings[1]


def test_lost_samples_and_an_offset_do_not_spoil_a_fit_and_a_flat_channel_is_named():
    recording, warnings = force_holds(), []
    recording.samples[:, 0] += 100
    recording.samples[2000:3000, 0] = np.nan
    recording.samples[:, 1] = 0.1
    fits = analyse([recording], warnings)
    assert [fit.seconds for fit in fits] == [4, 5]
    assert fits[0].mixture.alpha == pytest.approx(HOLDS[10][0], rel=0.25)
    assert "'EMG 2'" in warnings[0]
    assert "flat" in warnings[0]


def test_envelopes_are_refused():
    recording = force_holds(seconds=1)
    info = recording.info.model_copy(update={"channels": numbered_channels(2, envelope=True)})
    with pytest.raises(EmgStudioError, match="envelopes"):
        analyse([replace(recording, info=info)], [])


def test_a_label_is_exported_as_text(tmp_path):
    fits = analyse([force_holds(seconds=1, motion="=1+1")], [])
    write_csv(fits, tmp_path / "fits.csv")
    first = next(csv.DictReader((tmp_path / "fits.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (first["motion"], float(first["alpha"])) == ("'=1+1", fits[0].mixture.alpha)


def test_each_models_printed_misfit_is_scipys():
    fits = analyse([force_holds(seconds=1)], [])
    headings, rows = headings_and_rows(fits)
    assert [(fit.number, row[0], row[2]) for fit, row in zip(fits, rows, strict=True)][::2] == [
        (1, "Grasp at 10 %, rep. 1", "1.00 s"),
        (2, "Grasp at 80 %, rep. 1", "1.00 s"),
    ]
    for fit, row in zip(fits, rows, strict=True):
        samples, printed, fixed = (
            fit.samples(),
            dict(zip(headings, row, strict=True)),
            fit.models["fixed_shape"],
        )
        freedom, _, scale = stats.t.fit(samples, floc=0)
        assert float(printed["α"]) == pytest.approx(freedom / 2, abs=0.01)
        assert float(printed["β"].removesuffix(" mV²")) == pytest.approx(scale**2 * freedom / 2, rel=0.01)
        for title, family, known in (
            ("Scale mixture", stats.t, {"df": freedom, "scale": scale}),
            ("Gaussian", stats.norm, {"scale": samples.std()}),
            ("Laplacian", stats.laplace, {"scale": stats.laplace.fit(samples, floc=0)[1]}),
            ("Fixed shape", stats.t, {"df": 2 * fixed.alpha, "scale": (fixed.beta / fixed.alpha) ** 0.5}),
        ):
            theirs = stats.goodness_of_fit(
                family, samples, known_params=known | {"loc": 0}, n_mc_samples=1, rng=0
            )
            assert float(printed[f"A² {title}"]) == pytest.approx(theirs.statistic, abs=0.01)
        assert [tidy_row(fit)[name] for name in ("repetition", "filter")] == [1, "zero-phase 20–450 Hz"]


def test_gaussian_noise_is_said_to_be_at_the_bound_and_many_failures_are_counted():
    samples, warnings = np.zeros((6000, 6)), []
    samples[:, 0] = stats.norm.ppf(np.random.default_rng(0).permutation(6000) / 6000 + 1 / 12_000)
    info = StreamInfo(rate_hz=1000, channels=numbered_channels(6), origin="imported")
    (fit,) = analyse([Recording(info, samples, "file")], warnings)
    assert headings_and_rows([fit])[1][0][:4] == ["file", "EMG 1", "6.00 s", "≥ 100.00"]
    assert (fit.span, tidy_row(fit)["filter"]) == ((0, 6000), "not filtered")
    assert [warning[:15] for warning in warnings] == [
        *(f"Channel 'EMG {number}'" for number in (2, 3, 4)),
        "2 more cannot b",
        "1 of 1 fits loo",
    ]
    with pytest.raises(EmgStudioError, match=r"'EMG 1'.*flat"):
        analyse([Recording(info, 0 * samples, "file")], [])
    with pytest.raises(EmgStudioError, match="no EMG"):
        analyse([], [])


def test_an_envelope_among_raw_channels_is_left_out():
    recording, warnings = force_holds(seconds=2), []
    recording.samples[:, 1] = abs(recording.samples[:, 1])
    fits = analyse([recording], warnings)
    assert [fit.channel.name for fit in fits] == ["EMG 1"] * 2
    assert "envelopes are left out" in warnings[0]
    assert warnings[1].startswith("2 of 2 fits have under 5 s of data (down to 2 s)")
    assert {target: [fit.target for fit in own] for target, own in by_target(fits).items()} == {
        10: [10],
        80: [80],
    }


def test_a_whole_file_is_fitted_about_its_mean_and_has_no_target():
    recording = force_holds(seconds=1)
    file = replace(recording, samples=recording.samples[1000:2000] + 50, trials=())
    fits = analyse([file], [], by_trial=False)
    assert fits[0].mixture.alpha == pytest.approx(HOLDS[10][0], rel=0.4)
    assert by_target(fits) == {}
    assert "A² Fixed shape" not in headings_and_rows(fits)[0]
    mixed = [fits[0], analyse([recording], [])[0]]
    assert [row[-1] == "-" for row in headings_and_rows(mixed)[1]] == [True, False]
    assert tidy_row(fits[0])["ad_gaussian"] == fits[0].misfit["gaussian"]


def test_holds_are_fitted_beside_a_recording_that_has_none_and_the_shortest_is_named():
    recording, warnings = force_holds(seconds=1), []
    fits = analyse([replace(recording, trials=()), recording, force_holds(seconds=2)], warnings)
    assert [fit.target for fit in fits[::2]] == [10, 80, 10, 80]
    assert "down to 1 s" in warnings[0]


@pytest.mark.parametrize(("dead", "last"), [(3, "Channel 'EMG 4'"), (4, "1 more")])
def test_each_channel_that_is_flat_or_lost_is_named_or_counted(dead, last):
    samples, warnings = np.full((6000, 1 + dead), np.nan), []
    samples[:, 0] = np.random.default_rng(0).standard_t(4, 6000)
    samples[:, 1] = 0.1
    analyse([Recording(StreamInfo(rate_hz=1000, channels=numbered_channels(1 + dead)), samples)], warnings)
    assert "flat" in warnings[0]
    assert warnings[-1].startswith(last)


def test_a_very_heavy_tail_still_gives_a_fixed_shape():
    recording = force_holds(seconds=2)
    recording.samples[:] = np.random.default_rng(0).standard_t(1.5, recording.samples.shape)
    fit, *_ = analyse([recording], [], filtered=False)
    assert fit.models["fixed_shape"].alpha == pytest.approx(0.75, rel=0.2)

import csv
from dataclasses import replace

import numpy as np
import pytest

from emgstudio.analysis.table import write_csv
from emgstudio.analysis.variance import analyse, by_target
from emgstudio.errors import EmgStudioError
from emgstudio.recording import numbered_channels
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

"""``analyze``: the variance distribution, from the command line."""

import numpy as np
import pytest

from benchmarks.papers.simulations import artificial_emg
from emgstudio.decoding.data.dataset import Dataset
from tests.analysis.holds import force_holds
from tests.helpers import write_session


def test_analyze_fits_a_file_and_warns_of_a_short_or_flat_one(cli, tmp_path):
    np.save(tmp_path / "emg.npy", 3 + artificial_emg(2, 0.5, 20_000, np.random.default_rng(0))[:, None])
    (fit,) = cli("analyze", tmp_path / "emg.npy", "--rate", 2000, "--json").json()["fits"]
    assert (fit["alpha"], fit["beta"]) == pytest.approx((2, 0.5), rel=0.1)
    assert list(fit["ad"]) == ["scale_mixture", "gaussian", "laplacian"]
    assert "under 5 s" in cli("analyze", tmp_path / "emg.npy", "--rate", 8000).err
    np.save(tmp_path / "flat.npy", np.ones((500, 1)))
    assert cli("analyze", tmp_path / "flat.npy", "--rate", 2000).refused("flat")


def test_analyze_fits_each_hold_of_a_session_and_overwrites_no_table(cli, tmp_path):
    session, table = write_session(tmp_path / "s", Dataset([force_holds()])), tmp_path / "fits.csv"
    fits = cli("analyze", session, "--json", "-o", table).json()["fits"]
    assert [(fit["trial"], fit["target"]) for fit in fits] == [(1, 10), (1, 10), (2, 80), (2, 80)]
    assert len(table.read_text(encoding="utf-8").splitlines()) == 5
    assert cli("analyze", session, "-o", table).refused("exists")

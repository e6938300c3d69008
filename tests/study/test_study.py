"""Three simulated participants, from ``record`` to the report."""

import json
import shutil

import numpy as np
import pytest
from scipy import stats

from emgstudio.cli import main
from emgstudio.devices.stand_ins import participant
from emgstudio.errors import CancelledError
from emgstudio.report.study import write_study
from emgstudio.study.collect import StudyPlan
from tests.helpers import (
    FORCE_STEP,
    MOTIONS_STEP,
    MVC_STEP,
    REST_STEP,
    protocol_file,
    set_options,
    sim_options,
)
from tests.report.page import Page
from tests.study.results import read, report_table, values

TARGETS = (10, 40, 80)
CODES = ("P1", "P2", "<b>=P3")


def run(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    holds = FORCE_STEP | {"targets": TARGETS, "hold_seconds": 15}
    protocol = protocol_file(folder, REST_STEP, MVC_STEP | {"seconds": 3}, holds, MOTIONS_STEP, seed=0)
    for seed, code in enumerate(CODES):
        path = folder / "all" / f"s{seed}"
        run("record", "-o", path, *sim_options(channels=2, force=True, seed=seed), "--protocol", protocol)
        details = set_options({"age": 20 + 2 * seed, "electrode_spacing_mm": 20})
        run("describe", path, "--participant", code, *details)
    shutil.copytree(folder / "all" / "s0", folder / "all" / "old" / "broken")
    for name in ("session.json", "journal.jsonl"):
        (folder / "all" / "old" / "broken" / name).write_text("{", encoding="utf-8")
    return folder / "all"


@pytest.fixture(scope="module")
def results(sessions):
    output = sessions.parent / "results"
    run("study", sessions, "-o", output, "--decoder", "lda", "--decoder", "gnb", "--pair", "EMG 1,EMG 2")
    return output


def test_the_amplitudes_and_forces_are_those_that_were_simulated(results):
    percent = report_table(results, "RMS (% MVC)")
    for target in TARGETS:
        # The muscles share the effort anew in each trial. An MVC's best second is a little above its level.
        assert np.array(percent[f"Grasp at {target} %"], float).mean() == pytest.approx(target, rel=0.1)
        holds = read(results, "measures", target=f"{target}.0")
        assert values(holds, "force_percent_mvc") == pytest.approx(target, rel=0.05)
        assert values(holds, "force") == pytest.approx(participant.MVC_NEWTONS * target / 100, rel=0.03)


def test_the_onsets_are_the_simulated_reaction_times(results):
    onsets = [float(onset) for onset in report_table(results, "Onset after")["Open hand"]]
    earliest, latest = 1000 * np.array(participant.REACTION_S)
    assert len(onsets) == 2
    assert all(earliest < onset < latest + 80 for onset in onsets)  # The muscle takes 80 ms.


def test_the_variance_distributions_are_those_that_were_simulated(results):
    true_alphas = np.interp(TARGETS, (0, 100), (participant.ALPHA_AT_REST, participant.ALPHA_AT_MVC))
    true_betas = (true_alphas - 1) * np.square(TARGETS)
    normalised = np.array(list(report_table(results, "Averaged over muscles").values()), float)
    assert normalised[:, 0] == pytest.approx(true_alphas / true_alphas.mean(), abs=0.12)
    assert normalised[:, 1] == pytest.approx(true_betas / true_betas.mean(), rel=0.15)
    (anova,) = read(results, "statistics", analysis="normalised beta", effect="target")
    assert anova["participants"] == "3"
    assert float(anova["p"]) < 0.01


def test_decoders_are_compared_over_participants(results):
    first, second = (values(read(results, "decoders", decoder=d), "motion_accuracy") for d in ("lda", "gnb"))
    (test,) = read(results, "statistics", effect="lda against gnb")
    assert float(test["superiority"]) == np.mean(first > second)
    assert float(test["p_holm"]) == pytest.approx(stats.ttest_rel(first, second).pvalue)
    _, right, *_ = report_table(results, "Whole repetitions")["lda"]
    assert float(right) == pytest.approx(100 * first.mean(), abs=0.06)


def test_the_damaged_session_is_named_and_text_stays_text(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    assert [row["status"] for row in read(results, "sessions")] == ["skipped", *["complete"] * 3]
    for words in (
        "old/broken is skipped",
        "&lt;b&gt;=P3",
        "22.0 ± 2.0 years",
        "20 mm",
        "20–450 Hz",
        "simulated",
    ):
        assert words in page
    assert "b" not in Page(page).tags
    assert "<b>" not in page


def test_refusals_and_cancelling_leave_nothing(cli, sessions, results, tmp_path):
    def cancel(done, doing):
        if done > 0.3:
            raise CancelledError

    with pytest.raises(CancelledError):
        write_study(sessions, tmp_path / "out", StudyPlan(), progress=cancel)
    assert cli("study", sessions, "-o", results).refused("kept")
    assert cli("study", tmp_path, "-o", tmp_path / "out").refused("no session")
    assert cli("study", sessions / "old", "-o", tmp_path / "out").refused("broken")
    assert cli("study", sessions, "-o", tmp_path / "out", "--decoder", "ldaa").refused("lda")
    assert cli("describe", sessions / "s0", "--set", "age=old").refused("age")
    assert not list(tmp_path.iterdir())


def test_details_reach_bids(cli, sessions, tmp_path):
    session = shutil.copytree(sessions / "s1", tmp_path / "s")
    cli("export", sessions / "s0", "--format", "bids", "-o", tmp_path / "bids")
    cli("describe", session, "--set=side=left", "--set=electrode_type=Ag/AgCl", "--set=placement=By SENIAM")
    cli("export", session, "--format", "bids", "-o", tmp_path / "bids")
    people = (tmp_path / "bids" / "participants.tsv").read_text(encoding="utf-8").splitlines()
    assert people == ["participant_id\tage\tside", "sub-P1\t20\tn/a", "sub-P2\t22\tleft"]
    sidecar = json.loads(next(tmp_path.glob("bids/sub-P2/emg/*_emg.json")).read_bytes())
    assert (sidecar["ElectrodeType"], sidecar["InterelectrodeDistance"]) == ("Ag/AgCl", 20)
    assert sidecar["EMGPlacementSchemeDescription"] == "By SENIAM. Side: left."


@pytest.mark.parametrize("fill", [bytes, np.random.default_rng(0).bytes])
def test_samples_that_were_overwritten_are_not_taken_for_a_participant(cli, sessions, tmp_path, fill):
    """With zeros, or with any bytes."""
    samples = shutil.copytree(sessions / "s0", tmp_path / "s") / "samples" / "0000.bin"
    samples.write_bytes(fill(samples.stat().st_size))
    assert cli("study", tmp_path, "-o", tmp_path / "out").refused("s is skipped", "Nothing in it")

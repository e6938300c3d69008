"""Each statistic of a study, worked out again by pandas and pingouin from the tables that it wrote."""

from itertools import combinations

import numpy as np
import pandas as pd
import pingouin
import pytest

from emgstudio.cli import main
from emgstudio.report.study import study_report
from emgstudio.study.collect import StudyPlan, collect
from emgstudio.study.tables import tables
from tests.study.holds import IN_A_MILLIVOLT, MUSCLES, TARGETS, write_holds
from tests.study.results import report_rows, report_text

PEOPLE = 8
TARGET = "target_percent_mvc"
MODELS = {"gaussian": "Gaussian", "laplacian": "Laplacian", "fixed_shape": "Fixed shape"}
SYMBOLS = {"alpha": "α", "beta": "β"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """One person has a second session, in another unit and with a target twice. Another lacks a target."""
    folder = tmp_path_factory.mktemp("pingouin")
    for seed in range(PEOPLE):
        write_holds(
            folder / "all" / f"s{seed}", f"P{seed}", seed, targets=TARGETS, unit=("mV", "V")[seed == 3]
        )
    write_holds(folder / "all" / "again", "P0", 100, targets=(*TARGETS, 30), unit="µV")
    write_holds(folder / "all" / "short", "Short", 101, targets=TARGETS[1:])
    assert main(["study", str(folder / "all"), "-o", str(folder / "out")]) == 0
    return folder / "out"


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", encoding="utf-8-sig")


def by_participant(rows, column, *keys):
    sessions = rows.groupby(["participant", "session", *keys])[column].mean()
    return sessions.groupby(["participant", *keys]).mean()


def normalised(results, parameter):
    """By participant, muscle and target."""
    fits = table(results, "variance").query("participant != 'Short'")
    assert not fits["alpha_at_bound"].any()
    fits["beta"] /= fits["unit"].map(IN_A_MILLIVOLT) ** 2
    means = by_participant(fits, parameter, "muscle", TARGET)
    return means / means.groupby(["participant", "muscle"]).transform("mean")


def across_targets(means, muscle):
    """A column for each target."""
    own = means if muscle == "all muscles" else means.xs(muscle, level="muscle")
    return own.groupby(["participant", TARGET]).mean().unstack()


def assert_printed(text, *expected):
    """Each number of the text is the expected one, as far as it has digits. It has two at least."""
    numbers = [word.rstrip(",") for word in text.split(" (")[0].split() if word not in ("±", "*")]
    for printed, value in zip(numbers, expected, strict=True):
        assert float(printed) == pytest.approx(value, abs=0.5001 * 10.0 ** -len(printed.partition(".")[2]))
    assert float(numbers[0]) == pytest.approx(expected[0], rel=0.05)


def assert_p(text, p):
    assert text.endswith("*") == (p < 0.05)
    if p < 0.0001:
        assert text.startswith("< 0.0001")
    else:
        assert_printed(text, p)


@pytest.mark.parametrize("parameter", SYMBOLS)
def test_the_anova_and_its_greenhouse_geisser_degrees_of_freedom(results, parameter):
    means = normalised(results, parameter).reset_index()
    # Each muscle's mean is 1, which leaves pingouin nothing to test that effect against. It is not reported.
    means[parameter] += means.groupby(["participant", "muscle"]).ngroup() ** 2 / 100
    theirs = pingouin.rm_anova(means, parameter, ["muscle", TARGET], "participant").iloc[1:]
    ours = table(results, "statistics").query(f"analysis == 'normalised {parameter}' and muscle.isna()")
    printed = [dict(row) for row in report_rows(results, "Repeated") if row[0][1] == SYMBOLS[parameter]]
    assert list(ours["effect"]) == [row["Effect"] for row in printed] == ["target", "muscle × target"]
    for our, their, row in zip(ours.itertuples(), theirs.itertuples(), printed, strict=True):
        assert their.eps < 0.9  # So that the correction shows.
        assert (our.statistic, our.p) == pytest.approx((their.F, their.p_GG_corr), rel=1e-6)
        assert our.participants == int(row["People"]) == PEOPLE
        for text in (our.freedom, row["Degrees of freedom"]):
            assert_printed(text, their.eps * their.ddof1, their.eps * their.ddof2)
        assert_printed(row["F"], their.F)
        assert_p(row["p"], their.p_GG_corr)
    assert "at some target: Short." in report_text(results)


@pytest.mark.parametrize("muscle", ["all muscles", *MUSCLES])
@pytest.mark.parametrize("parameter", SYMBOLS)
def test_the_post_hoc_tests_and_holms_adjustment(results, parameter, muscle):
    means, pairs = across_targets(normalised(results, parameter), muscle), list(combinations(TARGETS, 2))
    theirs = pd.concat([pingouin.ttest(means[high], means[low], paired=True) for low, high in pairs])
    adjusted = pingouin.multicomp(theirs["p_val"].to_numpy(), method="holm")[1]
    ours = table(results, "statistics").query(f"analysis == 'normalised {parameter}' and muscle == @muscle")
    assert list(ours["effect"]) == [f"{high} against {low} % MVC" for low, high in pairs]
    np.testing.assert_allclose(
        ours[["statistic", "freedom", "p"]].astype(float), theirs[["T", "dof", "p_val"]]
    )
    np.testing.assert_allclose(ours["p_holm"], adjusted)
    if muscle == "all muscles":
        printed = list(map(dict, report_rows(results, "Paired t-tests")))
        assert [row["Targets"] for row in printed] == list(ours["effect"])
        for row, t, p in zip(printed, theirs["T"], adjusted, strict=True):
            assert_printed(row[f"t of {SYMBOLS[parameter]}"], t)
            assert_p(row[f"p of {SYMBOLS[parameter]}"], p)


@pytest.mark.parametrize("muscle", ["all muscles", *MUSCLES])
def test_wilcoxons_tests_of_the_models(results, muscle):
    fits = table(results, "variance")
    misfits = {
        model: across_targets(by_participant(fits, f"ad_{model}", "muscle", TARGET), muscle)
        for model in ("scale_mixture", *MODELS)
    }
    tests = table(results, "statistics").query("analysis == 'Anderson-Darling' and muscle == @muscle")
    for target, row in zip(TARGETS, report_rows(results, "A², and Wilcoxon"), strict=True):
        mixture, *others = (own[target].dropna() for own in misfits.values())
        theirs = pd.concat([pingouin.wilcoxon(mixture, other, alternative="two-sided") for other in others])
        adjusted = pingouin.multicomp(theirs["p_val"].to_numpy(), method="holm")[1]
        effects = [f"scale mixture against {title} at {target} % MVC" for title in MODELS.values()]
        ours = tests.set_index("effect").loc[effects]
        np.testing.assert_allclose(ours[["statistic", "p"]], theirs[["W_val", "p_val"]])
        np.testing.assert_allclose(ours["p_holm"], adjusted)
        assert set(ours["participants"]) == {len(mixture)}
        if muscle == "all muscles":
            assert row[:2] == [("Target", f"{target} % MVC"), ("People", str(len(mixture)))]
            for title, own in zip(("Scale mixture", *MODELS.values()), (mixture, *others), strict=True):
                assert_printed(dict(row)[title], own.mean(), own.std())
            for text, p in zip([cell for heading, cell in row if heading == "p"], adjusted, strict=True):
                assert_p(text, p)
    assert "cannot fall below" not in report_text(results)


@pytest.mark.parametrize("parameter", SYMBOLS)
def test_the_normalised_means_and_their_sd(results, parameter):
    means = across_targets(normalised(results, parameter), "all muscles")
    for target, row in zip(TARGETS, report_rows(results, "Averaged over muscles"), strict=True):
        assert_printed(
            dict(row)[f"Normalised {SYMBOLS[parameter]}"], means[target].mean(), means[target].std()
        )


def test_each_participants_means_in_one_unit_and_their_sd(results):
    measures, ours = table(results, "measures"), table(results, "participants")
    ours = ours.set_index(["participant", "muscle", "target"]).sort_index()
    assert ours.index.is_unique
    assert set(ours["unit"]) == {"mV"}
    for column in ("median_hz", "mav", "iemg", "peak", "rms"):
        if column != "median_hz":
            measures[column] /= measures["unit"].map(IN_A_MILLIVOLT)
        theirs = by_participant(measures, column, "muscle", "target")
        np.testing.assert_allclose(ours[column], theirs)
    for target, row in zip(TARGETS, report_rows(results, "RMS (mV)"), strict=True):
        for muscle in MUSCLES:
            assert_printed(
                dict(row)[muscle], theirs[:, muscle, target].mean(), theirs[:, muscle, target].std()
            )


def test_three_decoders_are_compared_on_the_sessions_that_they_share(tmp_path):
    """Their scores are made up, as training so many would take minutes."""
    write_holds(tmp_path / "s", "P0", seed=0)
    study, random = (
        collect(tmp_path / "s", StudyPlan(decoders=["lda", "gnb", "forest"])),
        np.random.default_rng(3),
    )
    study.scores = [
        {"participant": f"P{session % 6}", "session": f"s{session}", "decoder": name}
        | {"motion_accuracy": random.normal(mean, 0.03), "rejection_rate": random.uniform(0, 0.2)}
        | {"training_s": random.uniform(1, 2), "untrained_rejection wave": random.uniform(0.5, 1)}
        for name, mean in (("lda", 0.9), ("gnb", 0.8), ("forest", 0.89))
        for session in range(7 if name == "gnb" else 8)
    ]
    for name, content in (*tables(study), ("report.html", study_report(study).encode())):
        (tmp_path / name).write_bytes(content)
    scores, ours = (
        table(tmp_path, "decoders"),
        table(tmp_path, "statistics").query("analysis == 'motion_accuracy'"),
    )
    pairs = []
    for other in ("gnb", "forest"):
        shared = scores[scores["session"].isin(scores.query("decoder == @other")["session"])]
        pairs.append(
            by_participant(shared, "motion_accuracy", "decoder").unstack()[["lda", other]].to_numpy().T
        )
    theirs = pd.concat([pingouin.ttest(*pair, paired=True) for pair in pairs])
    adjusted = pingouin.multicomp(theirs["p_val"].to_numpy(), method="holm")[1]
    np.testing.assert_allclose(ours[["statistic", "p"]], theirs[["T", "p_val"]])
    np.testing.assert_allclose(ours["p_holm"], adjusted)
    printed = {row[0][1]: dict(row) for row in report_rows(tmp_path, "Whole repetitions")}
    assert (printed["lda"]["p"], printed["lda"]["PS"], printed["lda"]["People"]) == ("–", "–", "6")
    for other, p, (first, second) in zip(("gnb", "forest"), adjusted, pairs, strict=True):
        assert_p(printed[other]["p"], p)
        assert_printed(printed[other]["PS"], np.mean(first > second))
    untrained = {row[1][1]: dict(row) for row in report_rows(tmp_path, "Windows of motions")}
    for rows, heading, column, factor in (
        (printed, "Right (%)", "motion_accuracy", 100),
        (printed, "Rejected (%)", "rejection_rate", 100),
        (printed, "Training (s)", "training_s", 1),
        (untrained, "Rejected (%)", "untrained_rejection wave", 100),
    ):
        for name, own in (factor * by_participant(scores, column, "decoder")).groupby("decoder"):
            assert_printed(rows[name][heading], own.mean(), own.std())
    for words in ("t-test against lda,", "for whom lda is the more accurate", "The accuracy of 'lda' was"):
        assert words in report_text(tmp_path)

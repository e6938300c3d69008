import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from emgstudio.study.groups import against_force, decoder_tests, hold_cells, in_one_unit
from emgstudio.study.statistics import (
    Significance,
    holm,
    paired_t,
    participant_means,
    repeated_anova,
    signed_rank,
)


def test_trials_and_sessions_do_not_weigh_a_participant():
    values = [("A", "1", 0), ("A", "1", 2), ("A", "2", 5), ("B", "3", 7), ("B", "3", None)]
    rows = [dict(zip(("participant", "session", "x"), each, strict=True)) for each in values]
    assert participant_means(rows, "x", lambda row: "all") == {"all": {"A": 3, "B": 7}}


def adjusted(values):
    return [each.p_holm for each in holm([Significance("", "", 3, p=p) for p in values])]


def test_holm_by_hand():
    assert adjusted([0.04, None, 0.01, 0.03]) == [0.06, None, 0.03, 0.06]


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_holm_lies_between_no_adjustment_and_bonferronis(values):
    assert all(p <= q <= min(1, len(values) * p) for p, q in zip(values, adjusted(values), strict=True))


def test_a_paired_test_takes_only_those_with_both_values():
    outcome = paired_t("", {"A": 5, "B": 7, "C": 4, "D": 2, "E": 9}, {"A": 3, "B": 1, "C": 5, "D": 2})
    assert outcome.p == pytest.approx(stats.ttest_rel([5, 7, 4, 2], [3, 1, 5, 2]).pvalue)
    assert (outcome.participants, outcome.superiority) == (4, 0.5)
    assert paired_t("", {"A": 1}, {"A": 0}).p is None
    assert paired_t("", {"A": 1, "B": 1}, {"A": 1, "B": 1}).p is None


def test_the_anova_agrees_with_sums_of_squares():
    values = np.random.default_rng(0).normal(size=(6, 3, 4)) + np.arange(4)
    target, interaction = repeated_anova(values, "muscle", "target")

    def effect(*axes):
        """Each mean over the other axes, less all lower effects."""
        part = values.mean(axis=tuple({0, 1, 2} - set(axes)), keepdims=True)
        for axis in axes:
            part = part - part.mean(axis=axis, keepdims=True)
        return np.sum(np.broadcast_to(part, values.shape) ** 2)

    assert target.statistic == pytest.approx(5 * effect(2) / effect(0, 2))
    assert interaction.statistic == pytest.approx(5 * effect(1, 2) / effect(0, 1, 2))
    assert stats.f.sf(target.statistic, 3, 15) < target.p < stats.f.sf(target.statistic, 1, 5)
    (two_levels,) = repeated_anova(values[:, :1, :2], "muscle", "target")
    assert two_levels.p == pytest.approx(stats.ttest_rel(*values[:, 0, :2].T).pvalue)


def test_one_odd_session_does_not_empty_the_analysis():
    plans = {"A": ("m", (10, 50)), "B": ("m", (10, 50)), "C": ("m", (10, 30, 50)), "D": ("other", (10, 50))}
    fits = [
        {"participant": name, "session": name, "channel": muscle, "unit": "mV", "motion": "grasp"}
        | {"target_percent_mvc": target, "alpha": number + target / 10, "beta": 1.0, "alpha_at_bound": False}
        for number, (name, (muscle, targets)) in enumerate(plans.items())
        for target in targets
    ]
    found = against_force(fits, "alpha")
    assert found.cells["m", 10] == pytest.approx({"A": 1 / 3, "B": 2 / 4, "C": 3 / 5})
    assert (found.in_anova, found.anova[0].participants) == (["A", "B", "C"], 3)


def test_sessions_in_any_unit_of_voltage_are_brought_to_one():
    rows = [{"unit": unit, "rms": rms} for unit, rms in (("V", 2e-3), ("nV", 2e6), ("V", 0.0), ("counts", 7))]
    converted = in_one_unit(rows, "rms")
    assert [row["unit"] for row in converted] == ["mV", "mV", "mV", "counts"]
    assert [row["rms"] for row in converted] == pytest.approx([2, 2, 0, 7])


def test_two_participants_are_the_fewest_and_no_difference_is_no_test():
    first, second = {"A": 3.0, "B": 5.0}, {"A": 2.0, "B": 2.0}
    assert paired_t("", first, second).statistic == pytest.approx(2)
    assert signed_rank("", first, second).p == signed_rank("", second, first).p == 0.5
    assert repeated_anova(np.array([[[2.0, 3.0]], [[2.0, 5.0]]]), "", "")[0].statistic == pytest.approx(4)
    assert signed_rank("", first, first).p is signed_rank("", first, {"A": 0.0}).p is None
    assert repeated_anova(np.array([[[2.0, 3.0]]]), "", "")[0].p is None
    assert repeated_anova(np.array([[[2.0, 3.0]]] * 3), "", "")[0].p is None
    assert paired_t("", first, {}).superiority is None
    # These differences are the same but for rounding.
    assert paired_t("", {"A": 3e5 + 0.3, "B": 1e5 + 0.3}, {"A": 2e5 + 0.1, "B": 0.1}).p is None


def test_a_muscle_that_was_held_in_two_motions_counts_for_each():
    fits = [
        {
            "participant": "A",
            "session": "a",
            "channel": "m",
            "motion": motion,
            "target_percent_mvc": target,
            "x": x,
        }
        for motion, target, x in (("grip", 10, 1), ("pinch", 10, 2), ("wave", None, 3))
    ]
    assert hold_cells(fits, "x") == {("m, grip", 10): {"A": 1}, ("m, pinch", 10): {"A": 2}}
    assert hold_cells(fits[::2], "x") == {("m", 10): {"A": 1}}


def test_one_tie_does_not_stop_wilcoxons_test():
    assert signed_rank("", {"A": 3, "B": 5, "C": 1}, {"A": 2, "B": 2, "C": 1}).p == 0.5


def test_whoever_lacks_one_fit_is_left_out_of_the_anova_but_not_of_their_other_muscle():
    fits = [
        {"participant": name, "session": name, "channel": muscle, "unit": "mV", "motion": "grasp"}
        | {"target_percent_mvc": target, "alpha": number + target, "beta": 1.0, "alpha_at_bound": False}
        for number, name in enumerate("ABC")
        for muscle in "mn"
        for target in (10, 50)
    ]
    fits[-1]["alpha_at_bound"] = True
    found = against_force(fits, "alpha")
    assert found.in_anova == ["A", "B"]
    assert [list(found.cells[muscle, 10]) for muscle in "mn"] == [["A", "B", "C"], ["A", "B"]]


@pytest.mark.parametrize("names", [("x", "y"), ("y", "x")])
def test_a_session_that_only_one_decoder_was_trained_on_is_not_compared(names):
    scores = [
        {"participant": session[0], "session": session, "decoder": name, "motion_accuracy": accuracy}
        for name, own in (("x", (0.9, 0.8, 0.0)), ("y", (0.8, 0.5)))
        for session, accuracy in zip(("A1", "B1", "B2"), own, strict=False)
    ]
    assert abs(decoder_tests(scores, names)[names[1]].statistic) == pytest.approx(2)

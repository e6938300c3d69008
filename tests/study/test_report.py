"""What a study's report draws and says, from rows that are made up."""

import html
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from scipy import stats

from emgstudio.report.document import Paragraph, ReportTable
from emgstudio.report.measures import summary_text
from emgstudio.report.study import study_report
from emgstudio.study.collect import Study, StudyPlan, collect
from emgstudio.study.statistics import Significance, p_text
from tests.study.holds import write_holds

# The package has functions of the same names as its modules.
control, variance = (import_module(f"emgstudio.report.study.{name}") for name in ("control", "variance"))


@pytest.fixture
def charts(monkeypatch):
    """By caption, each chart's axis titles, series by name, whole caption and options."""
    drawn = {}

    def keep(caption, titles, series, **options):
        drawn[caption.partition(" (Furui")[0]] = (
            titles,
            {each.name: each for each in series},
            caption,
            options,
        )
        return caption

    for module in (variance, control):
        monkeypatch.setattr(module, "chart", keep)
    return drawn


def fit(person, target, **changes):
    """α is 1 + person + target / 10, and β is a tenth of that."""
    alpha = 1 + person + (target or 0) / 10
    row = {
        "participant": f"P{person}",
        "session": f"s{person}",
        "channel": "m",
        "unit": "mV",
        "motion": "grip",
    }
    row |= {"target_percent_mvc": target, "alpha": alpha, "beta": alpha / 10, "alpha_at_bound": False}
    return (
        row | {"seconds": 4.999, "filter": "none", "ad_scale_mixture": person, "ad_gaussian": 9.0} | changes
    )


def section_of(fits):
    return variance.variance(Study("", StudyPlan(), fits=fits))


def texts(section):
    return [block.text for block in section.blocks if isinstance(block, Paragraph)]


def tables(section):
    return [block for block in section.blocks if isinstance(block, ReportTable)]


def test_the_charts_show_the_participants_means_and_sds(charts):
    fits = [fit(person, target) for person in range(3) for target in (10, 30)]
    fits[0] |= {"unit": "µV", "beta": 0.2e6}
    gaussian = fit(0, 10, alpha=100, beta=50, alpha_at_bound=True, seconds=4.9)
    section = section_of([*fits, gaussian])
    alphas = np.array([[2, 4], [3, 5], [4, 6]])
    normalised = alphas / alphas.mean(axis=1, keepdims=True)
    for symbol, title, values in (("α", "α", alphas), ("β", "log₁₀ of β in mV²", np.log10(alphas / 10))):
        titles, series, *_ = charts[f"{symbol} over participants and conditions"]
        assert titles[0] == title
        assert series["m"].y == pytest.approx(stats.gaussian_kde(values.ravel())(series["m"].x))
        assert series["m"].x[0] < values.min() < values.max() < series["m"].x[-1]
        against_force = charts[f"{symbol} against force: mean ± SD"][1]["m"]
        assert against_force.x == [10, 30]
        assert against_force.y == pytest.approx(normalised.mean(axis=0))
        assert against_force.spread == pytest.approx(normalised.std(axis=0, ddof=1))
    misfit = charts["Anderson-Darling A², averaged over muscles: the smallest fits best"][1]["Scale mixture"]
    assert (list(misfit.y), list(misfit.spread)) == ([1, 1], [1, 1])
    assert [text[:21] for text in texts(section)] == [
        "1 of 7 fits look Gaus",
        "1 of 7 fits have unde",
        "With under 7 particip",
    ]


def test_beta_in_counts_is_not_drawn_with_beta_in_volts(charts):
    section_of([*(fit(person, 10) for person in range(3)), fit(3, 10, unit="counts", beta=1e9)])
    assert charts["β over participants and conditions"][1]["m"].x[-1] < 0


@pytest.mark.parametrize(("people", "is_too_few"), [(6, True), (7, False)])
def test_too_few_for_wilcoxons_test_are_said_to_be(people, is_too_few):
    said = texts(section_of([fit(person, 10) for person in range(people)]))
    assert any("cannot fall below" in text for text in said) == is_too_few
    assert "take two targets or more" in said[-1]


def test_someone_with_no_holds_or_with_fewer_does_not_change_what_is_said_of_the_others():
    fits = [fit(person, target) for person in range(7) for target in (10, 30)]
    section = section_of([*fits, fit(0, 50), fit(7, None)])
    assert texts(section) == []
    assert "Greenhouse-Geisser" in section.methods


def test_a_chart_says_when_it_leaves_muscles_out(charts):
    section_of([fit(p, target, channel=f"m{m}") for p in range(2) for target in (10, 30) for m in range(17)])
    assert sum(caption.endswith("(16 of 17 muscles)") for _, _, caption, _ in charts.values()) == 4


def test_with_no_holds_only_the_misfits_are_given(charts):
    section = section_of([fit(0, None), fit(2, None)])
    assert tables(section)[0].rows == [
        ("Scale mixture", "1.00\xa0±\xa01.41"),
        ("Gaussian", "9.00\xa0±\xa00.00"),
    ]
    assert "no force holds" in texts(section)[0]
    assert "ANOVA" not in section.methods
    assert not charts  # Two values have no density.
    assert "no raw EMG" in texts(section_of([]))[0]


@pytest.mark.parametrize(
    ("p", "p_holm", "text"),
    [(0.05, None, "0.05"), (0.01, 0.06, "0.06"), (0.0001, None, "0.0001 *"), (9e-5, None, "< 0.0001 *")],
)
def test_a_star_goes_by_the_adjusted_p(p, p_holm, text):
    assert p_text(Significance("", "", 5, p=p, p_holm=p_holm)) == text.replace(" ", "\xa0")


def test_a_mean_says_when_it_is_of_fewer_people():
    assert summary_text({"A": 1, "B": 3}, everyone=3) == "2.00\xa0±\xa01.41 (2)"
    assert summary_text({"A": 1}, everyone=1) == "1"


def test_each_participants_accuracy_is_drawn_above_their_code(charts):
    scores = [
        {"participant": code, "session": code, "decoder": name, "motion_accuracy": accuracy}
        for code, name, accuracy in (("B", "lda", 0.5), ("A", "lda", 0.75), ("B", "gnb", 0.25))
    ]
    section = control.decoders(Study("", StudyPlan(), scores=scores))
    _, series, _, options = charts["Each participant"]
    assert options["x_marks"] == list(zip(series["lda"].x, "AB", strict=True))
    np.testing.assert_equal([series["lda"].y, series["gnb"].y], [[75, 50], [np.nan, 25]])
    assert tables(section)[0].headings == ["Decoder", "People", "Right (%)", "Rejected (%)"]
    assert "latest decoder" in section.methods
    assert not texts(section)


def test_online_tests_are_averaged_for_each_decoder():
    online = [
        {"participant": code, "session": code, "test": "x", "preset": "y", "decoder": decoder}
        | {"metric": metric, "value": value}
        for code, decoder, metric, value in (
            ("A", None, "unknown", 1),
            ("A", "lda", "completion_rate", 0.5),
            ("B", "lda", "completion_rate", 0.7),
            ("B", None, "overshoots", 2),
        )
    ]
    assert tables(control.online_tests(Study("", StudyPlan(), online=online)))[0].rows == [
        ("x (y), with lda", "Completion rate (%)", 2, "60.0\xa0±\xa014.1"),
        ("x (y)", "Overshoots a target", 1, "2"),
    ]


def test_the_methods_count_each_person_once_and_no_warning_hides_a_skipped_session(tmp_path):
    for seed, (name, code, age) in enumerate((("c", "A", 19), ("a", "A", 20), ("b", "B", 22))):
        write_holds(tmp_path / name, code, seed, {"age": age, "group": code})
    study = collect(tmp_path, StudyPlan())
    study.sessions[2]["begun"] = "2001-01-01 09:00"
    study.measures[0]["force_source"] = "A sensor"
    warnings = [*(f"Hum {number}." for number in range(13)), "The session x is skipped. It is lost."]
    page = html.unescape(study_report(replace(study, warnings=warnings)))
    for words in ("2 participant(s) in 3 session(s)", "21.0 ± 1.4", "x is skipped", "2 more warnings"):
        assert words in page
    for words in ("the groups together", "at 500 Hz", "no force sensor", "Hum 10."):
        assert words in page
    assert "Hum 11." not in page
    for row in study.sessions:
        row["group"] = "A"
    assert "the groups together" not in study_report(study)

"""The variance distribution over participants: Furui 2019, figures 6, 8 and 10."""

import statistics
from collections import Counter
from collections.abc import Sequence

import numpy as np
import scipy

from emgstudio.analysis.figures import muscle_of
from emgstudio.analysis.tidy import Row, number
from emgstudio.analysis.variance import MODEL_TITLES
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Element, Paragraph, ReportTable, Section, figure, listed
from emgstudio.report.measures import summary_text
from emgstudio.report.selection import MOST_CURVES, of_some
from emgstudio.report.variance import FITTED_AS_METHOD, TITLE
from emgstudio.study import groups
from emgstudio.study.collect import Study
from emgstudio.study.statistics import ByParticipant, mean_and_sd, p_text, participant_means

SYMBOLS = {"alpha": "α", "beta": "β"}
POINTS = 160
MOST_FILTERS_NAMED = 3
# A hold of 5 s may be a sample short of that.
LEAST_SECONDS = 4.995
# The exact two-tailed p of n participants is at least 2 / 2^n, and Holm's adjustment triples it.
LEAST_FOR_SIGNED_RANKS = 7


def variance(study: Study) -> Section:
    fits = study.fits
    if not fits:
        return Section(TITLE, [Paragraph("There is no raw EMG of a constant effort to fit.")])
    blocks: list[Element] = [found for parameter in SYMBOLS if (found := _distribution(fits, parameter))]
    if bounded := sum(bool(row["alpha_at_bound"]) for row in fits):
        blocks.append(
            Paragraph(f"{bounded} of {len(fits)} fits look Gaussian, so their α and β are left out.")
        )
    if short := sum((number(row, "seconds") or 0) < LEAST_SECONDS for row in fits):
        blocks.append(
            Paragraph(f"{short} of {len(fits)} fits have under 5 s of data, so may be off by over 10 %.")
        )
    commonest = Counter(str(row["filter"]) for row in fits).most_common(MOST_FILTERS_NAMED)
    filters = "; ".join(name for name, _ in commonest)
    methods = f"{FITTED_AS_METHOD} to the constant part of each trial ({filters})."
    if not any(row["target_percent_mvc"] for row in fits):
        blocks += [
            _overall_misfits(fits),
            Paragraph("With no force holds, α and β cannot be set against % MVC."),
        ]
        return Section(TITLE, blocks, methods)
    methods += (
        " Its Anderson-Darling statistic was compared with each other model's by Wilcoxon's signed-rank test "
        "with Holm's adjustment. α and β were divided by each participant's mean for that muscle, and tested "
        "by a repeated-measures ANOVA (muscle × target, with the Greenhouse-Geisser correction), then by "
        "paired two-tailed t-tests with Holm's adjustment."
    )
    return Section(TITLE, [*blocks, *_models(fits), *_against_force(fits)], methods)


def _distribution(fits: Sequence[Row], parameter: str) -> Chart | None:
    """Figure 6. β spans decades, so its logarithm is shown."""
    rows = [row for row in groups.in_one_unit(fits, "beta") if not row["alpha_at_bound"]]
    title = "α"
    if parameter == "beta" and rows:
        unit = statistics.mode(row["unit"] for row in rows)
        rows = [row for row in rows if row["unit"] == unit]
        title = f"log₁₀ of β in {unit or 'units'}²"
    cells = participant_means(
        rows, parameter, lambda row: (muscle_of(row), row["motion"], row["target_percent_mvc"])
    )
    by_muscle: dict[str, list[float]] = {muscle_of(row): [] for row in fits}
    for (muscle, _, _), means in cells.items():
        by_muscle[muscle].extend(means.values())
    samples = {
        muscle: np.log10(values) if parameter == "beta" else np.array(values)
        for muscle, values in list(by_muscle.items())[:MOST_CURVES]
        if len(set(values)) > 2  # A kernel density needs some spread.
    }
    if not samples:
        return None
    low, high = np.quantile(np.concatenate(list(samples.values())), (0, 0.98))
    margin = (high - low) / 4
    start = max(0, low - margin) if parameter == "alpha" else low - margin
    x = np.linspace(start, high + margin, POINTS)
    series = [Series(muscle, x, scipy.stats.gaussian_kde(values)(x)) for muscle, values in samples.items()]
    caption = f"{SYMBOLS[parameter]} over participants and conditions (Furui 2019, fig. 6)"
    caption += of_some(len(samples), len(by_muscle), "muscles")
    return chart(caption, (title, "Kernel density"), series, y_includes=(0,))


def _overall_misfits(fits: Sequence[Row]) -> ReportTable:
    means = {name: participant_means(fits, f"ad_{name}", lambda _: "") for name in MODEL_TITLES}
    rows = [(MODEL_TITLES[name], summary_text(own[""])) for name, own in means.items() if own]
    return ReportTable(
        ("Model", "A²"), rows, "Anderson-Darling A², over all trials and muscles: the smallest fits best"
    )


def _with_spread(name: str, by_target: dict[float, ByParticipant]) -> Series:
    means, sds = np.array([mean_and_sd(values.values()) for values in by_target.values()], float).T
    return Series(name, list(by_target), means, "both", spread=sds)


def _models(fits: Sequence[Row]) -> list[Element]:
    """Figure 8."""
    misfits = {name: own[groups.ALL_MUSCLES] for name, own in groups.model_misfits(fits).items()}
    tests = groups.model_tests(fits)
    others = [name for name in misfits if name != "scale_mixture"]
    headings = ["Target", "People", MODEL_TITLES["scale_mixture"]]
    headings += [heading for name in others for heading in (MODEL_TITLES[name], "p")]
    rows = []
    for target, ours in misfits["scale_mixture"].items():
        row = [f"{target:g} % MVC", str(len(ours)), summary_text(ours)]
        for name in others:
            row += [
                summary_text(misfits[name].get(target, {})),
                p_text(tests[groups.ALL_MUSCLES, target][name]),
            ]
        rows.append(row)
    series = [_with_spread(MODEL_TITLES[name], own) for name, own in misfits.items()]
    caption = "Anderson-Darling A², averaged over muscles: the smallest fits best (Furui 2019, fig. 8)"
    blocks: list[Element] = [
        chart(caption, ("Target (% MVC)", "A²"), series, wide=True, y_includes=(0,)),
        ReportTable(
            headings,
            rows,
            "A², and Wilcoxon's p against the scale mixture, Holm-adjusted; * p < 0.05",
            dense=True,
        ),
    ]
    if max(map(len, misfits["scale_mixture"].values())) < LEAST_FOR_SIGNED_RANKS:
        blocks.append(
            Paragraph(f"With under {LEAST_FOR_SIGNED_RANKS} participants these p cannot fall below 0.05.")
        )
    return blocks


def _against_force(fits: Sequence[Row]) -> list[Element]:
    """Figure 10."""
    found = {symbol: each for name, symbol in SYMBOLS.items() if (each := groups.against_force(fits, name))}
    if not found:
        return [
            Paragraph("α and β against % MVC take two targets or more, all held by the same participant.")
        ]
    blocks: list[Element] = [_normalised_chart(symbol, each.cells) for symbol, each in found.items()]
    first = next(iter(found.values()))  # α and β come from the same fits.
    held = {str(row["participant"]) for row in fits if row["target_percent_mvc"]}
    if lacking := sorted(held - set(first.in_anova)):
        blocks.append(
            Paragraph(
                f"Not in the ANOVA, for lack of a fit of some muscle at some target: {listed(lacking)}."
            )
        )
    _, targets = groups.muscles_and_targets(first.cells)
    return [*blocks, _normalised_means(found, targets), _anova(found), _post_hoc(found)]


def _normalised_chart(symbol: str, cells: groups.Cells) -> Chart:
    muscles, targets = groups.muscles_and_targets(cells)
    series = [
        _with_spread(muscle, {target: cells[muscle, target] for target in targets})
        for muscle in muscles[:MOST_CURVES]
    ]
    caption = f"{symbol} against force: mean ± SD (Furui 2019, fig. 10)"
    caption += of_some(len(series), len(muscles), "muscles")
    return chart(caption, ("Target (% MVC)", f"{symbol} / participant's mean"), series, y_includes=(0,))


def _normalised_means(found: dict[str, groups.AgainstForce], targets: list[float]) -> ReportTable:
    rows = []
    for target in targets:
        means = [summary_text(groups.over_muscles(each.cells, target)) for each in found.values()]
        rows.append((f"{target:g} % MVC", *means))
    return ReportTable(
        ("Target", *(f"Normalised {symbol}" for symbol in found)), rows, "Averaged over muscles"
    )


def _anova(found: dict[str, groups.AgainstForce]) -> ReportTable:
    rows = [
        (symbol, test.effect, test.participants, figure(test.statistic), test.freedom or "–", p_text(test))
        for symbol, each in found.items()
        for test in each.anova
    ]
    headings = ("Of", "Effect", "People", "F", "Degrees of freedom", "p")
    return ReportTable(headings, rows, "Repeated-measures ANOVA; * p < 0.05")


def _post_hoc(found: dict[str, groups.AgainstForce]) -> ReportTable:
    """A row for each two targets."""
    headings = ["Targets"]
    for symbol in found:
        headings += [f"t of {symbol}", f"p of {symbol}"]
    families = [each.post_hoc[groups.ALL_MUSCLES] for each in found.values()]
    rows = []
    for tests in zip(*families, strict=True):
        row = [tests[0].effect]
        for test in tests:
            row += [figure(test.statistic), p_text(test)]
        rows.append(row)
    caption = "Paired t-tests, averaged over muscles and Holm-adjusted. Each muscle's are in statistics.csv"
    return ReportTable(headings, rows, caption)

"""Decoders compared over participants (Furui 2021, table 2), and the online tests."""

import numpy as np

from emgstudio.experiment.online_results import METRICS
from emgstudio.experiment.protocol import ONLINE_TITLES
from emgstudio.report.charts import Chart, Series, chart
from emgstudio.report.document import Element, Paragraph, ReportTable, Section
from emgstudio.report.measures import summary_text
from emgstudio.study.collect import UNTRAINED, Study
from emgstudio.study.groups import decoder_means, decoder_tests
from emgstudio.study.statistics import ByParticipant, Significance, p_text, participant_means

MOST_NAMED, NAME_LENGTH = 12, 9
TIMES = {"tuning_s": "Tuning (s)", "training_s": "Training (s)", "prediction_us": "A window (µs)"}


def decoders(study: Study) -> Section:
    if not study.scores:
        return Section("Decoders")
    names = list(dict.fromkeys(study.plan.decoders))
    right = decoder_means(study.scores, "motion_accuracy")
    tests = decoder_tests(study.scores, names)
    blocks: list[Element] = [_scores(study, right, tests)]
    if names:
        methods = "Each decoder was trained on each session, and scored with whole repetitions held out."
    else:
        methods = (
            "Each session's latest decoder was scored when it was trained, with whole repetitions held out."
        )
    if tests:
        blocks.append(
            Paragraph(
                f"p is of a paired t-test against {names[0]}, Holm-adjusted; * p < 0.05. PS, the "
                f"probability of superiority, is the share of participants for whom {names[0]} is the more "
                "accurate (Furui 2021, table 2)."
            )
        )
        methods += (
            f" The accuracy of '{names[0]}' was compared with each other's by a paired t-test with Holm's "
            "adjustment, and by the probability of superiority."
        )
    if untrained := _untrained(study):
        blocks.append(untrained)
    return Section("Decoders", [*blocks, _each_participant(right)], methods)


def _scores(study: Study, right: dict[str, ByParticipant], tests: dict[str, Significance]) -> ReportTable:
    def summaries(means: dict[str, ByParticipant], factor: float = 1) -> list[str]:
        return [summary_text(means.get(name, {}), factor=factor) for name in right]

    columns = {
        "Decoder": list(right),
        "People": [str(len(own)) for own in right.values()],
        "Right (%)": summaries(right, factor=100),
    }
    if tests:
        columns["p"] = [p_text(tests.get(name)) for name in right]
        columns["PS"] = [_superiority_text(tests.get(name)) for name in right]
    columns["Rejected (%)"] = summaries(decoder_means(study.scores, "rejection_rate"), factor=100)
    if study.plan.decoders:  # Only those that were trained here were timed.
        for column, title in TIMES.items():
            columns[title] = summaries(decoder_means(study.scores, column))
    caption = "Whole repetitions held out, as the mean over motions other than rest"
    return ReportTable(list(columns), list(zip(*columns.values(), strict=True)), caption, dense=True)


def _superiority_text(test: Significance | None) -> str:
    return "–" if test is None or test.superiority is None else f"{test.superiority:.2f}"


def _untrained(study: Study) -> ReportTable | None:
    rows = [
        (column.removeprefix(UNTRAINED), name, len(own), summary_text(own, factor=100))
        for column in study.untrained_columns
        for name, own in decoder_means(study.scores, column).items()
    ]
    caption = "Windows of motions that were not trained, in which the hand stayed still (Okamoto et al., 4.2)"
    return (
        ReportTable(("Untrained motion", "Decoder", "People", "Rejected (%)"), rows, caption)
        if rows
        else None
    )


def _each_participant(right: dict[str, ByParticipant]) -> Chart:
    people = sorted({person for own in right.values() for person in own})
    places = np.arange(1, len(people) + 1)
    series = [
        Series(name, places, [100 * own.get(person, np.nan) for person in people], "points")
        for name, own in right.items()
    ]
    named_every = 1 + len(people) // MOST_NAMED
    marks = [
        (index + 1, "" if index % named_every else person[-NAME_LENGTH:])
        for index, person in enumerate(people)
    ]
    titles = ("Participant", "Right (%)")
    return chart("Each participant", titles, series, wide=True, y_includes=(100,), x_marks=marks)


def online_tests(study: Study) -> Section:
    cells = participant_means(
        study.online,
        "value",
        lambda row: (str(row["test"]), row["preset"], row["decoder"], str(row["metric"])),
    )
    rows = []
    for (test, preset, decoder, metric), values in cells.items():
        if metric not in METRICS:
            continue
        name = f"{ONLINE_TITLES.get(test, test)} ({preset})"
        if decoder:
            name += f", with {decoder}"
        title, layout = METRICS[metric]
        unit = "%" if "%" in layout else layout.partition(" ")[2]
        summary = summary_text(values, factor=100 if unit == "%" else 1)
        rows.append((name, f"{title} ({unit})" if unit else title, len(values), summary))
    return Section(
        "Online tests", [ReportTable(("Test", "Measure", "People", "Mean ± SD"), rows)] if rows else []
    )

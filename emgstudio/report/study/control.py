"""Decoders compared over participants (Furui 2021, table 2), and the online tests."""

import numpy as np

from emgstudio.experiment.online_results import METRICS
from emgstudio.experiment.protocol import ONLINE_TITLES
from emgstudio.report.charts import Series, chart
from emgstudio.report.document import Block, Section, Table, Text
from emgstudio.report.measures import summary_text
from emgstudio.report.study.outcomes import p_text
from emgstudio.study.collect import UNTRAINED, Study
from emgstudio.study.groups import decoder_means, decoder_tests
from emgstudio.study.statistics import participant_means

MOST_NAMED, NAME_LENGTH = 12, 9
TIMES = {"tuning_s": "Tuning (s)", "training_s": "Training (s)", "prediction_us": "A window (µs)"}


def decoders(study: Study) -> Section:
    scores, names = study.scores, list(dict.fromkeys(study.plan.decoders))
    if not scores:
        return Section("Decoders")
    right, rejected = decoder_means(scores, "motion_accuracy"), decoder_means(scores, "rejection_rate")
    times = {title: decoder_means(scores, column) for column, title in TIMES.items() if names}
    tests, rows = decoder_tests(scores, names), []
    for name, own in right.items():
        test = tests.get(name)
        superiority = "–" if test is None or test.superiority is None else f"{test.superiority:.2f}"
        row = [name, str(len(own)), summary_text(own, factor=100)]
        row += [p_text(test), superiority] if tests else []
        row.append(summary_text(rejected[name], factor=100))
        rows.append(row + [summary_text(each[name]) for each in times.values()])
    headings = ["Decoder", "People", "Right (%)", *(["p", "PS"] if tests else []), "Rejected (%)", *times]
    caption = "Whole repetitions held out, as the mean over motions other than rest"
    blocks: list[Block] = [Table(headings, rows, caption, dense=True)]
    methods = "Each session's latest decoder was scored when it was trained, with whole repetitions held out."
    if names:
        methods = "Each decoder was trained on each session, and scored with whole repetitions held out."
    if tests:
        blocks.append(
            Text(
                f"p is of a paired t-test against {names[0]}, Holm-adjusted; * p < 0.05. PS, the "
                f"probability of superiority, is the share of participants for whom {names[0]} is the more "
                "accurate (Furui 2021, table 2)."
            )
        )
        methods += (
            f" The accuracy of '{names[0]}' was compared with each other's by a paired t-test with Holm's "
            "adjustment, and by the probability of superiority."
        )
    untrained = [
        (column.removeprefix(UNTRAINED), name, len(own), summary_text(own, factor=100))
        for column in study.untrained_columns
        for name, own in decoder_means(scores, column).items()
    ]
    if untrained:
        caption = (
            "Windows of motions that were not trained, in which the hand stayed still (Okamoto et al., 4.2)"
        )
        blocks.append(Table(("Untrained motion", "Decoder", "People", "Rejected (%)"), untrained, caption))
    people = sorted({name for own in right.values() for name in own})
    places = np.arange(1.0, len(people) + 1)
    series = [
        Series(name, places, [100 * own.get(person, np.nan) for person in people], "points")
        for name, own in right.items()
    ]
    marks = [
        (float(place), person[-NAME_LENGTH:] if index % (1 + len(people) // MOST_NAMED) == 0 else "")
        for index, (place, person) in enumerate(zip(places, people, strict=True))
    ]
    titles = ("Participant", "Right (%)")
    blocks.append(chart("Each participant", titles, series, wide=True, y_includes=(100,), x_marks=marks))
    return Section("Decoders", blocks, methods)


def online_tests(study: Study) -> Section:
    cells = participant_means(
        study.online, "value", lambda r: (str(r["test"]), r["preset"], r["decoder"], str(r["metric"]))
    )
    rows = []
    for (test, preset, decoder, metric), values in cells.items():
        if metric in METRICS:
            title, layout = METRICS[metric]
            unit = "%" if "%" in layout else layout.partition(" ")[2]
            rows.append(
                (
                    f"{ONLINE_TITLES.get(test, test)} ({preset})" + (f", with {decoder}" if decoder else ""),
                    f"{title} ({unit})" if unit else title,
                    len(values),
                    summary_text(values, factor=100 if unit == "%" else 1),
                )
            )
    return Section("Online tests", [Table(("Test", "Measure", "People", "Mean ± SD"), rows)] if rows else [])

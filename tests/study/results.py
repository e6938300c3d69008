"""Reading what ``study`` has written."""

import csv
import html
import re

import numpy as np


def read(folder, name, **wanted):
    """The rows of a table that have these values."""
    with (folder / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def values(rows, column):
    return np.array([float(row[column]) for row in rows])


def report_text(folder):
    return html.unescape((folder / "report.html").read_text(encoding="utf-8")).replace("\xa0", " ")


def report_rows(folder, caption):
    """Of the first table whose caption begins so: each row's cells by their headings."""
    body = report_text(folder).partition(f"<caption>{caption}")[2].partition("</table>")[0]
    headings, *rows = (re.findall("<t[dh](?: [^>]*)?>(.*?)</t[dh]>", row) for row in body.split("<tr>")[1:])
    return [list(zip(headings, row, strict=True)) for row in rows]


def report_table(folder, caption):
    """Each row's means, by its title."""
    return {row[0][1]: [cell.split()[0] for _, cell in row[1:]] for row in report_rows(folder, caption)}

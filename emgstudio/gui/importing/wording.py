"""The importers' advice names options of the command line. In the window it names the dialog's controls."""

import re

UNDER_READ_AS = "under “Read as” in the import dialog"
REWORDINGS = {
    r"add --columns \S+ to mend it": f"change it {UNDER_READ_AS}",
    r", as in --columns 2-3=emg": f" {UNDER_READ_AS}",
    r", as in --axes [\w,]+": " under “Array” in the import dialog",
    r"with --columns": UNDER_READ_AS,
    r"add --marker-trials": "tick “Each begins a trial” in the import dialog",
    r"use --envelope": "tick “Envelopes” in the import dialog",
    r"add --envelope": "tick “Envelopes” there",
    r"\(--rate\)": "under “Rate” in the import dialog",
    r" \(--\w+ .*\)\. To read it as usual, give --columns auto": f". That can be changed {UNDER_READ_AS}",
}


def in_window_words(message: str) -> str:
    for advice, reworded in REWORDINGS.items():
        message = re.sub(advice, reworded, message)
    return message

"""Leaving out of a problem report whatever could name a person, or be a licence."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path

HIDDEN = "***"
# The settings whose text says how equipment is set. Any other may be a name, a path or a plug-in's secret.
ABOUT_EQUIPMENT = frozenset(
    {"address", "board", "channels", "force_device", "host", "input", "inputs", "mode", "port", "servos"}
    | {"terminal", "unit"}
)
NUMBER_OR_SWITCH = re.compile(r"-?\d{1,8}(\.\d*)?|true|false|none|", re.I)
# A path can have spaces, so it is taken to run to a quotation mark or the end of the line.
PATH = re.compile(r"""(\b[A-Za-z]:[\\/]|\\\\\w|(?<![^\s'"(=])~?/(?!dev/)[^\s/]+/)[^'"\n]*""")
LIKE_A_KEY = re.compile(
    r"(?<![\w+/])(?=[\w+/]*\d)(?=[\w+/]*[a-z])(?=[\w+/]*[A-Z])[A-Za-z\d+/]{24,}=*"
    r"|(?i:\b[\da-f]{8}(-[\da-f]{4}){2}[\da-f-]*|<licen[cs]e\b.*)"
)
BYTES_IN_HEX = r"\bhex(?: [\da-f]{2}\b)+"

ENTRY = re.compile(r"[\d: -]{19} EMG Studio \d[\w.+]*|Traceback \(most recent call last\):")
FRAME = re.compile(r'[ |]+File "(.*)", line (\d+)(, in [\w<>.]+)?')
SOURCE_FILE = re.compile(
    r"(?:.*/site-packages/|.*/(?=emgstudio/)|.*/(?:lib/python[\d.]+|Lib)/)([\w/]+\.pyx?)"
)
CAUSE = re.compile(r"During handling of the above exception.*|The above exception was the direct cause.*")


class Redactor:
    """Hides the texts that it has been given, wherever they stand as a whole word or number."""

    def __init__(self) -> None:
        self._texts: set[str] = set()

    def add(self, *texts: str) -> None:
        """A code such as 7 or A cannot be told from a count or a unit, and hiding it would give it away."""
        lines = {line.strip() for text in texts for line in text.splitlines()}
        self._texts |= {line for line in lines if len(line) > (2 if line.isdigit() else 1)}

    def settings(self, settings: Mapping[str, object]) -> dict[str, str]:
        """As they may be shown. What is left out of them is hidden from then on."""
        shown = {}
        for key, value in settings.items():
            shown[key] = text = str(value)
            if NUMBER_OR_SWITCH.fullmatch(text) and not key.endswith(("name", "path")):
                continue
            if key.removeprefix("force.") not in ABOUT_EQUIPMENT or PATH.match(text):
                shown[key] = HIDDEN
                self.add(text)
                with contextlib.suppress(OSError, ValueError, RuntimeError):
                    if (path := Path(text).expanduser()).exists():
                        shown[key] = f"{HIDDEN} (it exists)"
                        self.add(str(path), str(path.resolve()))
        return shown

    def __call__(self, text: str) -> str:
        lower = text.lower()
        present = sorted((each for each in self._texts if each.lower() in lower), key=len, reverse=True)
        pattern = "|".join([f"({BYTES_IN_HEX})", *map(_whole, present)])
        return LIKE_A_KEY.sub(HIDDEN, re.sub(pattern, lambda found: found[1] or HIDDEN, text, flags=re.I))


def _whole(text: str) -> str:
    """P01 is found in 'P01_left' and 'P01EMG', but not in 'P012'; and 017 is not found in '0.017'."""
    before = r"(?<!\d)(?<!\d\.)" if text[0].isdigit() else r"(?<![^\W\d_])" if text[0].isalpha() else ""
    after = r"(?!\.?\d)" if text[-1].isdigit() else r"(?![^\W\d_])" if text[-1].isalpha() else ""
    return f"{before}{re.escape(text)}{after}"


def without_paths(text: str) -> str:
    return PATH.sub(HIDDEN, text)


def redacted_log(log: str) -> str:
    """An error's message can hold anything, also a code that is known from nowhere else.

    So this keeps only what is ours: the time, the places in the code, the kind of error, and its plain words.
    """
    kept, names_its_kind = [], False
    for line in log.splitlines():
        if frame := FRAME.fullmatch(line):
            file = SOURCE_FILE.fullmatch(frame[1].replace("\\", "/"))
            is_in_bundle = re.fullmatch(r"emgstudio[\w/\\]+\.py", frame[1])
            name = file[1] if file else frame[1] if is_in_bundle else HIDDEN
            kept.append(f'  File "{name}", line {frame[2]}{frame[3] or ""}')
        elif ENTRY.fullmatch(line) or CAUSE.fullmatch(line):
            kept.append(line)
            names_its_kind = True
        elif line and not line[0].isspace():  # Indented lines are source, which the version tells.
            kind = (
                re.match(r"[A-Za-z_][\w.]*($|: (\[(Errno|WinError) -?\d+\] \w+)?)", line)
                if names_its_kind
                else None
            )
            start = kind[0] if kind else ""
            kept.append(start + _plain_words(line[len(start) :]))
            names_its_kind = False
    return "\n".join(kept)


def _plain_words(message: str) -> str:
    """Without paths, quotations, and any word that has a digit or a capital."""
    message = re.sub(r"[^:]*[\\/].*", f" {HIDDEN}", message)
    message = re.sub(r"""(?<!\w)(['"]).*?(\1(?!\w)|$)""", HIDDEN, message)
    return re.sub(
        r"[^\s,:;()\[\]]+", lambda word: word[0] if re.fullmatch(r"[a-z]+\.?", word[0]) else HIDDEN, message
    )

"""Protocols as TOML files, with errors that give the place and the fix."""

import re
import tomllib
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from emgstudio.core.folders import PROTOCOLS
from emgstudio.core.wording import for_window, is_for_window, own_words, refusal, setting_name
from emgstudio.errors import EmgStudioError, NewerFormatError, did_you_mean
from emgstudio.experiment.cue import Cue, Occasion
from emgstudio.experiment.protocol import FORMAT_VERSION, STEP_TYPES, Protocol
from emgstudio.storage.files import decode_text, replace_file

MOST_BYTES = 1_000_000
MOST_PROBLEMS = 8
CHOICES = ("type", "order", "preset", "pose", "limit_from")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".svg", ".webp")


def shipped_protocols() -> list[str]:
    return sorted((file.stem for file in PROTOCOLS.glob("*.toml")), key=lambda name: (name != "quick", name))


def load_protocol(name_or_file: str | Path, occasion: Occasion = "loading") -> Protocol:
    """A shipped protocol by its name, or a file. Pictures come back with absolute paths."""
    path = Path(name_or_file)
    if str(name_or_file) in shipped_protocols():
        path = PROTOCOLS / f"{name_or_file}.toml"
    elif not path.is_file():
        hint = did_you_mean(str(name_or_file), shipped_protocols())
        raise EmgStudioError(f"'{name_or_file}' is neither a protocol file nor a shipped protocol. {hint}")
    if path.stat().st_size > MOST_BYTES:
        raise EmgStudioError(f"{path} is over 1 MB, which is too large to be a protocol.")
    text = decode_text(path.read_bytes(), path)
    if "\ufffd" in text:
        line = 1 + text.count("\n", 0, text.index("\ufffd"))
        raise EmgStudioError(f"{path}, line {line}: a character is damaged. Retype it, and save as UTF-8.")
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    try:
        content = _lower_case(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise EmgStudioError(f"{path} is not valid TOML: {error}. {_syntax_hint(str(error), text)}") from None
    if isinstance(content.get("version"), int) and content["version"] > FORMAT_VERSION:
        raise NewerFormatError(path, content["version"], FORMAT_VERSION)
    with for_window(False):  # It is mended in the file, so even the window gives the file's own names.
        protocol = parse_protocol({"title": path.stem[:120]} | content, str(path), text, occasion)
    return with_pictures(protocol, lambda picture: str(find_picture(path.parent / picture, str(path))))


def _lower_case(value: Any, key: str = "") -> Any:
    """Names, and the values that are chosen from a list. Labels and text stay as they are."""
    if isinstance(value, dict):
        return {name.lower(): _lower_case(each, name.lower()) for name, each in value.items()}
    if isinstance(value, list):
        return [_lower_case(each) for each in value]
    return value.strip().lower() if key in CHOICES and isinstance(value, str) else value


def parse_protocol(
    content: dict[str, Any], source: str = "", text: str = "", occasion: Occasion = "writing"
) -> Protocol:
    try:
        return Protocol.model_validate(content, context=occasion)
    except ValidationError as error:
        # A list whose only item is wrong is also reported as too short, which would mislead.
        real = [
            problem for problem in error.errors() if not (problem["type"] == "too_short" and problem["input"])
        ]
        problems = [
            _explain_in_a_form(problem, content) if is_for_window() else _explain(problem, source, text)
            for problem in real
        ]
        raise EmgStudioError("\n".join(problems[:MOST_PROBLEMS])) from None


def parse_form(content: dict[str, Any]) -> Protocol:
    """What has been filled in at the window, whose errors name steps and fields as it shows them."""
    with for_window():
        return parse_protocol(content)


def save_protocol(protocol: Protocol, path: Path) -> None:
    """Pictures in or below the file's folder are named relative to it, so that the folder can move."""
    folder = path.parent.resolve()

    def relative(picture: str) -> str:
        return (
            Path(picture).relative_to(folder).as_posix() if Path(picture).is_relative_to(folder) else picture
        )

    content = with_pictures(protocol, relative).model_dump(mode="json", exclude_none=True)
    steps = content.pop("steps")
    # One table a step, however short, so that a person can add a line to it.
    parts = [tomli_w.dumps(content), *(f"[[steps]]\n{_inline(step)}" for step in steps)]
    replace_file(path, "\n".join(parts).encode())


def _inline(step: dict[str, Any]) -> str:
    step = {name: value for name, value in step.items() if value != []}
    cues = step.pop("cues", None)
    if cues is None:
        return tomli_w.dumps(step)
    rows = [
        tomli_w.dumps({"_": cue})[4:-1]
        if isinstance(cue, str)
        else f"{{ {', '.join(tomli_w.dumps(cue).split(chr(10))[:-1])} }}"
        for cue in cues
    ]
    return tomli_w.dumps(step) + "cues = [\n" + "".join(f"    {row},\n" for row in rows) + "]\n"


def with_pictures(protocol: Protocol, change: Callable[[str], str]) -> Protocol:
    def changed(cue: Cue) -> Cue:
        return cue.model_copy(update={"picture": change(cue.picture)}) if cue.picture else cue

    steps = tuple(
        step.model_copy(update={"cues": tuple(map(changed, step.own_cues()))}) if step.own_cues() else step
        for step in protocol.steps
    )
    return protocol.model_copy(update={"steps": steps})


def find_picture(path: Path, source: str) -> Path:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise EmgStudioError(
            f"{source}: the picture {path.name} must be one of {', '.join(PICTURE_SUFFIXES)}."
        )
    if not path.is_file():
        raise EmgStudioError(
            f"{source}: the picture {path} is missing. Give its path from the protocol's folder."
        )
    return path.resolve()


def _syntax_hint(error: str, text: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”‘’„]", line):  # noqa: RUF001
        return 'Use straight quotes ("), not curly ones.'
    if re.search(r"=\s*\d+,\d+\s*$", line):
        return "Write decimals with a point."
    if "\\" in line:
        return "In a path, write / for each backslash."
    return 'Each line is name = value, with text in "quotes", and each step begins with [[steps]].'


def _explain(problem: ErrorDetails, source: str, text: str) -> str:
    location = list(problem["loc"])
    place, fields = [source] if source else [], Protocol.model_fields
    if location[:1] == ["steps"] and len(location) > 1:
        index, kind, location = int(location[1]), str(location[2]) if len(location) > 2 else "", location[3:]
        if line := _line_of(text, index, str(location[0]) if location else "type"):
            place.append(f"line {line}")
        place.append(f"step {index + 1}" + (f" ({kind})" if kind else ""))
        if kind:
            is_in_a_cue = len(location) > 2
            fields = (Cue if is_in_a_cue else STEP_TYPES[kind]).model_fields
    key = " ".join(f"item {part + 1}" if isinstance(part, int) else part for part in location)
    reason = own_words(problem)
    if problem["type"] == "extra_forbidden":
        message = f"'{location[-1]}' is not a setting here. {did_you_mean(str(location[-1]), fields)}"
    elif problem["type"] == "missing":
        message = f"'{key}' is missing. Add " + (
            "a [[steps]] table." if key == "steps" else f"{location[-1]} = ..."
        )
    elif problem["type"] == "union_tag_invalid":
        tag = str(problem["ctx"]["tag"])
        message = f"there is no step type '{tag}'. {did_you_mean(tag, STEP_TYPES)}"
    elif problem["type"] == "union_tag_not_found":
        message = f"'type' is missing. {did_you_mean('', STEP_TYPES)}"
    elif problem["type"] == "value_error":
        message = f"{key}: {reason}" if key else reason
    else:
        message = refusal(key or "it", problem, None)
    return f"{', '.join(place)}: {message}" if place else message


def _explain_in_a_form(problem: ErrorDetails, content: dict[str, Any]) -> str:
    location, place, fields = problem["loc"], [], Protocol.model_fields
    if location == ("steps",) and not problem["input"]:
        return "Add a step."
    if location[:1] == ("steps",) and len(location) > 2:
        number, step, location = int(location[1]) + 1, STEP_TYPES[str(location[2])], location[3:]
        place += [f"Step {number} ({step.title})"] if len(content["steps"]) > 1 else []
        fields = step.model_fields
        if location[:1] == ("cues",) and len(location) > 1:
            place.append(f"{'row' if place else 'Row'} {int(location[1]) + 1}")
            location, fields = location[2:], Cue.model_fields
    key = str(location[0]) if location else ""
    name = setting_name(key, fields.get(key))
    if problem["type"] == "missing":
        message = f"fill in {name}."
    elif problem["type"] == "value_error":
        message = (
            f"{name}: {own_words(problem)}" if key not in ("", "cues", "compare") else own_words(problem)
        )
    else:
        message = refusal(name, problem, fields.get(key))
    return f"{', '.join(place)}: {message}" if place else message[:1].upper() + message[1:]


def _line_of(text: str, step: int, key: str) -> int | None:
    """The line of a key in a step, or else that of the step."""
    lines = text.split("\n")
    starts = [number for number, line in enumerate(lines) if re.match(r"\s*\[\[\s*steps\s*\]\]", line)]
    if step >= len(starts):
        return None
    body = range(starts[step], [*starts, len(lines)][step + 1])
    return 1 + next((n for n in body if re.match(rf"\s*{re.escape(key)}\s*=", lines[n])), starts[step])

"""Settings that a device or hand declares once, for both ``--set`` and the window's form."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from emgstudio.core.wording import description_of, own_words, refusal, setting_name, worded
from emgstudio.errors import EmgStudioError, did_you_mean

ADVANCED: dict[str, Any] = {"advanced": True}
"""As a field's ``json_schema_extra``: the form folds it away."""
FILE: dict[str, Any] = {"file": True}
"""Likewise, for a path that cannot be a session's."""


class Settings(BaseModel):
    """Subclasses give each field a ``title`` (with its unit), a ``description`` and its limits."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


S = TypeVar("S", bound=Settings)


def parse_settings(model: type[S], values: Mapping[str, object], owner: str) -> S:
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        problem = error.errors()[0]
        key = str(problem["loc"][0]) if problem["loc"] else ""
        field = model.model_fields.get(key)
        name = setting_name(key, field)
        if problem["type"] == "extra_forbidden":
            message = f"{owner} has no setting '{key}'. {did_you_mean(key, model.model_fields)}"
        elif problem["type"] == "missing":
            message = worded(f"{owner} needs the setting '{key}'.", f"{owner}: fill in {name}.")
            message += f" {description_of(field)}"
        elif key:
            message = f"{owner}: {refusal(name, problem, field)}"
        else:
            message = f"{owner}: {own_words(problem)}"
        raise EmgStudioError(message.strip()) from None


def as_text(values: Mapping[str, object]) -> dict[str, str]:
    """As a form shows them and a file keeps them. ``parse_settings`` takes them back."""
    return {key: str(value) for key, value in values.items()}

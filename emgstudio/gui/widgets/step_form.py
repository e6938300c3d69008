"""The form of one protocol step."""

import re
from collections.abc import Mapping
from typing import Any, get_origin

from PyQt6.QtWidgets import QComboBox

from emgstudio.experiment.step import ProtocolStep
from emgstudio.gui.widgets.form import SettingsForm
from emgstudio.settings import Settings


class StepForm(SettingsForm):
    """Choosing a preset fills in the other fields."""

    def __init__(self, kind: type[Settings], values: Mapping[str, object]) -> None:
        super().__init__(kind, values, without=("type", "cues"))
        self._kind = kind
        if issubclass(kind, ProtocolStep) and isinstance(presets := self.editors.get("preset"), QComboBox):
            for index in range(presets.count()):
                presets.setItemText(index, kind.preset_titles[presets.itemData(index)])
        self._preset = self.values().get("preset")
        self.edited.connect(self._follow_preset)

    def step(self) -> dict[str, Any]:
        fields = self._kind.model_fields
        lists = {name for name, field in fields.items() if get_origin(field.annotation) is tuple}
        values = {
            name: re.findall(r"[^\s,;]+", text) if name in lists else text
            for name, text in self.values().items()
        }
        return {"type": fields["type"].default, **values}

    def _follow_preset(self) -> None:
        if (preset := self.values().get("preset")) != self._preset:
            self._preset = preset
            self.set_values(self._kind.model_validate({"preset": preset}).model_dump())

"""The form of one protocol step."""

import re
from collections.abc import Mapping
from typing import Any, get_origin

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QComboBox

from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.experiment.step import ProtocolStep
from emgstudio.gui.widgets.basics import choose, combo
from emgstudio.gui.widgets.form import SettingsForm
from emgstudio.settings import Settings


def _list_decoders(box: QComboBox) -> None:
    for name in CLASSIFIERS:
        box.addItem(CLASSIFIERS[name].title, name)


class StepForm(SettingsForm):
    """Choosing a preset fills in the other fields."""

    def __init__(self, kind: type[Settings], values: Mapping[str, object]) -> None:
        super().__init__(kind, values, without=("type", "cues", "compare"))
        self._kind = kind
        self.compared: list[QComboBox] = []
        if "compare" in kind.model_fields:
            self._offer_comparison(values.get("compare"))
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
        if compared := [box.currentData() for box in self.compared if box.currentData()]:
            values["compare"] = compared
        return {"type": fields["type"].default, **values}

    def showEvent(self, event: QShowEvent | None) -> None:
        """Listing the decoders loads them all, which the window's start need not wait for."""
        for box in self.compared:
            if box.count() == 1:
                _list_decoders(box)

    def _offer_comparison(self, chosen: object) -> None:
        self.compared = [combo([("None", "")], self.edited.emit) for _ in range(2)]
        for box, name in zip(self.compared, chosen if isinstance(chosen, list | tuple) else (), strict=False):
            _list_decoders(box)
            choose(box, name)
        for title, box in zip(("Compare the decoder", "with"), self.compared, strict=True):
            box.setToolTip("The test is run twice with each, in balanced order. Train both first.")
            self.add_advanced(title, box)

    def _follow_preset(self) -> None:
        if (preset := self.values().get("preset")) != self._preset:
            self._preset = preset
            self.set_values(self._kind.model_validate({"preset": preset}).model_dump())

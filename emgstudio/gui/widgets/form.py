"""A form built from declared settings, and that of a protocol's step."""

import re
import types
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo
from PyQt6.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QShowEvent
from PyQt6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from emgstudio.core.settings import ADVANCED, FILE, S, Settings, parse_settings
from emgstudio.core.wording import description_of, for_window
from emgstudio.decoding.classifiers import CLASSIFIERS
from emgstudio.experiment.step import ProtocolStep
from emgstudio.gui.widgets.basics import choose, column, combo, label, panel, row, tip
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.details import follow_details, shows_details

WORDS = r"[^\s,;][^,;]*"
NUMBERS = r"(?<![^\s;])\d+,\d(?![^\s,;]|,\S)|[^\s,;]+"
"""The items of a list. 2,5 may be meant as one, so it stays whole, to be refused with advice."""
ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


def as_text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _members(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, types.UnionType) else (annotation,)


class SubmitOnEnter(QObject):
    """Enter in any field of ``form`` presses ``submit``, unless the field has its own use for the key."""

    def __init__(self, form: QWidget, submit: QAbstractButton) -> None:
        super().__init__(form)
        self._submit = submit
        form.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if (
            not isinstance(event, QKeyEvent)
            or event.type() != QEvent.Type.KeyPress
            or event.key() not in ENTER_KEYS
        ):
            return False
        focus = watched.focusWidget() if isinstance(watched, QWidget) else None
        if not event.isAutoRepeat() and isinstance(focus, QLineEdit | QComboBox | QCheckBox | QPushButton):
            pressed = focus if isinstance(focus, QPushButton) else self._submit
            pressed.click()
        return True


class SettingsForm(QWidget):
    """Its values are text, as ``--set`` gives them, so the settings' own checks apply to both."""

    edited = pyqtSignal()

    def __init__(
        self,
        settings: type[Settings],
        values: Mapping[str, object],
        without: Collection[str] = (),
        unset: str = "Automatic",
    ) -> None:
        """``unset`` is what a list calls no choice."""
        super().__init__()
        self._unset = unset
        self.editors: dict[str, QWidget] = {}
        self._form = QFormLayout()
        self._form.setHorizontalSpacing(8)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._advanced: list[int] = []
        fields = {name: field for name, field in settings.model_fields.items() if name not in without}
        for name, field in sorted(fields.items(), key=lambda item: item[1].json_schema_extra == ADVANCED):
            if field.json_schema_extra == ADVANCED:
                self._advanced.append(self._form.rowCount())
            self._add(name, field)
        self.setLayout(self._form)
        follow_details(self, self._show_advanced)
        defaults = {name: field.default for name, field in fields.items() if not field.is_required()}
        self.set_values(defaults | dict(values))

    def values(self) -> dict[str, str]:
        """Empty fields are left out, and so take their defaults."""
        values = {}
        for name, editor in self.editors.items():
            if isinstance(editor, QCheckBox):
                values[name] = str(editor.isChecked())
            elif isinstance(editor, QComboBox):
                values[name] = editor.currentData()
            elif isinstance(editor, QLineEdit):
                values[name] = editor.text().strip()
        return {name: value for name, value in values.items() if value}

    def checked(self, settings: type[S], owner: str) -> S:
        """Its error names the field by its title."""
        with for_window():
            return parse_settings(settings, self.values(), owner)

    def set_values(self, values: Mapping[str, object]) -> None:
        for name, value in values.items():
            editor = self.editors.get(name)
            if isinstance(editor, QCheckBox):
                editor.setChecked(as_text(value).lower() in ("true", "1", "yes", "on"))
            elif isinstance(editor, QComboBox):
                choose(editor, as_text(value))
            elif isinstance(editor, QLineEdit):
                editor.setText(as_text(value))
                editor.setCursorPosition(0)  # A long value is read from its start.

    def add_advanced(self, title: str, editor: QWidget) -> None:
        """A further row among the details, whose value is its owner's business."""
        self._advanced.append(self._form.rowCount())
        self._form.addRow(title, editor)
        self._show_advanced(shows_details())

    def _add(self, name: str, field: FieldInfo) -> None:
        members = _members(field.annotation)
        choices = [
            str(choice) for member in members if get_origin(member) is Literal for choice in get_args(member)
        ]
        editor: QWidget
        if bool in members:
            editor = box = QCheckBox()
            box.clicked.connect(self.edited)
        elif choices:
            optional = [(self._unset, "")] if type(None) in members else []
            editor = combo([*optional, *((choice, choice) for choice in choices)], self.edited.emit)
        else:
            editor = line = QLineEdit()
            line.textEdited.connect(self.edited)
            line.setPlaceholderText("optional" if field.default is None else "")
        title = label(field.title or name)
        with for_window():
            for widget in (editor, title):
                widget.setToolTip(tip(description_of(field)))
        editor.setAccessibleName(title.text())
        self.editors[name] = editor
        if field.json_schema_extra == FILE:
            self._form.addRow(title)
            picker = button("File...", lambda: self._pick(name, folder=False))
            self._form.addRow(panel(row((editor, 1), picker)))
        elif Path in members:
            pickers = row(
                button("File...", lambda: self._pick(name, folder=False)),
                button("Session...", lambda: self._pick(name, folder=True)),
            )
            editor = panel(column(editor, pickers, spacing=4))
            self._form.addRow(title)
            self._form.addRow(editor)
        elif field.annotation == tuple[str, ...]:  # A list of words needs the whole width.
            self._form.addRow(title)
            self._form.addRow(editor)
        else:
            self._form.addRow(title, editor)

    def _pick(self, name: str, folder: bool) -> None:
        path = QFileDialog.getExistingDirectory(self) if folder else QFileDialog.getOpenFileName(self)[0]
        if path:
            self.set_values({name: path})
            self.edited.emit()

    def _show_advanced(self, shown: bool) -> None:
        for index in self._advanced:
            self._form.setRowVisible(index, shown)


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
        values: dict[str, Any] = self.values()
        for name in lists.intersection(values):
            may_have_spaces = str in get_args(fields[name].annotation)
            values[name] = re.findall(WORDS if may_have_spaces else NUMBERS, values[name])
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

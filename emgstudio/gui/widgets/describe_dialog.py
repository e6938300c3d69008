"""A session's participant code and details, to fill in or correct."""

from collections.abc import Callable

from pydantic import Field
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QWidget

from emgstudio.core.settings import Settings
from emgstudio.errors import EmgStudioError, describe
from emgstudio.gui.widgets.basics import dialog_layout, label, row
from emgstudio.gui.widgets.buttons import button
from emgstudio.gui.widgets.form import SettingsForm
from emgstudio.storage.description import Details


class _Code(Settings):
    participant: str = Field("", max_length=60, title="Participant", description="A code, not a name.")


class _Fields(Details, _Code):
    pass


class DescribeDialog(QDialog):
    def __init__(
        self, participant: str, details: Details, save: Callable[[str, Details], object], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("About the session")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._save = save
        self.form = SettingsForm(
            _Fields, details.model_dump() | {"participant": participant}, unset="Not given"
        )
        self.problem = label("", "error", wrap=True)
        self.save = button("Save", self._apply, "primary")
        self.save.setDefault(True)
        note = label("All are optional. They go into the reports' methods and a BIDS export.", "muted")
        layout = dialog_layout(
            note, self.form, self.problem, row(None, button("Cancel", self.reject), self.save)
        )
        self.setLayout(layout)
        self.setMinimumWidth(560)

    def _apply(self) -> None:
        try:
            values = self.form.checked(_Fields, "The session").model_dump()
            self._save(values.pop("participant"), Details.model_validate(values))
        except (EmgStudioError, OSError) as error:
            self.problem.setText(describe(error))
        else:
            self.accept()

"""The clinician's page, of today or of a saved profile, sent to a printer or saved as PDF.

The reports load on first use, so that the window's start does not wait for them.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QBuffer, QMarginsF
from PyQt6.QtGui import QPagedPaintDevice, QPageLayout, QPageSize, QPdfWriter
from PyQt6.QtWidgets import QWidget

from emgstudio.errors import EmgStudioError
from emgstudio.gui.app_state import AppState
from emgstudio.gui.record.save_visit import person_of
from emgstudio.gui.widgets.files import open_outside
from emgstudio.storage.files import replace_file, safe_file_name, unused_path
from emgstudio.storage.profile import is_latest, load_profile

if TYPE_CHECKING:
    from emgstudio.report.clinic import ClinicReport

MARGIN_MM = 15


@dataclass(frozen=True)
class PrintableRecord:
    report: "ClinicReport"
    folder: Path
    """Where a PDF of it belongs."""


def record_of_today(app: AppState) -> PrintableRecord:
    """Of what is in use now, whether or not it has been saved."""
    from emgstudio.report.clinic import clinic_report

    fitting, profile = app.fitting, app.fitting.profile
    if fitting.decoder is None or fitting.session is None:
        raise EmgStudioError("There is no fitting to print yet: calibrate first.")
    today = fitting.as_visit(app.snapshot, app.preferences.side)
    earlier = list(load_profile(profile).visits) if profile else []
    if profile and is_latest(profile, today, fitting.decoder):
        today = earlier.pop()
    session = fitting.session.resolve()
    folder = profile if profile and not profile.resolve().is_relative_to(session) else session.parent
    return PrintableRecord(clinic_report(person_of(app), earlier, today, fitting.decoder), folder)


def record_of_profile(path: Path) -> PrintableRecord:
    """Of its latest version."""
    from emgstudio.report.clinic import latest_report

    return PrintableRecord(latest_report(path), path)


def save_pdf(record: PrintableRecord) -> Path:
    """Under a name that is not taken, which is returned."""
    content = QBuffer()
    content.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setTitle(record.report.title)
    writer.setCreator("EMG Studio")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    _paint(record, writer)
    name = f"{safe_file_name(record.report.person)}-fitting-{date.today()}".lstrip("-")
    path = unused_path(record.folder, name, ".pdf")
    replace_file(path, content.data().data())
    return path


def save_and_open_pdf(app: AppState, record: PrintableRecord) -> None:
    path = save_pdf(record)
    app.inform(f"Saved as {path}.")
    open_outside(path)


def print_record(record: PrintableRecord, parent: QWidget) -> bool:
    """Asks for the printer. False if the user cancels."""
    from PyQt6.QtPrintSupport import QPrintDialog, QPrinter

    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setDocName(record.report.title)
    dialog = QPrintDialog(printer, parent)
    dialog.setOption(QPrintDialog.PrintDialogOption.PrintPageRange, False)
    is_wanted = bool(dialog.exec())
    dialog.deleteLater()
    if is_wanted:
        _paint(record, printer)
    return is_wanted


def _paint(record: PrintableRecord, device: QPagedPaintDevice) -> None:
    from emgstudio.gui.record.paper import paint_report

    device.setPageMargins(QMarginsF(*[MARGIN_MM] * 4), QPageLayout.Unit.Millimeter)
    paint_report(record.report, device)

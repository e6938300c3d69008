"""The clinician's record: saving a visit with its notes, the versions of a profile, and the printed page."""

from emgstudio.gui.record.printing import (
    PrintableRecord,
    print_record,
    record_of_profile,
    record_of_today,
    save_and_open_pdf,
    save_pdf,
)
from emgstudio.gui.record.save_visit import SaveVisitDialog
from emgstudio.gui.record.versions import VersionsDialog

__all__ = [
    "PrintableRecord",
    "SaveVisitDialog",
    "VersionsDialog",
    "print_record",
    "record_of_profile",
    "record_of_today",
    "save_and_open_pdf",
    "save_pdf",
]

"""The clinician's record: a visit's notes, and the page on paper."""

import re
from types import SimpleNamespace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtPdf import QPdfDocument
from PyQt6.QtPrintSupport import QPrintDialog
from PyQt6.QtWidgets import QWidget

from emgstudio.fitting.versions import Fitting
from emgstudio.gui.app_state import AppState
from emgstudio.gui.preferences import Preferences
from emgstudio.gui.record import (
    SaveVisitDialog,
    VersionsDialog,
    print_record,
    record_of_profile,
    record_of_today,
    save_pdf,
)
from emgstudio.storage.profile import CheckResult, Visit, VisitNotes, load_profile, save_visit
from tests.helpers import FAST_SIM
from tests.report.page import MARKUP, TAC_RESULT, Page

NOTES = VisitNotes(
    name="<i>New socket", electrodes="6 cm below the elbow & <b>lateral", text=f"Tires.\n{MARKUP}"
)


class App(SimpleNamespace):
    """What the record needs of the window's state, with no engine process."""

    decoder, save_profile = AppState.decoder, AppState.save_profile


@pytest.fixture
def parent(qtbot):
    qtbot.addWidget(widget := QWidget())
    return widget


@pytest.fixture
def begin_visit(engine, decoder, tmp_path):
    engine.device.connect("sim", FAST_SIM)

    def begin_visit(name, profile=None):
        engine.session.new(tmp_path / name, None, "P01")
        engine.control.begin(decoder)
        fitting = Fitting(tmp_path / name)
        fitting.adopt_from_profile(profile, 1) if profile else fitting.adopt_trained(decoder)
        preferences = Preferences(sessions_folder=tmp_path)
        return App(
            fitting=fitting, snapshot=engine.snapshot(), preferences=preferences, inform=lambda _: None
        )

    return begin_visit


def opened(app, parent, notes=None):
    dialog = SaveVisitDialog(app, parent, "Finish")
    dialog.open()
    if notes:
        dialog.name.setText(notes.name)
        dialog.electrodes.setText(notes.electrodes)
        dialog.notes.setPlainText(notes.text)
    return dialog


def shown_in(dialog):
    return VisitNotes(
        name=dialog.name.text(), electrodes=dialog.electrodes.text(), text=dialog.notes.toPlainText()
    )


def unspaced(text):
    return "".join(text.split())


def pages_of(file):
    """Without spaces, which a PDF's reader can only guess at."""
    document = QPdfDocument(None)
    document.load(str(file))
    pages = [unspaced(document.getAllText(page).text()) for page in range(document.pageCount())]
    document.close()
    return pages


def test_notes_outlive_escape_and_only_the_electrodes_reach_the_next_visit(
    begin_visit, parent, qtbot, tmp_path
):
    app, profile = begin_visit("first"), tmp_path / "P01-profile"
    qtbot.keyClick(opened(app, parent, NOTES), Qt.Key.Key_Escape)
    assert not profile.exists()
    assert save_pdf(record_of_today(app)).parent == tmp_path
    for _ in range(2):
        dialog = opened(app, parent)
        assert shown_in(dialog) == NOTES
        qtbot.keyClick(dialog.name, Qt.Key.Key_Return)
        assert dialog.result() == dialog.DialogCode.Accepted
        assert [visit.notes for visit in load_profile(profile).visits] == [NOTES]
    assert record_of_today(app).report.facts["Version"].startswith(f"1 “{NOTES.name}”, saved")
    app.fitting.adjust("smoothing", vote=3)
    assert record_of_today(app).report.facts["Version"] == "not saved yet"
    opened(app, parent).save.click()
    opened(app, parent, NOTES.model_copy(update={"text": "Only this is new."})).save.click()
    assert len(load_profile(profile).visits) == 3

    for app in (begin_visit("return", profile), begin_visit("afresh")):
        dialog = opened(app, parent)
        assert shown_in(dialog) == VisitNotes(electrodes=NOTES.electrodes)
        assert ("has a profile already" in dialog.joining.text()) == (app.fitting.profile is None)
        dialog.save.click()
    assert len(load_profile(profile).visits) == 5
    versions = VersionsDialog(app, parent)
    versions.versions.selectRow(4)
    assert versions.versions.item(4, 1).text() == NOTES.name
    assert NOTES.text in versions.notes.toPlainText()


def test_a_new_fitting_joins_a_profile_that_was_moved_or_renamed(begin_visit, parent, decoder, tmp_path):
    save_visit(tmp_path / "last year" / "socket", "P01", Visit(device="sim"), decoder)
    opened(begin_visit("afresh"), parent).save.click()
    assert len(load_profile(tmp_path / "last year" / "socket").visits) == 2


def test_a_save_that_fails_says_why_and_keeps_the_text(begin_visit, parent, tmp_path):
    app = begin_visit("first")
    app.preferences.sessions_folder = tmp_path / "a file"
    app.preferences.sessions_folder.touch()
    dialog = opened(app, parent, NOTES)
    dialog.save.click()
    assert dialog.isVisible()
    assert "a file" in dialog.problem.text()
    assert shown_in(dialog) == NOTES
    app.preferences.sessions_folder, app.fitting = tmp_path, begin_visit("another").fitting
    dialog.save.click()
    assert "no longer open" in dialog.problem.text()
    assert not (tmp_path / "P01-profile").exists()


def profile_with(notes, decoder, path):
    for number in range(6):
        check = CheckResult(intended=0.6 + number / 20, lines=("It still fits.", "Nothing has drifted."))
        save_visit(
            path, "P/01", Visit(device="sim", check=check, results=(TAC_RESULT,), notes=notes), decoder
        )
    return path


def test_the_pdf_is_one_page_that_says_all_that_the_html_does(qapp, decoder, tmp_path):
    record = record_of_profile(profile_with(NOTES, decoder, tmp_path / "profile"))
    first, second = save_pdf(record), save_pdf(record)
    assert (first.parent, second.name) == (tmp_path / "profile", f"{first.stem}_2.pdf")
    (page,) = pages_of(first)
    html = record.report.as_html()
    thresholds = ("Own power threshold", "A motion must also pass its own")
    for text in (NOTES.name, NOTES.electrodes, MARKUP, "Signature", "The signal was simulated", *thresholds):
        assert unspaced(text) in page
        assert text in Page(html).text
    outside_the_chart = html[html.index("<h2") : html.index("<svg")] + html[html.index("</svg>") :]
    assert unspaced(Page(outside_the_chart).text) == re.sub(".*(?=Set-up)", "", page).replace("●", "")
    assert b"/Subtype /Image" in first.read_bytes()


def test_long_notes_run_on_to_further_pages(qapp, decoder, tmp_path):
    words = [f"word{number}" for number in range(1500)]
    notes = VisitNotes(text=" ".join(words[:1400]) + "\n".join(["", *words[1400:], "z" * 400]))
    pages = pages_of(save_pdf(record_of_profile(profile_with(notes, decoder, tmp_path / "profile"))))
    assert set(re.findall(r"word\d+", "".join(pages))) >= set(words)
    assert "".join(pages).count("z") >= 400
    assert unspaced(f"Fitting of P/01, page {len(pages)} of {len(pages)}") in pages[-1]
    assert "Signature" in pages[-1]


@pytest.mark.parametrize("is_wanted", [True, False])
def test_printing_goes_to_the_printer_that_is_chosen(is_wanted, parent, decoder, tmp_path, monkeypatch):
    def choose(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        return is_wanted

    monkeypatch.setattr(QPrintDialog, "exec", choose)
    save_visit(tmp_path / "profile", "P01", Visit(device="sim"), decoder)
    assert print_record(record_of_profile(tmp_path / "profile"), parent) == is_wanted
    assert (tmp_path / "printed.pdf").exists() == is_wanted
    assert not is_wanted or "FittingofP01" in pages_of(tmp_path / "printed.pdf")[0]

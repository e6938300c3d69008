"""Help > Save a problem report."""

import zipfile

from PyQt6.QtWidgets import QFileDialog

from tests.helpers import REST_STEP


def test_what_is_saved_is_what_was_shown_and_has_the_engines_conversation(operator, tmp_path, monkeypatch):
    operator.start_session(REST_STEP)
    operator.connect()
    menu = operator.window.help
    action = next(action for action in menu.actions() if "problem report" in action.text())
    action.trigger()
    menu.problem_report.reject()  # While it is still being gathered.
    action.trigger()
    dialog, shown = menu.problem_report, []
    operator.wait(dialog.save.isEnabled)
    for index in range(dialog.contents.count()):
        dialog.contents.setCurrentRow(index)
        shown.append(dialog.text.toPlainText())
    assert "open  1000 Hz" in shown[-1]
    assert not [text for text in shown if "P/01" in text or "P-01" in text]

    (tmp_path / "folder.zip").mkdir()
    names = iter(["", str(tmp_path / "folder.zip"), str(tmp_path / "report")])
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (next(names), ""))
    for words in ("try to connect it first", "is a folder", "Saved as report.zip"):
        operator.click(dialog.save)
        assert words in dialog.outcome.text()
    with zipfile.ZipFile(tmp_path / "report.zip") as archive:
        assert [archive.read(name).decode() for name in archive.namelist()] == shown
    assert operator.state.session.recording
    dialog.reject()

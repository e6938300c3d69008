import pytest

from emgstudio.experiment.protocol import STEP_TYPES
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.gui.editor.dialog import ProtocolEditor
from emgstudio.gui.widgets.basics import choose
from emgstudio.gui.widgets.form import StepForm


def retype(qtbot, line, text):
    line.selectAll()
    qtbot.keyClicks(line, text)


def test_editing_checking_and_saving(qtbot, tmp_path, answer):
    editor = ProtocolEditor(load_protocol("quick"), tmp_path / "p.toml", None)
    qtbot.addWidget(editor)
    editor.show()
    assert editor.status.text() == "20 trials, 2 min 3 s"
    retype(qtbot, editor.form.editors["repetitions"], "0")
    assert "Step 4 (Motion cues): “Repetitions” cannot be '0'" in editor.status.text()
    assert not editor.save.isEnabled()
    retype(qtbot, editor.form.editors["repetitions"], "2")
    editor.cues.add.click()
    editor.add_step("force")
    retype(qtbot, editor.form.editors["targets"], "12.5, 25")
    editor.add_step("pause")
    assert editor.status.text() == "16 trials, at least 2 min 6 s"
    asked = answer("Cancel")
    editor.reject()
    assert asked == ["Discard the changes?"]
    assert editor.isVisible()
    editor.save_to(tmp_path / "p.toml")
    steps = load_protocol(tmp_path / "p.toml").steps
    assert len(steps[3].cues) == 5
    assert steps[3].repetitions == 2
    assert steps[4].targets == (12.5, 25)
    assert steps[5].type == "pause"


def test_two_decoders_to_compare_are_chosen_from_lists(qtbot):
    form = StepForm(STEP_TYPES["tac"], {"compare": ["default", "direct"]})
    qtbot.addWidget(form)
    assert form.compared[1].currentText() == "Two-site direct control"
    choose(form.compared[0], "lda")
    assert form.step()["compare"] == ["lda", "direct"]


def test_the_decoders_are_listed_only_once_the_form_is_shown(qtbot):
    form = StepForm(STEP_TYPES["tac"], {})
    qtbot.addWidget(form)
    assert form.compared[0].count() == 1
    form.show()
    assert form.compared[0].findData("direct") > 0


@pytest.mark.parametrize(
    ("typed", "items"),
    [
        ("2,5", ["2,5"]),
        ("10, 2,5", ["10", "2,5"]),
        ("2, 5", ["2", "5"]),
        ("30,50", ["30", "50"]),
        ("1,2,3", list("123")),
    ],
)
def test_a_decimal_comma_in_a_list_is_not_taken_for_two_numbers(qtbot, typed, items):
    form = StepForm(STEP_TYPES["force"], {"targets": typed})
    qtbot.addWidget(form)
    assert form.step()["targets"] == items


def test_a_changed_copy_of_a_protocol_does_not_keep_its_title(qtbot, tmp_path):
    editor = ProtocolEditor(load_protocol("quick"), tmp_path / "my-quick.toml", None)
    qtbot.addWidget(editor)
    editor.add_step("rest")
    editor.save_to(tmp_path / "longer.toml")
    saved = load_protocol(tmp_path / "longer.toml")
    assert (saved.title, saved.description) == ("longer", "")

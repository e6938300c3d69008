import ast
import re
import threading

import pytest

from emgstudio.core.options import as_arguments, as_flags, option, options_spelt
from emgstudio.gui.tasks import CONTROLS, as_controls
from tests.helpers import ROOT

PACKAGE = ROOT / "emgstudio"
SHARED = ("analysis", "control", "decoding", "formats", "jobs", "report", "schemes", "storage", "study")


def nodes_of(*packages):
    for module in (module for package in packages for module in (PACKAGE / package).rglob("*.py")):
        yield from ast.walk(ast.parse(module.read_bytes()))


@pytest.mark.parametrize(
    ("lead", "values", "flags", "arguments", "controls"),
    [
        ("", {"rate": ...}, "--rate", "rate=", "“Rate” in the import dialog"),
        ("", {"notch": 50}, "--notch 50", "notch=50", "“Notch” in Settings"),
        ("", {"from_": -0.5}, "--from -0.5", "from_=-0.5", "--from -0.5"),
        (
            "add",
            {"marker_trials": True},
            "add --marker-trials",
            "add marker_trials=True",
            "tick “Each begins a trial” in the import dialog",
        ),
        (
            "as in",
            {"columns": "2=emg", "scale": 1.0, "unit": "uV"},
            "as in --columns 2=emg --scale 1 --unit uV",
            "as in columns='2=emg', scale=1, unit='uV'",
            "under “Read as” and “A value of 1 is” in the import dialog",
        ),
    ],
)
def test_one_message_serves_all_three(lead, values, flags, arguments, controls):
    for spelling, expected in ((as_flags, flags), (as_arguments, arguments), (as_controls, controls)):
        with options_spelt(spelling):
            assert option(lead, **values) == expected
    assert option(lead, **values) == flags


def test_one_threads_spelling_is_not_anothers():
    said = []
    with options_spelt(as_arguments):
        thread = threading.Thread(target=lambda: said.append(option(rate=...)))
        thread.start()
        thread.join()
    assert said == ["--rate"]


def test_no_shared_message_spells_a_flag_itself():
    nodes = list(nodes_of(*SHARED))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings]
    assert len(texts) > 1000
    assert [text for text in texts if isinstance(text, str) and re.search(r"(^|[ (`])--[a-z]", text)] == []


def test_the_window_has_a_control_for_every_option_that_the_importers_advise():
    calls = [node for node in nodes_of("formats/importers") if isinstance(node, ast.Call)]
    advised = {k.arg for call in calls if getattr(call.func, "id", "") == "option" for k in call.keywords}
    assert {"rate", "columns", "axes"} <= advised <= {None, *CONTROLS}

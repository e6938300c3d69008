"""Messages at the window name its controls, in plain words. Elsewhere they name what is typed."""

import ast
import importlib
import re
import threading
from functools import partial

import pytest

from emgstudio.core.settings import Settings, parse_settings
from emgstudio.core.wording import all_for_window, for_window, motion_name
from emgstudio.devices import DEVICES, create_device
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.protocol import STEP_TYPES
from emgstudio.experiment.protocol_file import load_protocol, parse_form
from emgstudio.gui.widgets.form import SettingsForm, StepForm
from emgstudio.hands import HANDS, create_hand
from tests.helpers import ROOT

BAD_TEXTS = ("2,5", "1,000", "abc", "-1", "0", "0.01", "1e99", "99999999", "nan", "1 1", "x" * 2001, "")
# A parser's words, a flag, a command, or a name from the code.
NOT_PLAIN = re.compile(
    r"(?i)pars(e|ing)|valid|should|string|integer|tuple|literal|pattern|--\w|`|[a-z]_[a-z]"
)
NEEDED = {"port": "COM3", "name": "EMG", "path": "a", "dll": "a", "key_file": "a", "licence_file": "a"}
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file.read_text("utf-8")
    for file in (ROOT / "emgstudio").rglob("*.py")
}


def settings_of_dialogs():
    for name, source in MODULES.items():
        if name.startswith("emgstudio.gui") and re.search(r"class \w+\(.*Settings\)", source):
            for kind in vars(importlib.import_module(name)).values():
                if isinstance(kind, type) and issubclass(kind, Settings) and kind.__module__ == name:
                    yield kind


def refusal_of(act):
    try:
        with for_window():
            act()
    except EmgStudioError as error:
        return str(error).split("\n")[0]
    return ""


def assert_plain(message, title=""):
    assert not NOT_PLAIN.search(message), message
    assert f"“{title}”" in message or not re.search("cannot be|ill in", message), message


def test_bad_text_in_any_field_of_a_device_a_hand_or_a_dialog():
    owners = [DEVICES[name] for name in DEVICES] + [HANDS[name] for name in HANDS]
    dialogs, refused = list(settings_of_dialogs()), 0
    assert len(dialogs) >= 2
    for model in [owner.settings_type for owner in owners] + dialogs:
        needed = {key: NEEDED[key] for key, field in model.model_fields.items() if field.is_required()}
        for key, field in model.model_fields.items():
            for text in BAD_TEXTS:
                values = {name: value for name, value in (needed | {key: text}).items() if value}
                message = refusal_of(partial(parse_settings, model, values, "It"))
                assert_plain(message, field.title)
                refused += bool(message)
    assert refused > 400


@pytest.mark.parametrize("kind", STEP_TYPES)
def test_bad_text_in_any_field_of_a_step(kind, qtbot):
    step, refused = STEP_TYPES[kind], 0
    before = [{"type": "mvc"}]
    sound = parse_form({"steps": [*before, {"type": kind} | step.example]}).model_dump(mode="json")["steps"][
        -1
    ]
    cues = {"cues": sound["cues"]} if "cues" in sound else {}
    qtbot.addWidget(form := StepForm(step, sound))
    for key in form.editors:
        for text in BAD_TEXTS:
            form.set_values(sound | {key: text})
            message = refusal_of(partial(parse_form, {"steps": [*before, form.step() | cues]}))
            assert_plain(message, step.model_fields[key].title)
            assert not message or message.startswith(f"Step 2 ({step.title})"), message
            refused += bool(message)
    for key, field in Cue.model_fields.items() if cues else ():
        for text in BAD_TEXTS if key in ("label", "text") else ():
            changed = sound | {"cues": [{"label": "grasp", key: text}]}
            assert_plain(refusal_of(partial(parse_form, {"steps": [changed]})), field.title)
    assert refused


@pytest.mark.parametrize(
    ("act", "typed", "in_window"),
    [
        (
            partial(create_device, "sim", {"rate": "200,5"}),
            "The device 'sim': rate cannot be '200,5'. Write decimals with a point, as in 200.5.",
            "Simulated participant: “Rate (Hz)” cannot be '200,5'. Write decimals with a point, as in 200.5.",
        ),
        (partial(create_device, "sim", {"rate": "2,000"}), "without a comma", "without a comma"),
        (partial(create_device, "sim", {"channels": "0"}), "must be at least 1.", "must be at least 1."),
        (partial(create_hand, "ability", {}), "`emgstudio devices` lists them", "fill in “Port”. Such as"),
    ],
)
def test_each_reader_has_their_own_words(act, typed, in_window):
    assert in_window in refusal_of(act)
    with pytest.raises(EmgStudioError, match=re.escape(typed)):
        act()


def test_a_form_names_titles_and_a_file_its_keys_even_at_the_window(tmp_path, qtbot):
    (tmp_path / "p.toml").write_text('[[steps]]\ntype = "motions"\ncues = ["grasp"]\nrest_seconds = "2,5"\n')
    assert "line 4, step 1 (motions): rest_seconds cannot" in refusal_of(
        partial(load_protocol, tmp_path / "p.toml")
    )
    with pytest.raises(EmgStudioError, match=r"^“Length \(s\)” cannot be '2,5'. Write decimals with a point"):
        parse_form({"steps": [{"type": "rest", "seconds": "2,5"}]})
    qtbot.addWidget(form := SettingsForm(HANDS["ability"].settings_type, {}))
    assert "`" not in form.editors["port"].toolTip()
    with pytest.raises(EmgStudioError, match="“Port”"):
        form.checked(HANDS["ability"].settings_type, "It")


def test_every_thread_of_the_windows_processes_gives_motions_their_titles():
    said = []
    with all_for_window():
        thread = threading.Thread(target=lambda: said.append(motion_name("open")))
        thread.start()
        thread.join()
    assert [*said, motion_name("open")] == ["Open hand", "open"]


def test_what_reaches_the_window_advises_no_command_and_only_fields_that_exist():
    shared = [
        "devices",
        "hands",
        "engine",
        "experiment",
        "decoding",
        "schemes",
        "fitting",
        "control",
        "health",
        "storage",
        "system",
    ]
    models = [DEVICES[n].settings_type for n in DEVICES] + [HANDS[n].settings_type for n in HANDS]
    titles = {
        field.title for model in (*models, *STEP_TYPES.values()) for field in model.model_fields.values()
    }
    commands, named = [], set()
    for name, source in MODULES.items():
        if name.split(".")[1] not in shared or not re.search("`emgstudio |“", source):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        worded = [node.args for node in nodes if getattr(getattr(node, "func", None), "id", "") == "worded"]
        unseen = [
            node.value
            for node in nodes
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ]
        unseen += [typed for typed, _ in worded]
        unseen += [
            node.value for node in nodes if isinstance(node, ast.keyword) and node.arg == "description"
        ]
        hidden = {id(part) for node in unseen for part in ast.walk(node)}
        texts = [
            str(node.value) for node in nodes if isinstance(node, ast.Constant) and id(node) not in hidden
        ]
        commands += [text for text in texts if "`emgstudio " in text]
        if name.split(".")[1] in ("devices", "hands", "experiment", "system"):
            named.update(*(re.findall("“(.*?)”", ast.unparse(in_window)) for _, in_window in worded))
    assert commands == []
    assert {"Take control", "Port"} <= named <= titles

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgstudio.errors import EmgStudioError
from emgstudio.experiment.protocol_file import load_protocol, save_protocol, shipped_protocols
from emgstudio.experiment.schedule import build_schedule
from emgstudio.experiment.sessions import create_session, saved_protocol
from tests.helpers import MOTIONS_STEP, protocol_of

VALID = '[[steps]]\ntype = "rest"\n\n[[steps]]\ntype = "motions"\ncues = ["grasp", "open"]\nseconds = 3\n'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "seconds = 3",
            "secnds = 3",
            r"line 7, step 2 \(motions\): 'secnds' is not a setting here. Did you mean 'seconds'",
        ),
        (
            "seconds = 3",
            "seconds = -1",
            "line 7, step 2 .*seconds cannot be '-1'.*must be at least 0.5",
        ),
        ("seconds = 3", "seconds = 3,5", "line 7.*decimals with a point"),
        ("seconds = 3", "analyse_last_seconds = 9", "step 2 .*held for 3 s. Lower it"),
        ('"motions"', '"motion"', "line 5, step 2: there is no step type 'motion'. Did you mean 'motions'"),
        ('type = "rest"', "", "step 1: 'type' is missing"),
        ('"open"', "“open”", "straight quotes"),
        ('"open"', '"grasp"', "'grasp' is listed twice"),
        (
            '"open"',
            '{ label = "a", pose = "pinsh" }',
            "cues item 2 pose: there is no pose 'pinsh'. Did you mean 'pinch'",
        ),
        ('"open"', '{ label = "a", picture = "a.png" }', r"picture .*a\.png is missing"),
        ('cues = ["grasp", "open"]', "", "'cues' is missing"),
        ('"rest"', '"force"\ntargets = [10]', "no earlier step measures that. Add an mvc step"),
        ("[[steps]]", "version = 2\n[[steps]]", "newer EMG Studio"),
        (VALID, "", r"Add a \[\[steps\]\] table"),
    ],
    ids=range(14),
)
def test_errors_give_the_place_and_the_fix(tmp_path, old, new, words):
    (tmp_path / "p.toml").write_text(VALID.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(EmgStudioError, match=words):
        load_protocol(tmp_path / "p.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_load(tmp_path, encoding):
    (tmp_path / "p.toml").write_bytes(('title = "Übung"\n' + VALID).replace("\n", "\r\n").encode(encoding))
    assert load_protocol(tmp_path / "p.toml").title == "Übung"


@pytest.mark.parametrize("name", shipped_protocols())
def test_shipped_protocols_survive_saving(tmp_path, name):
    save_protocol(load_protocol(name), tmp_path / "p.toml")
    assert load_protocol(tmp_path / "p.toml") == load_protocol(name)


@given(st.text(min_size=1, max_size=30))
def test_any_text_survives_saving(tmp_path, text):
    protocol = protocol_of(
        {"type": "instruction", "text": text},
        MOTIONS_STEP | {"cues": [text, {"label": f"{text}2", "text": text}]},
    )
    save_protocol(protocol, tmp_path / "p.toml")
    assert load_protocol(tmp_path / "p.toml") == protocol


def order_of(order, seed=0):
    step = MOTIONS_STEP | {"cues": list("abcde"), "order": order}
    return "".join(item.cue.label for item in build_schedule(protocol_of(step), seed))


def test_each_order_of_cues():
    assert order_of("fixed") == "abcdeabcde"
    assert order_of("blocked") == "aabbccddee"
    # Saved sessions resume from their seed, so this order must never change.
    assert order_of("shuffled", 1) == "adecbedabc"
    assert order_of("shuffled", 2) != order_of("shuffled", 1)


def test_force_levels_has_the_papers_design():
    items = [item for item in build_schedule(load_protocol("force-levels"), 0) if item.target]
    assert Counter(item.target for item in items) == dict.fromkeys((5, 10, 15, 30, 50, 70, 80), 3)
    assert [(phase.name, phase.seconds) for phase in items[0].phases] == [
        ("lead-in", 60),
        ("reach", 3),
        ("hold", 5),
        ("hidden", 6),
    ]


def test_a_session_keeps_its_own_copy_of_the_pictures(tmp_path):
    (tmp_path / "fist.png").write_bytes(b"picture")
    protocol = protocol_of(MOTIONS_STEP | {"cues": [{"label": "a", "picture": str(tmp_path / "fist.png")}]})
    create_session(tmp_path / "s", protocol).close()
    (tmp_path / "fist.png").unlink()
    (tmp_path / "s").rename(tmp_path / "moved")
    copy = (tmp_path / "moved/pictures/1.png").resolve()
    assert saved_protocol(tmp_path / "moved").cues[0].picture == str(copy)
    assert copy.read_bytes() == b"picture"


def test_letter_case_and_no_break_spaces_do_not_matter(tmp_path):
    text = '[[Steps]]\nTYPE =\xa0"Motions"\nCues = ["Fist", "b"]\norder = "Shuffled"\n'
    (tmp_path / "p.toml").write_bytes(text.encode("cp1252"))
    (step,) = load_protocol(tmp_path / "p.toml").steps
    assert (step.order, step.cues[0].label) == ("shuffled", "Fist")

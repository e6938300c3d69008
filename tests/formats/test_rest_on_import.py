"""Where nobody says which label is rest."""

import subprocess
import sys

import numpy as np
import pytest

from emgstudio import open_session
from tests.helpers import REAL_DATA, needs_real_data


@pytest.fixture
def imported(cli, tmp_path):
    def imported(levels, *options):
        random = np.random.default_rng(0)
        for label, level in levels.items():
            np.save(tmp_path / f"{label}.npy", random.normal(0, level, (1000, 3)))
        result = cli(
            "import", tmp_path, "-o", tmp_path / "s", "--rate", 1000, "--pattern", "{motion}.npy", *options
        )
        return open_session(tmp_path / "s").description, result.err

    return imported


def test_a_label_that_is_plainly_rest_is_stored_as_that_and_gets_no_pose(imported):
    description, warnings = imported({"a": 20, "b": 1, "c": 30}, "--pose", "a=grasp", "--pose", "b=open")
    assert (description.rest, description.poses) == ("b", {"a": "grasp"})
    assert "'b' is plainly rest" in warnings
    assert "pose that was given for it is not used" in warnings


def test_labels_that_are_alike_stay_motions(imported):
    description, warnings = imported({"a": 20, "b": 18, "c": 30})
    assert (description.rest, warnings) == ("rest", "")


def test_recognising_rest_does_not_wait_for_scipys_filters(imported, tmp_path):
    imported({"a": 20, "b": 1})
    script = "import sys; from emgstudio.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    options = ("-o", tmp_path / "again", "--rate", "1000", "--pattern", "{motion}.npy")
    result = subprocess.run(
        [sys.executable, "-c", script, "import", tmp_path, *options],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "plainly rest" in result.stderr
    assert "scipy.signal" not in result.stdout.split()


def test_the_users_word_holds(imported):
    description, warnings = imported({"a": 20, "b": 1, "c": 30}, "--rest", "c")
    assert (description.rest, warnings) == ("c", "")


@needs_real_data
def test_the_neutral_gesture_of_a_public_set(cli, tmp_path):
    options = ("--rate", 1000, "--pattern", "3dc_EMG_gesture_0_{motion}.txt")
    assert "'0' is plainly rest" in cli("import", REAL_DATA / "3dc", "-o", tmp_path / "s", *options).err
    assert open_session(tmp_path / "s").description.rest == "0"


def test_a_weak_motion_is_taken_for_rest_only_with_the_reason_and_a_way_out(imported):
    assert "say that there is none with --rest none" in imported({"a": 20, "b": 1, "c": 30})[1]


def test_a_weak_motion_with_a_poses_name_stays_a_motion(imported):
    description, warnings = imported({"a": 20, "open": 1, "c": 30})
    assert (description.rest, warnings) == ("rest", "")


def test_one_can_say_that_there_is_no_rest(imported):
    description, warnings = imported({"a": 20, "b": 1, "c": 30}, "--rest", "none", "--pose", "b=open")
    assert (description.rest, description.poses, warnings) == ("none", {"b": "open"}, "")


def test_even_then_a_label_that_is_called_rest_never_moves_the_hand(imported):
    assert imported({"a": 20, "relax": 1}, "--rest", "none")[0].rest == "relax"

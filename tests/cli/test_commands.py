"""From files to a decoder at work, one command after another."""

import numpy as np
import pytest

from emgstudio import load_decoder, open_session
from emgstudio.core.recording import Gap
from tests.helpers import changed, set_options, write_session

pytestmark = pytest.mark.usefixtures("short_slider")
PATTERN = ("--rate", 1000, "--pattern", "R_{rep}_C_{motion}.npy")


@pytest.fixture
def imported(cli, files, tmp_path):
    assert cli("import", files, "-o", tmp_path / "s", *PATTERN, "--rest", "rest", "--ring", 4).status == 0
    return tmp_path / "s"


def test_info_describes_what_was_imported(cli, imported):
    first = cli("info", imported, "--json").json()["recordings"][0]
    assert (first["rate_hz"], first["samples"], first["gaps"]) == (1000, 1500, [])
    assert first["channels"][0]["kind"] == "emg"
    (trial,) = first["trials"]
    assert (trial["motion"], trial["repetition"], trial["start"], trial["stop"]) == ("=open", 1, 0, 1500)


def test_predict_and_control_decide_alike_with_a_trained_decoder(cli, files, imported, tmp_path):
    model, file = tmp_path / "m", files / "R_2_C_=open.npy"
    assert "Held out" in cli("train", imported, "-o", model, "--step-ms", 50, "--shift-tolerant").out
    rows = cli("predict", model, file, file).rows()
    times = np.arange(0.2, 1.51, 0.05).tolist()
    assert ",".join(rows[0]) == "file,time_s,best,confidence,novelty,power,state,motion,speed"
    assert [float(row["time_s"]) for row in rows] == pytest.approx(times + times)
    assert {row["best"] for row in rows} == {"'=open"}
    replay = ("--device", "replay", *set_options({"path": file, "speed": 0}))
    live = cli("control", model, *replay, "--arm").rows()
    assert [row | {"file": str(file)} for row in live] == rows[: len(times)]


def test_a_decoder_is_evaluated_on_a_test_session(cli, imported):
    (result,) = cli("evaluate", imported, "--test", imported, "--json").json()["decoders"]
    assert result["accuracy"] > 0.95
    assert 0 <= result["rejection_rate"] < 0.2


def test_a_shift_tolerant_decoder_can_be_recalibrated(cli, imported, tmp_path):
    assert cli("train", imported, "-o", tmp_path / "m", "--step-ms", 50, "--shift-tolerant").status == 0
    result = cli("train", imported, "-o", tmp_path / "m2", "--top-up", tmp_path / "m", "--decoder", "lda")
    assert "those options are not used" in result.err
    assert load_decoder(tmp_path / "m2").spec.recalibrations == 1


def test_predict_does_not_promise_to_hold_across_a_loss_that_left_no_nan(
    cli, dataset, decoder_file, tmp_path
):
    session = write_session(tmp_path / "s", changed(dataset, gaps=(Gap.at(500, "packets lost"),)))
    assert "across the loss may be wrong" in cli("predict", decoder_file, session).err


def test_an_import_is_all_or_nothing(cli, files, tmp_path):
    (files / "R_9_C_rest.npy").write_bytes(b"broken")
    assert cli("import", files, "-o", tmp_path / "s", *PATTERN).refused("R_9_C_rest.npy")
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_an_empty_file_among_others_is_left_out_with_a_warning(cli, files, tmp_path):
    np.save(files / "R_9_C_rest.npy", np.empty((0, 4)))
    assert "R_9_C_rest.npy is empty" in cli("import", files, "-o", tmp_path / "s", *PATTERN).err


def test_describing_one_detail_keeps_an_age_of_zero(cli, session_path):
    cli("describe", session_path, "--set", "age=0")
    cli("describe", session_path, "--set", "group=infants")
    assert open_session(session_path).description.details.age == 0
    cli("describe", session_path, "--set", "age=", "--set", "group=")
    assert open_session(session_path).description.details.model_dump(exclude_defaults=True) == {}

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.core.recording import Channel, Recording, StreamInfo
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.engine import unattended
from emgstudio.engine.engine import Engine
from emgstudio.experiment.sessions import create_session
from emgstudio.report import session_report
from emgstudio.storage.decoders import add_decoder
from emgstudio.storage.events import OnlineTestEnded
from tests.helpers import FAST_SIM, FORCE_STEP, MOTIONS_STEP, MVC_STEP, REST_STEP, protocol_of, write_session
from tests.report.page import MARKUP, TAC_RESULT, Page, report_of


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The report of a session with every kind of step, and with markup in every name."""
    engine, path = Engine(attended=False), tmp_path_factory.mktemp("whole") / "session"
    motions = MOTIONS_STEP | {"cues": ["grasp", {"label": MARKUP, "pose": "open"}]}
    protocol = protocol_of(REST_STEP, MVC_STEP, FORCE_STEP, motions, title=MARKUP)
    engine.device.connect("sim", FAST_SIM | {"dropouts": 3})
    engine.session.new(path, protocol, MARKUP, seed=0)
    engine.device.set_channels([Channel(name=f"{MARKUP}{n}", muscle=MARKUP, unit="<i>") for n in range(4)])
    engine.session.note(MARKUP)
    list(unattended.run_protocol(engine, print))
    engine.state.session.log(OnlineTestEnded(key="test", **TAC_RESULT))
    engine.close()
    return Page(session_report(open_session(path)))


def test_it_has_every_section_and_its_charts(whole):
    assert whole.headings == [
        "Set-up",
        "Signal quality and loss",
        "MVC",
        "Force tracking",
        "Measures",
        "Variance distribution",
        "Decoder",
        "Thresholds",
        "Online tests",
        "Notes and changes",
        "Methods",
    ]
    assert whole.tags.count("figure") >= 7


def test_names_stay_text_and_nothing_is_fetched(whole):
    assert whole.text.count(MARKUP) > 10
    assert not {"script", "i", "link", "img"} & set(whole.tags)
    assert not {"src", "href"} & whole.attributes


@pytest.mark.parametrize(
    "words",
    ["4 channels", "simulated", "1000 Hz", "20–450 Hz", "Every 25 ms", "2 s on, 2 s off", "8 targets"],
)
def test_the_methods_say_what_was_done(whole, words):
    _, _, methods = whole.text.rpartition("Methods")
    assert words in methods


def test_one_of_a_thing_is_in_the_singular(whole):
    assert "There was 1 gap in the signal" in whole.text
    assert "Medians over 1 force hold." in whole.text


def test_a_report_that_exists_is_kept(cli, session_path, tmp_path):
    (tmp_path / "r.html").write_text("An earlier one", encoding="utf-8")
    assert cli("report", session_path, "-o", tmp_path / "r.html").refused("already exists")
    assert (tmp_path / "r.html").read_text(encoding="utf-8") == "An earlier one"


def test_it_reports_the_sessions_own_decoder_as_tuned(cli, session_path, decoder):
    thresholds = decoder.spec.thresholds.model_copy(update={"power": 0.321, "entropy": None})
    add_decoder(session_path, decoder.with_spec(thresholds=thresholds, vote=5))
    text = report_of(cli, session_path).text
    assert "power 0.321" in text
    assert "entropy off, with a majority vote of 5" in text
    assert "176 ms (estimated, not measured; with 50 ms for smoothing)" in text


@pytest.mark.parametrize(
    "samples", [np.zeros((0, 2)), np.ones((3, 2)), np.zeros((3000, 2)), np.full((3000, 2), np.nan)]
)
def test_a_session_with_no_signal_still_gets_a_report(cli, tmp_path, samples):
    info = StreamInfo(rate_hz=1000, channels=[Channel(name="a"), Channel(name="b")])
    write_session(tmp_path / "s", Dataset([Recording(info, samples, "r")]))
    assert "Set-up" in report_of(cli, tmp_path / "s").headings


def test_damage_is_reported(cli, tmp_path):
    create_session(tmp_path / "s", protocol_of(REST_STEP)).close()
    (tmp_path / "s" / "protocol.toml").unlink()
    assert "protocol.toml is missing" in report_of(cli, tmp_path / "s").text

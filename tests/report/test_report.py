import re
from html.parser import HTMLParser

import numpy as np
import pytest

from emgstudio.decoding.dataset import Dataset
from emgstudio.engine import unattended
from emgstudio.engine.engine import Engine
from emgstudio.experiment.sessions import create_session
from emgstudio.recording import Channel, Recording, StreamInfo
from emgstudio.storage.events import OnlineTestEnded
from emgstudio.storage.profile import CheckResult, Visit, save_visit
from emgstudio.storage.session_decoders import add_decoder
from tests.helpers import FAST_SIM, FORCE_STEP, MOTIONS_STEP, MVC_STEP, REST_STEP, protocol_of, write_session

MARKUP = '<script>alert("&")</script>'
RESULT = {
    "parameters": {"type": "tac", "preset": "biopatrec"},
    "attempts": 8,
    "metrics": {"completion_rate": 0.75},
}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.headings, self.text = [], set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}
        assert not any("nan" in value.split() or "inf" in value for name, value in attributes if name == "d")

    def handle_data(self, data):
        self.text += data
        if self.tags[-1:] == ["h2"] and data.strip():
            self.headings.append(data)


def test_a_whole_session_with_markup_in_every_name(cli, tmp_path):
    engine, path = Engine(attended=False), tmp_path / "session"
    motions = MOTIONS_STEP | {"cues": ["grasp", {"label": MARKUP, "pose": "open"}]}
    engine.device.connect("sim", FAST_SIM | {"dropouts": 2})
    engine.session.new(path, protocol_of(REST_STEP, MVC_STEP, FORCE_STEP, motions, title=MARKUP), MARKUP)
    engine.device.set_channels([Channel(name=f"{MARKUP}{n}", muscle=MARKUP, unit="<i>") for n in range(4)])
    engine.session.note(MARKUP)
    list(unattended.run_protocol(engine, print))
    engine.state.session.log(OnlineTestEnded(key="test", **RESULT))
    engine.close()
    assert cli("report", path, "-o", tmp_path / "r.html").status == 0
    page = Page(tmp_path / "r.html")
    assert page.headings == [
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
    assert not {"script", "i", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert (page.text.count(MARKUP) > 10, page.tags.count("figure") >= 7) == (True, True)
    methods = page.text.rpartition("Methods")[2]
    for words in (
        "4 channels",
        "simulated",
        "1000 Hz",
        "20–450 Hz",
        "Every 25 ms",
        "2 s on, 2 s off",
        "8 targets",
    ):
        assert words in methods
    assert cli("report", path, "-o", tmp_path / "r.html").refused("already exists")


def test_it_reports_the_sessions_own_decoder_as_tuned(cli, session_path, decoder, tmp_path):
    thresholds = decoder.spec.thresholds.model_copy(update={"power": 0.321, "entropy": None})
    add_decoder(session_path, decoder.with_spec(thresholds=thresholds, vote=5))
    assert cli("report", session_path, "-o", tmp_path / "r.html").status == 0
    text = Page(tmp_path / "r.html").text
    assert "power 0.321" in text
    assert "entropy off, with a majority vote of 5" in text
    assert "176 ms (estimated, not measured; with 50 ms for the vote)" in text


def test_a_profile_shows_its_progress(cli, decoder, tmp_path):
    for results in ((), (RESULT,), ({"damaged": True},)):
        save_visit(tmp_path / "profile", MARKUP, Visit(device="sim", results=results), decoder)
    (tmp_path / "profile" / "0001.emgdecoder").unlink()
    assert cli("report", tmp_path / "profile", "-o", tmp_path / "r.html").status == 0
    page = Page(tmp_path / "r.html")
    assert page.headings == ["Set-up", "Settings", "The latest check", "Progress"]
    assert f"Fitting of {MARKUP}" in page.text
    assert "Target Achievement Control 75 %" in page.text
    assert "its decoder file is missing or damaged" in page.text


def test_the_clinicians_page_has_the_hand_the_mapping_and_the_check_but_no_old_accuracy(
    cli, decoder, tmp_path
):
    check = CheckResult(obeyed=0.62, wrong=0.04, lines=("It fits 2 of 3 motions.", "'open' has drifted."))
    visit = Visit(device="sim", hand="ability", hand_settings={"port": "COM7"}, side="left", check=check)
    save_visit(tmp_path / "profile", "P01", visit, decoder.with_spec(poses={"flexion": "pinch"}, top_ups=1))
    assert cli("report", tmp_path / "profile", "-o", tmp_path / "r.html").status == 0
    text = Page(tmp_path / "r.html").text
    for wanted in ("left, on COM7", "Pinch", "'open' has drifted.", "62 % obeyed"):
        assert wanted in text
    assert not re.search("Anderson|nats|Kappa|[Ee]ntropy|[Nn]ovelty|training", text)


@pytest.mark.parametrize(
    "samples", [np.zeros((0, 2)), np.ones((3, 2)), np.zeros((3000, 2)), np.full((3000, 2), np.nan)]
)
def test_a_session_with_no_signal_still_gets_a_report(cli, tmp_path, samples):
    info = StreamInfo(rate_hz=1000, channels=[Channel(name="a"), Channel(name="b")])
    write_session(tmp_path / "s", Dataset([Recording(info, samples, "r")]))
    assert cli("report", tmp_path / "s", "-o", tmp_path / "r.html").status == 0
    assert "Set-up" in Page(tmp_path / "r.html").headings


def test_damage_is_reported(cli, tmp_path):
    create_session(tmp_path / "s", protocol_of(REST_STEP)).close()
    (tmp_path / "s" / "protocol.toml").unlink()
    assert cli("report", tmp_path / "s", "-o", tmp_path / "r.html").status == 0
    assert "protocol.toml is missing" in Page(tmp_path / "r.html").text

"""The clinician's page, of a profile."""

import re

from emgstudio.report import clinic
from emgstudio.storage.profile import CheckResult, Visit, save_visit
from tests.report.page import MARKUP, TAC_RESULT, report_of


def test_a_profile_shows_its_progress(cli, decoder, tmp_path):
    for results in ((), (TAC_RESULT,), ({"damaged": True},)):
        save_visit(tmp_path / "profile", MARKUP, Visit(device="sim", results=results), decoder)
    (tmp_path / "profile" / "0001.emgdecoder").unlink()
    page = report_of(cli, tmp_path / "profile")
    assert page.headings == ["Set-up", "Settings", "The latest check", "Progress"]
    assert f"Fitting of {MARKUP}" in page.text
    assert "Target Achievement Control 75 %" in page.text
    assert "its decoder file is missing or damaged" in page.text


def test_progress_has_a_point_for_each_visit_and_each_test_however_often_they_were_saved():
    def checked(intended):
        return CheckResult(intended=intended, lines=("",))

    versions = [
        Visit(device="sim", saved="2025-01-06 10:00", session="first", results=(TAC_RESULT,)),
        Visit(device="sim", saved="2025-01-06 10:20", session="first"),
        Visit(device="sim", saved="2025-02-03 09:00", session="second", check=checked(0.6)),
        Visit(device="sim", session="second", check=checked(0.99)),
    ]
    table, _ = clinic.progress(versions).blocks
    assert table.rows == [
        (1, "2025-01-06", "–", "Target Achievement Control 75 %"),
        (2, "2025-02-03", "60 % intended", "–"),
    ]


def test_the_clinicians_page_has_the_hand_the_mapping_and_the_check_but_no_old_accuracy(
    cli, decoder, tmp_path
):
    check = CheckResult(
        intended=0.62, unintended=0.04, lines=("It fits 2 of 3 motions.", "'open' has drifted.")
    )
    visit = Visit(device="sim", hand="ability", hand_settings={"port": "COM7"}, side="left", check=check)
    save_visit(
        tmp_path / "profile", "P01", visit, decoder.with_spec(poses={"flexion": "pinch"}, recalibrations=1)
    )
    text = report_of(cli, tmp_path / "profile").text
    for wanted in ("left, on COM7", "Pinch", "'open' has drifted.", "62 % intended"):
        assert wanted in text
    assert not re.search("Anderson|nats|Kappa|[Ee]ntropy|[Nn]ovelty|training", text)

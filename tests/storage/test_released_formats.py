import json
import shutil

import pytest

from tests.fixtures.contents import contents
from tests.helpers import ROOT


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_its_files_open_whole_and_decide_as_they_did(cli, tmp_path, version):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / version, tmp_path / version)
    now, then = contents(folder), json.loads((folder / "contents.json").read_bytes())
    assert now["exact"] == then["exact"]
    assert now["close"] == pytest.approx(then["close"], rel=1e-4, abs=1e-5)
    assert cli("recheck", folder / "session").status == 0
    assert (
        cli(
            "train",
            folder / "session",
            "-o",
            tmp_path / "new",
            "--top-up",
            folder / "profile/0001.emgdecoder",
        ).status
        == 0
    )
    assert (
        cli("report", folder / "session", "--profile", folder / "profile", "-o", tmp_path / "r.html").status
        == 0
    )

import json
import shutil

import pytest

from tests.fixtures.contents import contents
from tests.helpers import FIXTURES


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_its_files_open_whole_and_decide_as_they_did(cli, tmp_path, version):
    folder = shutil.copytree(FIXTURES / version, tmp_path / version)
    now, then = contents(folder), json.loads((folder / "contents.json").read_bytes())
    assert now["exact"] == then["exact"]
    assert now["close"] == pytest.approx(then["close"], rel=1e-4, abs=1e-5)
    session, profile = folder / "session", folder / "profile"
    assert cli("recheck", session).status == 0
    assert cli("train", session, "-o", tmp_path / "new", "--top-up", profile / "0001.emgdecoder").status == 0
    assert cli("report", session, "--profile", profile, "-o", tmp_path / "r.html").status == 0

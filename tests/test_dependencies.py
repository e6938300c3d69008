import importlib.metadata
import re
import runpy
import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers import ROOT


def test_every_library_is_pinned_with_all_that_it_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    pins = {}
    for pin in project["dependency-groups"]["app"]:
        name, version = pin.split("==")
        pins[canonicalize_name(name)] = version
    needed = [*project["project"]["dependencies"]]
    needed += [text for name in pins for text in importlib.metadata.requires(name) or ()]
    for requirement in map(Requirement, needed):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
    # The binding and Qt itself are separate packages, and must be of one release.
    assert pins["pyqt6"].split(".")[:2] == pins["pyqt6-qt6"].split(".")[:2]


def test_what_is_downloaded_for_wine_is_what_is_pinned_and_has_its_hash():
    """If this fails, run `.venv/bin/python .ci/wine/prepare.py`."""
    wanted = runpy.run_path(str(ROOT / ".ci/wine/prepare.py"))["wanted_pins"]()
    _, *lines = (ROOT / ".ci/wine/downloads.txt").read_text(encoding="utf-8").splitlines()
    assert [re.fullmatch(r"(\S+) --hash=sha256:[0-9a-f]{64}", line)[1] for line in lines] == wanted

import importlib.metadata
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

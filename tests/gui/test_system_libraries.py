import io
import sys

import pytest

from emgstudio.errors import EmgStudioError
from emgstudio.gui import system_libraries

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs them")
ABSENT = {"libemgstudio-absent.so.0": "absent-package"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def only_qts_own(monkeypatch):
    for group in ("FOR_A_SCREEN", "FOR_SOUND"):
        monkeypatch.setattr(system_libraries, group, {})


def test_with_no_terminal_the_line_is_printed(monkeypatch):
    monkeypatch.setattr(system_libraries, "FOR_A_SCREEN", ABSENT)
    system_libraries.ensure(on_screen=False)
    with pytest.raises(EmgStudioError, match=r"apt-get install -y absent-package$"):
        system_libraries.ensure(on_screen=True)


@pytest.mark.parametrize(("reply", "installed"), [("y\n", ["absent-package"]), ("\n", [])])
def test_on_a_terminal_it_offers_and_sound_is_optional(monkeypatch, capsys, reply, installed):
    commands = []
    monkeypatch.setattr(system_libraries, "FOR_SOUND", ABSENT)
    monkeypatch.setattr(sys, "stdin", Terminal(reply))
    monkeypatch.setattr(system_libraries.shutil, "which", lambda name: name)
    monkeypatch.setattr(
        system_libraries.subprocess, "call", lambda command, **_: commands.append(command[-1])
    )
    system_libraries.ensure(on_screen=True)
    assert commands == installed
    assert "no cue tones" in capsys.readouterr().err

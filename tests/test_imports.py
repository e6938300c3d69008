"""What a user's script loads by importing us. Only a fresh interpreter can tell."""

import subprocess
import sys

from tests.helpers import ROOT

SCRIPT = """
import sys

import emgstudio
assert "numpy" not in sys.modules, "the bare import loads numpy"
assert [name for name in sys.modules if name.startswith("emgstudio.")] == ["emgstudio.version"]

session = emgstudio.open_session(sys.argv[1])
decoder = emgstudio.load_decoder(sys.argv[2])
print(session, decoder)
assert "sklearn" not in sys.modules, "reading a session or a decoder loads scikit-learn"

from emgstudio.decoding.classifiers import CLASSIFIERS
classifiers = [CLASSIFIERS[name] for name in CLASSIFIERS]
assert "sklearn" not in sys.modules, "listing the decoders loads scikit-learn"

from emgstudio.models import *
assert "PyQt6" not in sys.modules, "one of these loads Qt"
"""

WITHOUT = """
import sys

missing = sys.argv[2].split()
tried = []


class Refuser:
    def find_spec(self, name, *_):
        if name in missing:
            tried.append(name)
            raise ModuleNotFoundError(name=name)


sys.meta_path.insert(0, Refuser())
"""

PYTHON = """
from emgstudio import *
assert not tried, tried

missing.remove("pandas")
data = read(sys.argv[1])
measure(data), evaluate(data, decoders="lda"), data.recordings[0].to_dataframe()
train(data).stream().push(data.recordings[0].samples[:500])
assert not tried, tried
"""

PROGRAM = """
from bundle.check import own_modules
from emgstudio.cli import main

for name in own_modules():
    __import__(name)
for command in ("measure", "evaluate"):
    assert main([command, sys.argv[1]]) == 0
"""


def run(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


def test_heavy_libraries_are_loaded_only_by_what_needs_them(session_path, decoder_file):
    run(SCRIPT, session_path, decoder_file)


def test_python_needs_no_qt_and_no_mne_and_pandas_only_for_its_tables(session_path):
    run(WITHOUT + PYTHON, session_path, "PyQt6 pyqtgraph mne pandas")


def test_the_window_and_the_commands_do_without_what_the_bundle_lacks(session_path):
    run(WITHOUT + PROGRAM, session_path, "mne pandas pylsl")

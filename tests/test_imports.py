"""What a user's script loads by importing us. Only a fresh interpreter can tell."""

import subprocess
import sys

from tests.helpers import ROOT

SCRIPT = """
import sys

import emgstudio
assert "numpy" not in sys.modules, "the bare import loads numpy"

emgstudio.open_session(sys.argv[1])
emgstudio.load_decoder(sys.argv[2])
assert "sklearn" not in sys.modules, "reading a session or a decoder loads scikit-learn"

from emgstudio.decoding.classifiers import CLASSIFIERS
classifiers = [CLASSIFIERS[name] for name in CLASSIFIERS]
assert "sklearn" not in sys.modules, "listing the decoders loads scikit-learn"

from emgstudio.models import *
assert "PyQt6" not in sys.modules, "one of these loads Qt"
"""


def test_heavy_libraries_are_loaded_only_by_what_needs_them(session_path, decoder_file):
    command = [sys.executable, "-c", SCRIPT, session_path, decoder_file]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr

import compileall
import contextlib
import os
import sys
import threading

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["EMGSTUDIO_LET_SLEEP"] = "1"  # No test may ask this computer's own desktop to stay awake.
if os.name == "nt":
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))
# The suite has a worker for every core, so more threads only fight each other.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import random
import re
import tempfile
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import HealthCheck, settings

from emgstudio.cli import main
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.emulators import base as emulator
from emgstudio.emulators import terminal
from emgstudio.engine.engine import Engine
from emgstudio.experiment import sessions
from emgstudio.schemes.pattern import thresholds
from emgstudio.storage.decoders import save_decoder
from emgstudio.system import serial_port
from tests import loopback_only, wine
from tests.helpers import Result, simulated_dataset, write_session

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

if not loopback_only.is_inside():
    sys.modules["pylsl"] = None  # So that no test can reach the network through it by mistake.
if wine.UNDER_WINE:
    terminal.HAS_TERMINALS, terminal.PseudoTerminal = True, wine.ComPort


def pytest_sessionstart(session):
    """Where Python keeps no bytecode, each of the hundreds of child processes would compile it all."""
    if not hasattr(session.config, "workerinput"):
        compileall.compile_dir(session.config.rootpath / "emgstudio", quiet=1)


def pytest_collection_modifyitems(items):
    """Outside its namespace, one test stands for all of those marked lsl: see devices/test_lsl.py."""
    if not loopback_only.is_inside():
        items[:] = [item for item in items if not item.get_closest_marker("lsl")]


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    return tmp_path_factory.mktemp("homes")


@pytest.fixture(autouse=True)
def private_home(homes, monkeypatch):
    """Not one of pytest's numbered folders, each of which costs a listing of all the earlier ones."""
    monkeypatch.setenv("EMGSTUDIO_HOME", tempfile.mkdtemp(dir=homes))


@pytest.fixture(autouse=True)
def quick_reset(monkeypatch):
    monkeypatch.setattr(serial_port, "RESET_S", 0.3)  # The emulators boot sooner than boards do.


@pytest.fixture(autouse=True)
def seeded_sessions(monkeypatch):
    """A session that is given no seed draws one, and with it the order of its trials."""
    monkeypatch.setattr(sessions, "secrets", SimpleNamespace(randbelow=random.Random(0).randrange))


@pytest.fixture
def quick_trigno(monkeypatch):
    """Its driver asks some ninety questions before it starts, and the emulator answers one in each tick."""
    monkeypatch.setattr(emulator, "TICK_S", 0.001)


@pytest.fixture
def no_terminals(monkeypatch):
    """As on Windows and macOS, where the serial emulators listen on a socket."""
    monkeypatch.setattr(terminal, "HAS_TERMINALS", False)


@pytest.fixture
def short_slider(monkeypatch):
    """Much of training goes on the figures for each reject threshold, which few tests look at."""
    monkeypatch.setattr(thresholds, "REJECTIONS", (0.0, thresholds.PROPOSED_REJECTION))


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def no_leaks():
    """Fails a test that leaves a thread or a process running."""
    threads, children = set(threading.enumerate()), set(psutil.Process().children(recursive=True))
    yield
    for thread in set(threading.enumerate()) - threads:
        thread.join(2)
        assert not thread.is_alive(), f"leaked thread {thread.name}"
    for child in set(psutil.Process().children(recursive=True)) - children:
        with contextlib.suppress(psutil.NoSuchProcess):
            # Python keeps these helpers until exit. A forked engine looks like one, but is a grandchild.
            is_helper = re.search("resource_tracker|forkserver", " ".join(child.cmdline()))
            assert is_helper, f"leaked process {child.cmdline()}"
            assert "forkserver" not in " ".join(child.parent().cmdline()), "leaked engine"


@pytest.fixture(scope="session")
def dataset():
    return simulated_dataset()


@pytest.fixture(scope="session")
def decoder(dataset):
    return train(dataset, TrainingOptions()).decoder


@pytest.fixture(autouse=True)
def no_watch_for_a_heartbeat(request, monkeypatch):
    """It is half the cost of a simulated recording. The tests of channels and of cleaning keep it."""
    if request.path.parent.name not in ("health", "analysis"):
        monkeypatch.setattr("emgstudio.health.thorough.HEART_CHANNELS_A_LOOK", 0)


@pytest.fixture(autouse=True)
def brief_instructions(monkeypatch):
    """Nobody reads those of an online test."""
    monkeypatch.setattr("emgstudio.engine.online_run.INSTRUCTIONS_S", 0.3)


@pytest.fixture(scope="session")
def direct_decoder():
    dataset = simulated_dataset(("rest", "grasp", "open", "co-contraction"))
    return train(dataset, TrainingOptions("direct")).decoder


@pytest.fixture(scope="session")
def decoder_file(decoder, tmp_path_factory):
    path = tmp_path_factory.mktemp("decoder") / "model.emgdecoder"
    save_decoder(decoder, path)
    return path


@pytest.fixture
def session_path(dataset, tmp_path):
    return write_session(tmp_path / "session", dataset)


@pytest.fixture
def engine():
    with contextlib.closing(Engine()) as engine:
        yield engine

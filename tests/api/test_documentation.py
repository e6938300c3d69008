"""The docstrings, the reference page and the examples, against what the interface is and does."""

import doctest
import inspect
import re
import runpy
import shutil

import pytest
from hatchling.builders.wheel import WheelBuilder

import emgstudio
from emgstudio.api.decoders import Decisions
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS
from tests.helpers import ROOT, simulated_dataset, write_session

pytestmark = pytest.mark.usefixtures("short_slider")

PAGE = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
CLASSES = [emgstudio.Session, emgstudio.Recording, emgstudio.Decoder, emgstudio.Stream, Decisions]
MEMBERS = [getattr(emgstudio, name) for name in emgstudio.__all__]
MEMBERS += [getattr(each, name, None) for each in CLASSES for name in each._public]
FUNCTIONS = {each.__qualname__: each for each in MEMBERS if inspect.isfunction(each)}


def documented(member, heading):
    """The names that a section of its docstring describes."""
    sections = re.split(r"^(\w+)\n-+\n", inspect.getdoc(member), flags=re.MULTILINE)
    section = dict(zip(sections[1::2], sections[2::2], strict=True)).get(heading, "")
    lines = re.findall(r"^\S.*", section, re.MULTILINE)
    return [name.lstrip("*") for line in lines for name in line.split(" : ")[0].split(", ")]


def test_the_interface_is_this_and_no_more():
    assert set(dir(emgstudio)) == {"__version__", *emgstudio._HOMES}
    assert sorted(FUNCTIONS) == [
        "Decisions.to_dataframe",
        *(f"Decoder.{name}" for name in ("add", "predict", "recalibrate", "save", "stream")),
        *("Recording.kept", "Recording.to_dataframe", "Recording.to_mne", "Session.save", "Stream.push"),
        *("evaluate", "from_arrays", "from_mne", "load_decoder", "measure", "open_session", "read"),
        *("read_study", "train"),
    ]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_every_argument_the_result_and_an_example(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    assert documented(function, "Parameters") == [each for each in signature.parameters if each != "self"]
    assert bool(documented(function, "Returns")) == (signature.return_annotation != "None")
    assert "numpy._typing" not in str(signature)
    assert f"{function.__name__}(" in " ".join(documented(function, "Examples"))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_reference_page_has_every_function_and_argument(name):
    assert f"{FUNCTIONS[name].__name__}(" in PAGE
    for argument in inspect.signature(FUNCTIONS[name]).parameters:
        assert argument == "self" or re.search(rf"[`(,*] ?{argument}[`,=)]", PAGE), argument


def test_every_attribute_is_described_and_no_other_is_offered(data, trained):
    for each in (data, data.recordings[0], trained, trained.stream()):
        offered = {name for name in dir(each) if not name.startswith("_")}
        attributes = {name for name in offered if not callable(getattr(each, name))}
        assert attributes == set(documented(type(each), "Attributes"))
        assert [name for name in attributes if f"`{name}" not in PAGE] == []


def test_the_decoders_and_features_that_are_listed_are_those_there_are():
    for function, registry in ((emgstudio.evaluate, CLASSIFIERS), (emgstudio.train, FEATURE_SETS)):
        assert set(re.findall(r'``"([\w-]+)"``', function.__doc__)) == set(registry)


@pytest.mark.filterwarnings("ignore:.*hold the same samples", "ignore:With no code")
def test_the_docstrings_examples_run(data, trained, trials, decoder_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data.save("sessions/p01")
    write_session(tmp_path / "sessions/p02", simulated_dataset(repetitions=1, seed=5))
    shutil.copy(decoder_file, "first.emgdecoder")
    names = {"emgstudio": emgstudio, "data": data, "recording": data.recordings[0], "decoder": trained}
    runner, parser = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), doctest.DocTestParser()
    for name, member in (FUNCTIONS | {"emgstudio": emgstudio}).items():
        result = runner.run(parser.get_doctest(inspect.getdoc(member), dict(names), name, None, None))
        assert result.attempted, name
        assert not result.failed, name


def run_example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_there_are_three_examples_and_they_and_the_benchmark_use_nothing_internal():
    scripts = sorted((ROOT / "examples").glob("*.py"))
    assert [script.stem for script in scripts] == ["compare_classifiers", "files_to_measures", "live_loop"]
    public = {name for each in CLASSES for name in each._public}
    internal = {
        name for each in CLASSES[:4] for name in [*dir(each), *getattr(each, "__dataclass_fields__", ())]
    }
    for script in (*scripts, ROOT / "benchmarks/decoder/accuracy.py"):
        code = script.read_text(encoding="utf-8")
        assert re.findall(r"^.*import.*emgstudio.*|^from emgstudio.*", code, re.MULTILINE) == [
            "import emgstudio"
        ]
        assert set(re.findall(r"emgstudio\.(\w+)", code)) <= set(emgstudio.__all__)
        assert not set(re.findall(r"\.(\w+)", code)) & (internal - public - {"start"})


def test_files_to_measures():
    motions = run_example("files_to_measures")["motions"]
    flexing = motions.query("motion == 'flexion' and channel == 'Flexor'")
    assert flexing["percent_mvc"].tolist() == pytest.approx([100 * 120 / 300] * 3, rel=0.1)


def test_compare_classifiers():
    scores = run_example("compare_classifiers")["scores"]
    assert len(scores) == 6
    assert (scores["motion_accuracy"] > 0.6).all()


def test_live_loop(capsys):
    run_example("live_loop")
    assert [
        line for line in capsys.readouterr().out.splitlines() if line.startswith(("Robot", "Channel"))
    ] == [
        "Robot: grasp",
        "Robot: holds still",
        "Channel 'EMG 3' is dead. Control goes on without it.",
        "Robot: open",
        "Robot: holds still",
    ]


def test_the_wheel_says_that_it_is_typed():
    files = WheelBuilder(str(ROOT)).recurse_included_files()
    assert "emgstudio/py.typed" in {file.distribution_path.replace("\\", "/") for file in files}

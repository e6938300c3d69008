"""The manual's examples and links. A block marked sh is run; any other needs a device, and is only parsed."""

import re
import shlex

import numpy as np
import pytest

from emgstudio.cli import _parse
from emgstudio.experiment.protocol_file import load_protocol
from tests.helpers import MOTIONS, ROOT, trial_samples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(block):
    lines = block.replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("emgstudio ")]


@pytest.fixture
def workplace(tmp_path, monkeypatch, dataset):
    """With the folder of trials that the examples import."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trials").mkdir()
    for repetition in (1, 2):
        for label, motion in zip((0, 7, 8), MOTIONS, strict=False):
            np.save(f"trials/R_{repetition}_C_{label}.npy", trial_samples(dataset, motion))
    return tmp_path


def test_the_manuals_examples_run(cli, workplace):
    """The command line's page comes first, as the others use the session that it makes."""
    random, ran = np.random.default_rng(0), 0
    y = np.arange(120) % 2
    names = {"X": random.normal(size=(120, 3)) + y[:, None], "y": y, "repetitions": np.arange(120) // 40}
    names |= {"X_new": names["X"], "y_new": y, "raw": random.standard_t(5, 2000)}
    for page in sorted(PAGES, key=lambda page: page.name != "commands.md"):
        for language, block in blocks(page):
            if language == "python":
                exec(block, dict(names))
            elif language == "toml":
                (workplace / "example.toml").write_text(block, encoding="utf-8")
                assert load_protocol(workplace / "example.toml").steps
            for command in commands(block):
                _parse(command)
                if language == "sh":
                    result, ran = cli(*command), ran + 1
                    assert result.status == 0, (page.name, command, result.err)
    assert ran > 10


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    inline = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text)
    for file, anchor in inline + re.findall(r"^\[.+\]: (?!http)([^#\s]+)#?(\S*)", text, re.MULTILINE):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]

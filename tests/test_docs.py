"""The manual's examples and links. A block marked sh is run; any other needs a device, and is only parsed."""

import re
import shlex
from collections import Counter

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt, QUrl
from PyQt6.QtGui import QTextDocument

from emgstudio.cli import _parse
from emgstudio.experiment.protocol_file import load_protocol
from emgstudio.gui import help as help_menu
from emgstudio.version import __version__
from tests.helpers import MOTIONS, ROOT, trial_samples

pytestmark = pytest.mark.usefixtures("short_slider")
DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]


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


def names_that_the_examples_use():
    random = np.random.default_rng(0)
    labels = np.arange(120) % 2
    vectors = random.normal(size=(120, 3)) + labels[:, None]
    return {
        "X": vectors,
        "y": labels,
        "repetitions": np.arange(120) // 40,
        "X_new": vectors,
        "y_new": labels,
        "raw": random.standard_t(5, 2000),
    }


def test_the_manuals_examples_run(cli, workplace):
    """The command line's page comes first, as the others use the session that it makes."""
    ran = Counter()
    for page in sorted(PAGES, key=lambda page: page.name != "commands.md"):
        for language, block in blocks(page):
            if language == "python":
                exec(block, names_that_the_examples_use())
                ran["python"] += 1
            elif language == "toml":
                (workplace / "example.toml").write_text(block, encoding="utf-8")
                assert load_protocol(workplace / "example.toml").steps
                ran["toml"] += 1
            for command in commands(block):
                _parse(command)
                if language == "sh":
                    result = cli(*command)
                    assert result.status == 0, (page.name, command, result.err)
                    ran["sh"] += 1
    assert set(ran) == {"python", "toml", "sh"}
    assert ran["sh"] > 10


def links(page):
    """The file and the anchor of each that stays within the project."""
    text = page.read_text(encoding="utf-8")
    inline = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text)
    by_reference = re.findall(r"^\[.+\]: (?!http)([^#\s]+)#?(\S*)", text, re.MULTILINE)
    return inline + by_reference


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [help_menu.anchor_of(heading) for heading in headings]


def test_both_kinds_of_link_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("[a](b.md#c), [d](https://e.org) and [f]\n\n[f]: ../g.py\n", encoding="utf-8")
    assert links(page) == [("b.md", "c"), ("../g.py", "")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in links(page):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            assert anchor in anchors(target)


USERS_PAGES = [page for page in MANUAL if page.name != "development.md"]


def targets(page):
    return {(page.parent / file).resolve() for file, _ in links(page) if file}


@pytest.mark.parametrize("page", USERS_PAGES, ids=lambda page: page.name)
def test_a_users_page_links_only_to_what_a_wheel_holds_and_names_only_files_that_exist(page):
    assert all(target.is_relative_to(DOCS) for target in targets(page))
    for path in re.findall(r"`((?:tests|resources)/[^`]+)`", page.read_text(encoding="utf-8")):
        assert (ROOT / path).exists(), path


def test_the_index_lists_every_page_and_every_picture_is_shown():
    assert targets(DOCS / "index.md") | {DOCS / "index.md"} == set(MANUAL)
    assert set((DOCS / "images").iterdir()) <= set().union(*map(targets, PAGES))


def test_the_changelog_and_the_citation_name_this_version():
    assert f"\n## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


@pytest.fixture
def manual(qtbot):
    dialog = help_menu.Manual(None)
    qtbot.addWidget(dialog)
    return dialog


@pytest.mark.parametrize("name", help_menu.PAGES)
def test_each_page_of_the_help_menu_opens_with_its_pictures(manual, name):
    page = DOCS / f"{name}.md"
    manual.show_page(name)
    document = manual.pages.document()
    assert help_menu.anchor_of(document.begin().text()) == anchors(page)[0]
    for picture in (file for file, _ in links(page) if file.endswith(".png")):
        shown = document.resource(QTextDocument.ResourceType.ImageResource, QUrl(picture))
        assert shown.width() == help_menu.PICTURE_PX


def test_a_click_on_a_link_opens_another_folders_page_at_the_heading(manual, qtbot):
    manual.show_page("guides/operator")
    pages = manual.pages
    link = pages.document().find("variance analysis")
    link.setPosition(link.selectionStart() + 2)
    pages.setTextCursor(link)
    qtbot.mouseClick(pages.viewport(), Qt.MouseButton.LeftButton, pos=pages.cursorRect(link).center())
    assert pages.source().fileName() == "methods.md"
    assert pages.cursorForPosition(QPoint(10, 10)).block().text() == "Variance analysis"
    pages.backward()
    assert "For the operator" in pages.toPlainText()

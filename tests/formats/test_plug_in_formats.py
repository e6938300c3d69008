"""A format from another package."""

import numpy as np
import pytest

from emgstudio import open_session
from emgstudio.core.recording import numbered_channels
from emgstudio.formats.importers.base import FileFormat
from emgstudio.formats.importers.registry import FORMATS, known_suffixes
from emgstudio.formats.importers.table import Table

TABLE = "time (s),a\n0,1\n0.001,-2\n0.002,3\n"


class Bytes(FileFormat):
    title = "A byte a sample"
    suffixes = (".BYTES",)

    def read(self, path, progress):
        return [Table(np.fromfile(path, np.int8).reshape(-1, 1), numbered_channels(1), 250)]


class CannotTell(Bytes):
    @classmethod
    def recognises(cls, path, head):
        raise RuntimeError("no idea")


class CannotRead(Bytes):
    suffixes = (".bytes", ".csv")

    def read(self, path, progress):
        raise RuntimeError("no idea")


class WrongShape(Bytes):
    def read(self, path, progress):
        return [Table(np.zeros((9, 2)), numbered_channels(1), 250)]


class NoComma(Bytes):
    suffixes = ".bytesv"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.bytes").write_bytes(bytes([1, 255, 3]))
    (tmp_path / "in" / "b.csv").write_text(TABLE, encoding="utf-8")
    return tmp_path / "in"


@pytest.fixture
def install(monkeypatch):
    return lambda plug_in: monkeypatch.setattr(FORMATS, "_plug_ins", {"lab": plug_in})


def test_it_is_read_alone_and_in_a_folder(cli, install, folder, tmp_path):
    install(Bytes)
    assert ".bytes" in known_suffixes()
    assert cli("info", folder / "a.bytes", "--json").json()["recordings"][0]["rate_hz"] == 250
    assert cli("import", folder, "-o", tmp_path / "session").status == 0
    recordings = open_session(tmp_path / "session").recordings
    assert [each.samples.ravel().tolist() for each in recordings] == [[1, -1, 3], [1, -2, 3]]


@pytest.mark.parametrize(
    ("plug_in", "cause"), [(CannotTell, "no idea"), (CannotRead, "no idea"), (WrongShape, "shape (9, 2)")]
)
def test_one_that_fails_is_named_and_harms_no_other_file(cli, install, folder, plug_in, cause):
    install(plug_in)
    assert cli("info", folder / "a.bytes").refused("plug-in format 'lab'", cause)
    other = cli("info", folder / "b.csv", "--json").json()
    assert other["recordings"][0]["samples"] == 3
    assert len(other["warnings"]) == (".csv" in plug_in.suffixes)


def test_a_suffix_that_is_no_tuple_is_not_taken_letter_by_letter(cli, install, folder):
    install(NoComma)
    assert cli("info", folder / "b.csv", "--json").json()["recordings"][0]["samples"] == 3

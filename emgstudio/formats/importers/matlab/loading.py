"""Loading a MATLAB file: with scipy up to version 7, and as HDF5 from 7.3 on."""

from pathlib import Path
from typing import Any

from emgstudio.formats.importers.binary.libraries import reading
from emgstudio.formats.importers.matlab.hdf5 import load_hdf5
from emgstudio.formats.importers.matlab.structure import check_structure
from emgstudio.formats.importers.matlab.variables import Content, MatlabObject, is_cell_array
from emgstudio.formats.importers.table import MOST_LOADED_BYTES, check_loadable

HDF5_AT, HDF5_MAGIC = 512, b"\x89HDF"


def load(path: Path) -> Content:
    from scipy.io import loadmat

    check_loadable(path)
    with path.open("rb") as file, reading(path, "MATLAB", "scipy"):
        if file.read(HDF5_AT + len(HDF5_MAGIC))[HDF5_AT:] == HDF5_MAGIC:
            return load_hdf5(path)
        check_structure(path.read_bytes(), MOST_LOADED_BYTES)
        content = loadmat(path, simplify_cells=True)
        # No variable's name begins with _. The objects' own bytes are in __function_workspace__.
        return {name: _without_objects(value) for name, value in content.items() if not name.startswith("_")}


def _without_objects(value: Any) -> Any:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if isinstance(value, MatlabFunction):
        return None
    if isinstance(value, MatlabOpaque):
        parts = [each.decode("latin-1") if isinstance(each, bytes) else each for each in value.ravel()[0]]
        *name, _, kind = (each for each in parts if isinstance(each, str))
        return MatlabObject(kind, "".join(name))
    if isinstance(value, dict):
        return {name: _without_objects(each) for name, each in value.items()}
    if is_cell_array(value):
        return [_without_objects(each) for each in value]
    return value

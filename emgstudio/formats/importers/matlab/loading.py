"""Loading a MATLAB file: with scipy up to version 7, and as HDF5 from 7.3 on."""

from pathlib import Path
from typing import Any

import numpy as np

from emgstudio.formats.importers.base import reading
from emgstudio.formats.importers.matlab.structure import check_structure
from emgstudio.formats.importers.matlab.variables import Content, MatlabObject, is_cell_array
from emgstudio.formats.importers.table import MOST_LOADED_BYTES, check_loadable

HDF5_AT, HDF5_MAGIC = 512, b"\x89HDF"

DEEPEST, MOST_NODES = 20, 2_000_000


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


def load_hdf5(path: Path) -> Content:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        sizes: list[int] = []
        # Compression hides how much there is, so all of it is counted before any is read.
        file.visititems(lambda name, node: sizes.append(getattr(node, "size", 0) or 0))
        check_loadable(path, sum(sizes))
        return _Converter(file, path).fields(file, 0)


class _Converter:
    def __init__(self, file: Any, path: Path) -> None:
        self._file, self._path = file, path
        self._nodes = self._values = 0

    def fields(self, group: Any, depth: int) -> Content:
        """Links are not followed, as they may lead to other files."""
        import h5py

        names = [n for n in group if n[0] != "#" and isinstance(group.get(n, getlink=True), h5py.HardLink)]
        return {name: self._value(group[name], depth + 1) for name in names}

    def _value(self, node: Any, depth: int) -> Any:
        self._nodes += 1
        if depth > DEEPEST or self._nodes > MOST_NODES:
            raise ValueError("its variables hold each other without end")
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        if kind == "function_handle" or "MATLAB_sparse" in node.attrs:
            return None
        if "MATLAB_object_decode" in node.attrs:
            return MatlabObject(kind)
        return self._array(node, kind, depth) if hasattr(node, "dtype") else self._structure(node, depth)

    def _structure(self, group: Any, depth: int) -> Any:
        """In an array of structures, each field is a list of references that has no class of its own."""
        fields = self.fields(group, depth)
        if fields and all(
            isinstance(fields[n], list) and "MATLAB_class" not in group[n].attrs for n in fields
        ):
            return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
        return fields

    def _array(self, node: Any, kind: str, depth: int) -> Any:
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return np.empty(0)
        self._values += node.size  # Many references may lead to one array.
        check_loadable(self._path, self._values)
        array = np.asarray(node[()]).T  # MATLAB's arrays run down their columns.
        if array.dtype == object:
            cells = [self._value(self._file[reference], depth + 1) for reference in array.ravel()]
            return cells[0] if len(cells) == 1 else cells
        if kind == "char":
            rows = [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(array)
            ]
            return rows[0] if len(rows) == 1 else rows
        return array.item() if array.size == 1 else array.squeeze()

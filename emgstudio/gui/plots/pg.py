"""Stands for pyqtgraph, which it imports on first use: that takes a sixth of the window's start."""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):  # The import system asks for these.
        raise AttributeError(name)
    import pyqtgraph

    return getattr(pyqtgraph, name)

"""Causal signal processing on arrays of samples x channels. Internal."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def true_runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and exclusive stop of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

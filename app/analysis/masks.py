"""Where a condition holds along a signal."""

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


def spans(holds: Mask) -> list[tuple[int, int]]:
    """Of each run of true values, its first index and the one after its last."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def runs(holds: Mask) -> list[slice]:
    return [slice(*span) for span in spans(holds)]


def lasting(holds: Mask, least: float) -> Mask:
    """Only the runs of at least so many samples."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    long = edges[edges[:, 1] - edges[:, 0] >= least].ravel()
    return np.repeat(np.arange(len(long) + 1) % 2 == 1, np.diff(long, prepend=0, append=len(holds)))

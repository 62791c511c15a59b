"""Where a condition holds along a signal."""

import numpy as np
from numpy.typing import NDArray


def spans(holds: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Of each run of true values, its first index and the one after its last."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def runs(holds: NDArray[np.bool_]) -> list[slice]:
    return [slice(*span) for span in spans(holds)]

"""Arrays as the lines of a figure."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...core.channels import Samples
from ...core.result import Series
from ..figures import MOST_POINTS


def series(
    label: str,
    x: Samples | Sequence[float],
    y: Samples | Sequence[float],
    role: str = "",
    style: Literal["line", "dashed", "points"] = "line",
) -> Series:
    step = max(1, -(-len(x) // MOST_POINTS))
    return Series(label, tuple(np.round(x[::step], 3).tolist()), tuple(np.round(y[::step], 4).tolist()), style, role)

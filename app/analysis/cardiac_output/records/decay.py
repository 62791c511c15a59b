"""Least squares for a model that is linear once its time constants are known."""

from dataclasses import dataclass

import numpy as np

from ....core.channels import Samples
from ...intervals import margin

TIME_CONSTANTS_S = np.geomspace(1.5, 90.0, 120)
LEAST_SPARE = 2
"""Points beyond the unknowns. Fewer say nothing of the noise."""


@dataclass(frozen=True, eq=False)
class Decay:
    coefficients: Samples
    low: Samples
    high: Samples
    """The 95% interval of each, over every trial that the points allow."""
    index: int
    """Of the best trial."""
    misfit: float
    """The SD of a point about the curve."""


def fit_decay(designs: Samples, values: Samples, least_sd: float, searched: int = 1) -> Decay | None:
    """`designs` has one matrix, points by terms, for each trial of the `searched` constants. None with too few points.

    The intervals come from the profile of the likelihood, since an asymptote's error is far from symmetrical.
    """
    spare = len(values) - designs.shape[2] - searched
    if spare < LEAST_SPARE:
        return None
    inverses = np.linalg.pinv(designs)
    fitted = inverses @ values
    squares = ((np.einsum("tpk,tk->tp", designs, fitted) - values) ** 2).sum(axis=1)
    best = int(squares.argmin())
    misfit = float(np.sqrt(squares[best] / spare))
    slack = squares[best] + margin(max(misfit, least_sd), spare) ** 2 - squares
    allowed = slack > 0
    reach = np.sqrt(slack[allowed, np.newaxis] * (inverses[allowed] ** 2).sum(axis=2))
    low, high = (fitted[allowed] - reach).min(axis=0), (fitted[allowed] + reach).max(axis=0)
    return Decay(fitted[best], low, high, best, misfit)

"""Least squares beside a drift, and other small sums."""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples


def drift_terms(count: int, degree: int) -> NDArray[np.float64]:
    """A column for each power of time, from the 0th."""
    return np.vander(np.linspace(-1.0, 1.0, count), degree + 1, increasing=True)


def fit(values: Samples, terms: Sequence[Samples], degree: int) -> tuple[Samples, Samples]:
    """The weight of each term, and the drift: a polynomial in time that is fitted together with them."""
    powers = drift_terms(len(values), degree)
    weights = np.linalg.lstsq(np.column_stack((*terms, powers)), values)[0]
    return weights[: len(terms)], powers @ weights[len(terms) :]


def unexplained(rows: NDArray[np.float64], terms: Sequence[Samples], degree: int) -> Samples:
    """For each row, the sum of squares that such a fit leaves."""
    design = np.column_stack((*terms, drift_terms(rows.shape[1], degree)))
    left = rows - (rows @ np.linalg.pinv(design).T) @ design.T
    return np.asarray((left**2).sum(axis=1))


def smoothed(values: Samples, width: float) -> Samples:
    """A running mean of about so many samples, with no shift in time."""
    half = int(width / 2)
    if not half or not len(values):
        return values
    return np.convolve(np.pad(values, half, "edge"), np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")


def noise_of(values: Samples) -> float:
    """The SD of white noise, from second differences, which breathing hardly touches."""
    bends = np.abs(np.diff(values, 2))
    bends = bends[np.isfinite(bends)]
    return float(np.median(bends)) / (0.6745 * sqrt(6)) if len(bends) else 0.0

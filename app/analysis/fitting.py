"""Least squares: a straight line, any terms beside a drift, and how alike two signals are."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from ..core.channels import Samples


@dataclass(frozen=True)
class Line:
    """It passes through the mean of its points."""

    mean_x: float
    mean_y: float
    slope: float
    error: float
    """The standard error of the slope. It is infinite where the points cannot show one."""

    def at(self, x: float) -> float:
        return self.mean_y + self.slope * (x - self.mean_x)

    def reaches(self, y: float) -> float:
        return self.mean_x + (y - self.mean_y) / self.slope


def fit_line(x: Samples, y: Samples, weights: Samples | None = None) -> Line:
    """`weights` go as 1 / variance. Points that share one x give a level line."""
    weights = np.full(len(x), 1 / len(x)) if weights is None else weights / weights.sum()
    mean_x, mean_y = float(weights @ x), float(weights @ y)
    x, y = x - mean_x, y - mean_y
    if (spread := float(weights @ x**2)) < 1e-12:
        return Line(mean_x, mean_y, 0.0, inf)
    slope = float(weights @ (x * y)) / spread
    misfit = float(weights @ (y - slope * x) ** 2)
    return Line(mean_x, mean_y, slope, sqrt(misfit / spread / (len(x) - 2)) if len(x) > 2 else inf)


def correlation(one: Samples, others: Samples) -> Samples:
    """With each row of `others`, over the samples that both have. It is 0 where either is flat."""
    known = np.isfinite(one + others)
    counts = np.maximum(known.sum(axis=-1, keepdims=True), 1)
    x, y = (
        np.where(known, each - np.where(known, each, 0).sum(-1, keepdims=True) / counts, 0) for each in (one, others)
    )
    scale = np.sqrt((x * x).sum(axis=-1) * (y * y).sum(axis=-1))
    return np.asarray((x * y).sum(axis=-1) / np.where(scale > 0, scale, inf))


def drift_terms(count: int, degree: int) -> NDArray[np.float64]:
    """A column for each power of time, from the 0th."""
    if not degree:
        return np.ones((count, 1))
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

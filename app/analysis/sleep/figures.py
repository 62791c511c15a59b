"""The night's course, for a report."""

from collections.abc import Sequence

import numpy as np

from ...core.channels import Samples
from ...core.result import Figure, Series
from ..figures import levels, numbers, stride
from .grid import GRID_HZ
from .night import Night

BIN_S = 600


def night_figures(night: Night) -> tuple[Figure, ...]:
    figures = [] if np.isnan(night.spo2).all() else [_saturation(night.spo2)]
    if len(night.spo2) >= 2 * BIN_S:
        firsts = np.arange(0, len(night.valid), BIN_S * GRID_HZ)
        valid_s = np.add.reduceat(night.valid, firsts, dtype=float) / GRID_HZ
        counts = np.bincount([int(one.start_s // BIN_S) for one in night.events], minlength=len(firsts))
        rates = 3600 * counts[: len(firsts)] / np.where(valid_s >= BIN_S / 2, valid_s, np.nan)
        edges_s = np.minimum(np.arange(len(firsts) + 1) * BIN_S, len(night.spo2))
        figures.append(trend("Events in each 10 minutes", np.repeat(edges_s, 2)[1:-1].tolist(), np.repeat(rates, 2)))
    return tuple(figures)


def trend(title: str, times_s: Sequence[float], per_h: Samples, slot: str = "") -> Figure:
    return Figure(title, "Time (h)", "Index", "/h", (_series(np.array(times_s), per_h, "accent"),), slot=slot)


def _saturation(spo2: Samples) -> Figure:
    """The least and the most of each stretch, so that thinning hides no nadir."""
    firsts = np.arange(0, len(spo2), stride(len(spo2)))
    ends = np.column_stack((np.fmax.reduceat(spo2, firsts), np.fmin.reduceat(spo2, firsts))).ravel()
    return Figure("SpO₂", "Time (h)", "SpO₂", "%", (_series(np.repeat(firsts, 2).astype(float), ends, "spo2"),))


def _series(times_s: Samples, values: Samples, role: str) -> Series:
    return Series("", numbers(times_s / 3600, 5), levels(values, 1), role=role)

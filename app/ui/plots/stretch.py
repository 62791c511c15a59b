"""Which times go where across a lane, and the few points that are worth drawing of them."""

from dataclasses import dataclass
from math import ceil, floor
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from ...core.recording import Signal

SWEEP_GAP = 0.015
"""The share of the width that is blank ahead of the pen."""
MOST_UNGROUPED = 100_000
GROUP = 16
LEAST_GROUPS = 4
"""In a column of pixels, for their extremes to be drawn in place of the samples."""

_Extremes = tuple[Samples, Samples, NDArray[np.bool_]]
"""Of each stretch: its least and its greatest sample, and whether any was lost."""
_GROUPS: WeakKeyDictionary[Signal, _Extremes] = WeakKeyDictionary()


@dataclass(frozen=True)
class Stretch:
    """A lane's width stands for `span_s` from `zero_s`; the part from `start_s` to `end_s` is drawn."""

    zero_s: float
    span_s: float
    start_s: float
    end_s: float

    @classmethod
    def whole(cls, start_s: float, span_s: float) -> "Stretch":
        return cls(start_s, span_s, start_s, start_s + span_s)

    def x(self, time_s: float, width: float) -> float:
        return (time_s - self.zero_s) / self.span_s * width

    def time_at(self, x: float, width: float) -> float:
        return self.zero_s + x / width * self.span_s


def sweep(now_s: float, span_s: float) -> tuple[Stretch, Stretch]:
    """The newest pass, and what is left of the pass before it."""
    zero_s = floor(now_s / span_s) * span_s
    old = Stretch(zero_s - span_s, span_s, now_s - span_s * (1 - SWEEP_GAP), zero_s)
    return Stretch(zero_s, span_s, zero_s, now_s), old


def outline(signal: Signal, start_s: float, end_s: float, column_s: float) -> tuple[Samples, Samples]:
    """Times and values to join with a line: the samples, or the least and greatest in each column of pixels.

    Columns lie at multiples of `column_s`, so that a part drawn on its own meets the rest. One that holds a lost sample
    keeps its extremes and breaks the line: no zoom hides a gap or a spike.
    """
    channel, values = signal.channel, signal.values
    if column_s * channel.rate_hz < 3:
        first, last = max(0, channel.count_before(start_s) - 1), min(len(values), channel.count_before(end_s) + 1)
        return channel.start_s + np.arange(first, last) / channel.rate_hz, values[first:last]
    times_s = np.arange(floor(start_s / column_s) - 1, ceil(end_s / column_s) + 2) * column_s
    edges = np.ceil((times_s - channel.start_s) * channel.rate_hz - 1e-6).astype(np.intp)
    edges = np.minimum(np.maximum(edges, 0), len(values))
    far_out = column_s * channel.rate_hz >= LEAST_GROUPS * GROUP and edges[-1] - edges[0] > MOST_UNGROUPED
    if far_out:
        edges = -(-edges // GROUP)
    (filled,) = (edges[1:] > edges[:-1]).nonzero()
    if not len(filled):
        return np.empty(0), np.empty(0)
    part, starts = slice(edges[0], edges[-1]), edges[filled] - edges[0]
    if far_out:
        lows, highs, losses = (one[part] for one in _groups(signal))
        low, high = np.fmin.reduceat(lows, starts), np.fmax.reduceat(highs, starts)
        lost = np.logical_or.reduceat(losses, starts)
    else:
        lows = values[part]
        low, high, lost = _extremes(lows, starts)
    rising = lows[starts] <= lows[edges[filled + 1] - edges[0] - 1]
    points = np.empty(2 * len(filled))
    points[::2], points[1::2] = np.where(rising, low, high), np.where(rising, high, low)
    at_s = (times_s[filled] + column_s / 2).repeat(2)
    if not lost.any():
        return at_s, points
    breaks = 2 * np.flatnonzero(lost) + 2
    return np.insert(at_s, breaks, at_s[breaks - 1]), np.insert(points, breaks, np.nan)


def _groups(signal: Signal) -> _Extremes:
    if signal not in _GROUPS:
        _GROUPS[signal] = _extremes(signal.values, np.arange(0, len(signal.values), GROUP))
    return _GROUPS[signal]


def _extremes(values: Samples, starts: NDArray[np.intp]) -> _Extremes:
    low = np.minimum.reduceat(values, starts)
    if not (lost := np.isnan(low)).any():
        return low, np.maximum.reduceat(values, starts), lost
    return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts), lost

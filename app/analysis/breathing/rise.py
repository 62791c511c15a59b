"""The landmarks of one rise and fall of a gas signal."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from ..masks import Mask
from .trace import Trace

FOOT_SLOPE = 0.03
"""The foot is the last moment at which the slope is under this share of the upstroke's steepest."""
DOWNSTROKE_SLOPE = 0.15
"""The plateau ends where the fall passes this share of its steepest."""
CLEFT_DEPTH = 0.2
STEP_S = 0.06
"""Standing still for this long, half way up, is a step."""

Places = NDArray[np.intp]


@dataclass(slots=True)
class Rise:
    """Positions are indices of the trace."""

    foot: int
    half: float
    plateau: int
    end: int
    base: float
    peak: float
    slope: float
    """The upstroke's steepest, per sample."""
    jump_up: float
    jump_down: float
    """The largest change in two samples, as a share of the swing."""
    broken: bool
    clear: bool
    """It stands out of the sensor's noise."""
    swing: float = field(init=False)
    length: int = field(init=False)

    def __post_init__(self) -> None:
        self.swing, self.length = self.peak - self.base, self.end - self.foot


def measure_rise(trace: Trace, start: int, stop: int, plateau_slope: float) -> Rise:
    """`start` is the trough before the rise; `stop` is on the downstroke, or the newest sample."""
    return measure_rises(trace, [(start, stop)], plateau_slope)[0]


def measure_rises(trace: Trace, spans: Sequence[tuple[int, int]], plateau_slope: float) -> list[Rise]:
    """They are laid end to end and measured together, since a step of numpy costs as much for one as for dozens."""
    if not spans:
        return []
    level, sharp, bends = trace.end_to_end(spans)
    origin, newest = np.array(spans).T
    length = newest - origin + 1
    stop = length.cumsum()
    start = stop - length

    slope = _differences(level, 1)
    low, high = level[start], np.maximum.reduceat(level, start)
    swing = np.where(high > low, high - low, 1.0)
    height = (level - low.repeat(length)) / swing.repeat(length)

    near_top = height >= 1 - CLEFT_DEPTH
    first_top, last_top = _first(near_top, start, stop, start + 1), _last(near_top, start, stop, start + 1)
    peak_slope = _over(np.maximum, slope, start, first_top)
    steepest = _first(slope == peak_slope.repeat(length), start, first_top, start)
    flat = (slope < (FOOT_SLOPE * peak_slope).repeat(length)) & (height < 0.3)
    foot = _last(flat, start, steepest, start - 1) + 1

    steepest_fall = np.minimum(0.0, _over(np.minimum, slope, last_top - 1, stop - 1))
    held = slope >= (DOWNSTROKE_SLOPE * steepest_fall).repeat(length)
    end = _last(held, first_top - 1, last_top, first_top - 1) + 1
    settled = (slope < (plateau_slope * peak_slope).repeat(length)) & (height >= 0.6)
    plateau = _first(settled, steepest, end, end)

    above = _first(height >= 0.5, foot + 1, end + 1, foot + 1)
    climb = height[above] - height[above - 1]
    half = (above - start) - (height[above] - 0.5) / np.where(climb != 0, climb, 1.0)
    cleft = _over(np.minimum, height, first_top, end + 1) < 1 - CLEFT_DEPTH - 0.05
    standing = _count((height > 0.3) & (height < 0.7) & (slope <= 0), foot, first_top)

    jumps, has_jumps = _differences(sharp, 2), stop - foot > 2
    noisy = _count(bends >= trace.most_bend(high - low).repeat(length), start, stop - 2)
    columns = (
        origin + foot - start,
        origin + np.minimum(np.maximum(half, foot - start), end - start),
        origin + plateau - start,
        origin + end - start,
        level[foot],
        _over(np.maximum, level, (foot + end) // 2, end + 1),
        peak_slope,
        np.where(has_jumps, _over(np.maximum, jumps, foot, stop - 2), 0.0) / swing,
        -np.where(has_jumps, _over(np.minimum, jumps, foot, stop - 2), 0.0) / swing,
        cleft | (standing >= max(2, STEP_S * trace.rate_hz)),
        (length < 5) | (2 * noisy < length - 2),
    )
    return list(map(Rise, *(column.tolist() for column in columns)))


def _differences(values: Samples, apart: int) -> Samples:
    """As many as there are values."""
    differences = np.zeros(len(values))
    np.subtract(values[apart:], values[:-apart], out=differences[:-apart])
    return differences


def _over(reduction: np.ufunc, values: Samples, start: Places, stop: Places) -> Samples:
    """Here and below there is an answer for each start, from it up to its stop."""
    edges = np.empty(2 * len(start), np.intp)
    edges[::2], edges[1::2] = start, stop
    return reduction.reduceat(values, edges if stop[-1] < len(values) else edges[:-1])[::2]


def _first(mask: Mask, start: Places, stop: Places, otherwise: Places) -> Places:
    onsets = np.append((mask[1:] > mask[:-1]).nonzero()[0] + 1, len(mask))
    found = np.where(mask[start], start, onsets[onsets.searchsorted(start)])
    return np.where(found < stop, found, otherwise)


def _last(mask: Mask, start: Places, stop: Places, otherwise: Places) -> Places:
    ends = np.append(-1, (mask[:-1] > mask[1:]).nonzero()[0])
    found = np.where(mask[stop - 1], stop - 1, ends[ends.searchsorted(stop) - 1])
    return np.where(found >= start, found, otherwise)


def _count(mask: Mask, start: Places, stop: Places) -> Places:
    found = mask.nonzero()[0]
    return found.searchsorted(stop) - found.searchsorted(start)

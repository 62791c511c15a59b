"""The landmarks of one rise and fall of a gas signal."""

from dataclasses import dataclass

import numpy as np

from .trace import Trace

FOOT_SLOPE = 0.03
"""The foot is the last moment at which the slope is under this share of the upstroke's steepest."""
DOWNSTROKE_SLOPE = 0.15
"""The plateau ends where the fall passes this share of its steepest."""
CLEFT_DEPTH = 0.2
STEP_S = 0.06
"""Standing still for this long, half way up, is a step."""


@dataclass(frozen=True, slots=True)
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

    @property
    def swing(self) -> float:
        return self.peak - self.base

    @property
    def length(self) -> int:
        return self.end - self.foot


def measure_rise(trace: Trace, start: int, stop: int, plateau_slope: float) -> Rise:
    """`start` is the trough before the rise; `stop` is on the downstroke, or the newest sample."""
    level = trace.smooth(start, stop + 1)
    slope = level[1:] - level[:-1]
    low, high = float(level[0]), float(level.max())
    height = (level - low) / ((high - low) or 1.0)

    near_top = np.flatnonzero(height >= 1 - CLEFT_DEPTH)
    first_top, last_top = (int(near_top[0]), int(near_top[-1])) if len(near_top) else (1, 1)
    steepest = int(slope[:first_top].argmax())
    peak_slope = float(slope[steepest])
    flat = np.flatnonzero((slope[:steepest] < FOOT_SLOPE * peak_slope) & (height[:steepest] < 0.3))
    foot = int(flat[-1]) + 1 if len(flat) else 0

    steepest_fall = min(0.0, float(slope[last_top - 1 :].min()))
    end = first_top + _last(slope[first_top - 1 : last_top] >= DOWNSTROKE_SLOPE * steepest_fall)
    settled = np.flatnonzero((slope[steepest:end] < plateau_slope * peak_slope) & (height[steepest:end] >= 0.6))
    plateau = steepest + int(settled[0]) if len(settled) else end

    above = foot + 1 + int((height[foot + 1 : end + 1] >= 0.5).argmax())
    half = above - float((height[above] - 0.5) / ((height[above] - height[above - 1]) or 1.0))
    cleft = float(height[first_top : end + 1].min()) < 1 - CLEFT_DEPTH - 0.05
    midway = (height[foot:first_top] > 0.3) & (height[foot:first_top] < 0.7)
    step = np.count_nonzero(midway & (slope[foot:first_top] <= 0)) >= max(2, STEP_S * trace.rate_hz)

    sharp = trace.unspiked(start + foot, start + len(level))
    jumps = (sharp[2:] - sharp[:-2]) / ((high - low) or 1.0) if len(sharp) > 2 else np.zeros(1)
    return Rise(
        foot=start + foot,
        half=start + min(max(half, foot), end),
        plateau=start + plateau,
        end=start + end,
        base=float(level[foot]),
        peak=float(level[(foot + end) // 2 : end + 1].max()),
        slope=peak_slope,
        jump_up=float(jumps.max()),
        jump_down=-float(jumps.min()),
        broken=bool(cleft or step),
        clear=trace.stands_out(start, stop + 1, high - low),
    )


def _last(mask: np.ndarray) -> int:
    """The position of the last true value, or 0."""
    found = np.flatnonzero(mask)
    return int(found[-1]) if len(found) else 0

"""How the lung filled and emptied in each breath: as a flow sensor measured it, or else as a usual breath does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.breath import Breath
from ...core.channels import Samples
from ...core.recording import Signal
from .cycles import NEAR, Cycle

PARTS = 16
"""Of a breath, equal in time."""
SHARES = np.linspace(0, 1, PARTS + 1)
LEVEL_BREATHS = 15
"""The resting level of the lung is taken to stand still over so many."""


@dataclass(frozen=True, eq=False)
class Tides:
    """A row for each breath. It is NaN where flow was lost, or shows no such breath."""

    volume_l: Samples
    """Above the resting level, at each of `SHARES`."""
    before_rise_l: Samples
    """Drawn in before CO2 came."""
    surplus: Samples
    """The share by which more went in than came out, as recorded."""

    @property
    def inspired_l(self) -> Samples:
        volumes: Samples = self.volume_l.max(axis=1) - self.volume_l[:, 0]
        return volumes

    @property
    def expired_l(self) -> Samples:
        volumes: Samples = self.volume_l.max(axis=1) - self.volume_l[:, -1]
        return volumes


def tides(flow: Signal, sign: float, airflows: Sequence[Breath], cycles: Sequence[Cycle], lag_s: float) -> Tides | None:
    """None if flow shows too few of the breaths to be of use."""
    start_s, rise_s, end_s = np.array([(one.start_s, one.rise_s, one.end_s) for one in cycles]).T - lag_s
    times_s, flows = flow.times_between(start_s[0] - 1, end_s[-1] + 1), flow.between(start_s[0] - 1, end_s[-1] + 1)
    if len(times_s) < 2:
        return None
    lost = np.cumsum(~np.isfinite(flows))
    volume_l = np.cumsum(sign * np.where(np.isfinite(flows), flows, 0.0)) / flow.channel.rate_hz
    moments_s = start_s[:, np.newaxis] + (end_s - start_s)[:, np.newaxis] * SHARES
    curves_l = np.interp(moments_s, times_s, volume_l)
    # A ventilator's breath has a sharp top, which falls between the moments.
    for curve_l, first, last in zip(curves_l, *np.searchsorted(times_s, (start_s, end_s)), strict=True):
        curve_l[curve_l.argmax()] = volume_l[first:last].max(initial=curve_l.max())

    onsets_s = np.array([one.inspiration_start_s for one in airflows])
    seen = np.abs(onsets_s - start_s[:, np.newaxis]).min(axis=1) < 2 * NEAR * np.median(end_s - start_s)
    seen &= (np.interp(end_s, times_s, lost) == np.interp(start_s, times_s, lost)) & (end_s < times_s[-1])
    seen &= np.array([one.whole for one in cycles])
    if seen.mean() < 0.5:
        return None
    gained_l, top_l = curves_l[:, -1] - curves_l[:, 0], curves_l.max(axis=1) - curves_l[:, 0]
    surplus = gained_l / np.median(top_l[seen])

    # An offset, and the oxygen taken up, would make the lung creep.
    creep_l_s = gained_l[seen].sum() / (end_s - start_s)[seen].sum()
    curves_l -= creep_l_s * moments_s
    half = LEVEL_BREATHS // 2
    levels_l = [np.median(curves_l[max(0, row - half) : row + half + 1, 0]) for row in range(len(cycles))]
    before_rise_l = np.interp(rise_s, times_s, volume_l) - creep_l_s * rise_s - curves_l[:, 0]
    curves_l -= np.array(levels_l)[:, np.newaxis]
    curves_l[~seen] = before_rise_l[~seen] = surplus[~seen] = np.nan
    return Tides(curves_l, before_rise_l, surplus)

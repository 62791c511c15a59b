"""Saturation and pulse, once a second, and the falls in saturation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from ...core.recording import Signal
from ..masks import spans
from ..waveforms import middle_of_three

CREDIBLE_PERCENT = (30.0, 100.5)
"""An oximeter with no reading sends 0, or 127."""
STEEPEST_PERCENT_S = 10.0
LONGEST_GLITCH_S = 30
BRIDGED_S = 5
RECOVERY_PERCENT = 2.0
"""A rise of this much from the nadir ends a fall."""
LONGEST_FALL_S = 180
BRADYCARDIAS = ((50.0, 5), (60.0, 15))
"""An infant's: under this many beats a minute, for this many seconds."""


@dataclass(frozen=True)
class Desaturation:
    start_s: float
    nadir_s: float
    end_s: float
    fall_percent: float


def each_second(signal: Signal, count: int) -> Samples:
    """The reading that stood at each second, or NaN."""
    places = np.floor((np.arange(count) - signal.channel.start_s) * signal.channel.rate_hz + 1e-6).astype(np.intp)
    inside = (places >= 0) & (places < len(signal.values))
    values = np.full(count, np.nan)
    values[inside] = signal.values[places[inside]]
    return values


def saturation(signal: Signal, count: int) -> Samples:
    """Without what no blood can do: a reading out of range, or a plunge that is undone as suddenly."""
    values = each_second(signal, count)
    values[~((values >= CREDIBLE_PERCENT[0]) & (values <= CREDIBLE_PERCENT[1]))] = np.nan
    # A slow oximeter's readings lie further apart.
    steepest = STEEPEST_PERCENT_S * max(1.0, 1 / signal.channel.rate_hz)
    steps = np.diff(values)
    rises = np.flatnonzero((steps > steepest) | np.isnan(steps))
    for fall in np.flatnonzero(steps < -steepest):
        place = np.searchsorted(rises, fall)
        if place < len(rises) and rises[place] - fall <= LONGEST_GLITCH_S:
            values[fall + 1 : rises[place] + 1] = np.nan
    return middle_of_three(values).clip(max=100.0).round(1)


def desaturations(spo2: Samples) -> list[Desaturation]:
    """Every fall that a recovery, a gap or the end closes. The caller chooses how deep one must be."""
    known = np.flatnonzero(np.isfinite(spo2))
    pieces = np.split(known, np.flatnonzero(np.diff(known) > BRIDGED_S + 1) + 1)
    return [one for seconds in pieces if len(seconds) > 2 for one in _falls(seconds, spo2[seconds])]


def _falls(seconds: NDArray[np.intp], values: Samples) -> list[Desaturation]:
    levels, turns = values.tolist(), []
    peak = nadir = 0
    for place in (np.flatnonzero(np.diff(values)) + 1).tolist():
        level = levels[place]
        if level < levels[nadir]:
            nadir = place
        elif levels[peak] - levels[nadir] >= RECOVERY_PERCENT and level - levels[nadir] >= RECOVERY_PERCENT:
            turns.append((peak, nadir, place))
            peak = nadir = place
        elif level >= levels[peak]:
            peak = nadir = place
    if nadir > peak:
        turns.append((peak, nadir, min(len(levels) - 1, nadir + BRIDGED_S)))
    found = []
    for peak, nadir, end in turns:
        first = max(peak, nadir - LONGEST_FALL_S)
        top = values[first:nadir].max()
        start = first + int(np.flatnonzero(values[first:nadir] > top - 0.95)[-1])
        times_s = seconds[[start, nadir, end]].astype(float).tolist()
        found.append(Desaturation(times_s[0], times_s[1], times_s[2], round(float(top - values[nadir]), 1)))
    return found


def slow_heart(heart_rate: Samples) -> bool:
    beating = np.where(heart_rate > 0, heart_rate, np.nan)
    return any(end - start >= least_s for under, least_s in BRADYCARDIAS for start, end in spans(beating < under))

"""Breaths from one zero of flow to the next, and the level at which the lung rests.

A loop must begin and end exactly at no flow, and the shutter cuts breaths short, so they are found here, between one
closure and the next, and not by the bedside detector.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ..masks import runs
from ..waveforms import noise_of
from .traces import Traces

HYSTERESIS = 0.15
"""Of the usual flow. A smaller ripple does not turn a breath."""
ABOVE_NOISE = 5.0
FEWEST_SAMPLES = 12
QUIET_SIZES = 0.5, 1.8
"""Of the median tidal volume."""
LEVEL_BREATHS, LEAST_FOR_CREEP = 14, 5


@dataclass(frozen=True)
class Cycle:
    """Its samples: where inspiration starts, where it turns, and where the next one starts."""

    start: int
    turn: int
    stop: int
    inspired_l: float
    expired_l: float

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def tidal_l(self) -> float:
        return (self.inspired_l + self.expired_l) / 2

    def is_quiet(self, usual_l: float) -> bool:
        return all(QUIET_SIZES[0] <= one / usual_l <= QUIET_SIZES[1] for one in (self.inspired_l, self.expired_l))


@dataclass(frozen=True)
class RestingLevel:
    """Where quiet expirations end, on the creeping volume trace."""

    at_zero_l: float
    creep_l: float
    """For each sample."""
    tidal_l: float

    def at(self, index: float) -> float:
        return self.at_zero_l + self.creep_l * index


def find_cycles(traces: Traces, closures: Sequence[slice]) -> list[Cycle]:
    flow, volume = traces.smooth_flow, traces.volume_l
    if traces.usual_flow <= ABOVE_NOISE * noise_of(traces.flow):
        return []
    free = np.isfinite(flow)
    for closure in closures:
        free[closure] = False
    cycles = []
    for run in runs(free):
        turns = [run.start + turn for turn in _turns(flow[run], HYSTERESIS * traces.usual_flow)]
        for start, turn, stop in zip(turns[::2], turns[1::2], turns[2::2], strict=False):
            inspired_l, expired_l = float(volume[turn] - volume[start]), float(volume[turn] - volume[stop])
            if stop - start >= FEWEST_SAMPLES and min(inspired_l, expired_l) > 0:
                cycles.append(Cycle(start, turn, stop, inspired_l, expired_l))
    return cycles


def usual_tidal_l(cycles: Sequence[Cycle]) -> float:
    """Each breath counts for the time that it took, so that a burst of panting does not pass for the usual."""
    ordered = sorted(cycles, key=lambda one: one.tidal_l)
    taken = np.cumsum([one.stop - one.start for one in ordered])
    return ordered[int(np.searchsorted(taken, taken[-1] / 2))].tidal_l


def resting_level(traces: Traces, cycles: Sequence[Cycle], before: int) -> RestingLevel | None:
    """From the last quiet breaths before this sample. Volume is not known across a gap, so none before one counts."""
    gaps = np.flatnonzero(np.isnan(traces.flow[:before]))
    recent = [one for one in cycles if one.stop <= before and (not len(gaps) or one.start > gaps[-1])]
    if not (recent := recent[-LEVEL_BREATHS:]):
        return None
    usual_l = usual_tidal_l(recent)
    if not (quiet := [one for one in recent if one.is_quiet(usual_l)]):
        return None
    ends = np.unique([index for one in quiet for index in (one.start, one.stop)])
    levels, creep = traces.volume_l[ends], 0.0
    if len(ends) >= LEAST_FOR_CREEP:
        first, second = np.triu_indices(len(ends), 1)
        creep = float(np.median((levels[second] - levels[first]) / (ends[second] - ends[first])))
    return RestingLevel(float(np.median(levels - creep * ends)), creep, usual_l)


def _turns(flow: Samples, threshold: float) -> list[int]:
    """Starts of inspiration and of expiration in turn, from the first inspiration that follows an expiration."""
    clear = np.flatnonzero(np.abs(flow) > threshold)
    changes = np.flatnonzero(np.diff(flow[clear] > 0))
    turns: list[int] = []
    for before, after in zip(clear[changes].tolist(), clear[changes + 1].tolist(), strict=True):
        if turns or flow[after] > 0:
            # The last sample that had not yet turned, or the next if that is nearer to no flow.
            last = before + int(np.flatnonzero(flow[before:after] * flow[after] <= 0)[-1])
            turns.append(last + bool(abs(flow[last + 1]) < abs(flow[last])))
    return turns

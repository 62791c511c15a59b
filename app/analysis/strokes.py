"""Flow, cut at its turning points.

The shared detector judges tidal breaths, and leaves out what is none. A balance of gas needs every millilitre, a
full breath and a breath-hold among them, so here the strokes follow on from one another with nothing between.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..core.breath import BreathRow
from ..core.channels import Samples
from .waveforms import integral_over

TURN = 0.2
"""A stroke is over once the volume has come back by this share of a usual one."""
PAUSE = 1.9
LEAST_SWING_L = 0.001
SIGNAL_TO_NOISE = 3.0
FOOT, RISEN = 0.08, 0.3
"""A stroke's start is extrapolated from the flow between these shares of its peak."""


@dataclass(frozen=True)
class Cycle:
    """An inspiration and the expiration after it, as indices of samples. The next one starts at its `end`."""

    start: int
    top: int
    end: int

    @property
    def inward(self) -> slice:
        return slice(self.start, self.top + 1)

    @property
    def outward(self) -> slice:
        return slice(self.top, self.end + 1)


@dataclass(frozen=True, eq=False)
class Airflow:
    times_s: Samples
    flow_l_s: Samples
    volume_l: Samples
    cycles: tuple[Cycle, ...]

    @classmethod
    def of(cls, times_s: Samples, flow_l_s: Samples) -> "Airflow":
        """The flow must have no gaps."""
        volume_l = integral_over(flow_l_s, times_s)
        return cls(times_s, flow_l_s, volume_l, _cycles(flow_l_s, volume_l))

    def inspired_l(self, cycle: Cycle) -> float:
        return float(self.volume_l[cycle.top] - self.volume_l[cycle.start])

    def expired_l(self, cycle: Cycle) -> float:
        return float(self.volume_l[cycle.top] - self.volume_l[cycle.end])

    def moved_l(self, stroke: slice) -> Samples:
        """From the stroke's start. It never falls, so that time can be looked up by it."""
        change_l = self.volume_l[stroke] - self.volume_l[stroke.start]
        return np.maximum.accumulate(change_l if change_l[-1] > 0 else -change_l)

    def time_at(self, stroke: slice, moved_l: float) -> float:
        return float(np.interp(moved_l, self.moved_l(stroke), self.times_s[stroke]))

    def onset_s(self, stroke: slice) -> float:
        """A turning point may lie anywhere in a pause. This is when the gas began to move."""
        times_s, moved_l = self.times_s[stroke], self.moved_l(stroke)
        flow = self.flow_l_s[stroke] * np.sign(self.volume_l[stroke.stop - 1] - self.volume_l[stroke.start])
        peak = float(flow.max())
        risen = int(np.argmax((flow >= RISEN * peak) & (moved_l > 0.002 * moved_l[-1])))
        below = np.flatnonzero(flow[:risen] <= FOOT * peak)
        if not len(below) or flow[risen] <= flow[below[-1]]:
            return float(times_s[0])
        foot = int(below[-1])
        return float(times_s[foot] - flow[foot] * (times_s[risen] - times_s[foot]) / (flow[risen] - flow[foot]))

    def paused(self, cycles: Sequence[Cycle]) -> list[bool]:
        """Which of them took far longer than their size explains: a held breath, or a mouthpiece that was let go."""
        lengths_s = np.array([self.times_s[one.end] - self.times_s[one.start] for one in cycles])
        sizes_l = np.array([self.expired_l(one) for one in cycles])
        due_s = np.median(lengths_s) * np.maximum(1.0, sizes_l / np.median(sizes_l))
        return [bool(one) for one in lengths_s > PAUSE * due_s]

    def row(self, cycle: Cycle, measures: dict[str, float], reasons: tuple[str, ...] = ()) -> BreathRow:
        start_s, top_s, end_s = (float(self.times_s[index]) for index in (cycle.start, cycle.top, cycle.end))
        return BreathRow(start_s, top_s, end_s, "normal", reasons, {"volume_l": self.expired_l(cycle), **measures})


def _cycles(flow_l_s: Samples, volume_l: Samples) -> tuple[Cycle, ...]:
    if len(flow_l_s) < 4 or flow_l_s.std() < SIGNAL_TO_NOISE * np.median(np.abs(np.diff(flow_l_s))):
        return ()
    extremes = np.flatnonzero(np.diff(np.diff(volume_l) > 0)) + 1
    places = [0, *extremes.tolist(), len(volume_l) - 1]
    # Noise makes many tiny swings, and a full breath a few huge ones. The usual one is at a quarter of all the volume.
    swings_l = np.sort(np.abs(np.diff(volume_l[places])))
    usual_l = float(swings_l[np.searchsorted(np.cumsum(swings_l), swings_l.sum() / 4)])
    if usual_l < LEAST_SWING_L:
        return ()
    turns, levels = [], volume_l[places].tolist()
    best, direction = 0, -1.0
    for number, level in enumerate(levels):
        if (back_l := (levels[best] - level) * direction) < 0:
            best = number
        elif back_l > TURN * usual_l:
            turns.append(places[best])
            best, direction = number, -direction
    turns.append(places[best])
    cycles = [Cycle(start, top, end) for (start, end), top in zip(pairwise(turns[::2]), turns[1::2], strict=False)]
    # The record's edges may have cut a stroke short.
    if cycles and cycles[0].start == 0 and flow_l_s[0] > FOOT * flow_l_s[cycles[0].inward].max():
        del cycles[0]
    if cycles and cycles[-1].end == places[-1] and flow_l_s[-1] < RISEN * flow_l_s[cycles[-1].outward].min():
        last = cycles[-1]
        if volume_l[last.top] - volume_l[last.end] < max(usual_l, 0.25 * (volume_l[last.top] - volume_l[last.start])):
            del cycles[-1]
    return tuple(cycles)

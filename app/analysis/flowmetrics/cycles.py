"""Breaths, with their phases taken from effort."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Block, Channel, Samples
from ..breathing import BreathDetector, BreathSettings
from .sensors import RATE_HZ, slope

THINNED = 4
"""The detector only has to say where to look, and is slow on every sample."""
UNDER_WAY = 0.3
"""A phase began at the last zero of flow before this share of its peak. Ripples in a pause do not reach it."""
LEAST_SAMPLES = 4
LONGEST_S = 30.0
_DETECTING = BreathSettings()


class Cycle(NamedTuple):
    """Indices: where inspiration starts, where expiration does, and the next inspiration."""

    start: int
    turn: int
    end: int

    @property
    def whole(self) -> slice:
        return slice(self.start, self.end + 1)

    @property
    def period_s(self) -> float:
        return (self.end - self.start) / RATE_HZ


def find_cycles(size: Samples, lost: NDArray[np.bool_]) -> list[Cycle]:
    """No cycle spans a gap."""
    detector = BreathDetector({"rib": Channel("rib", RATE_HZ / THINNED)}, _DETECTING)
    found = detector.feed([Block("rib", 0, np.where(lost, np.nan, size)[::THINNED])]) + detector.finish()
    near = sorted({round(one.expiration_start_s * RATE_HZ) for one in found if not one.noise})
    troughs = [a + int(size[a : b + 1].argmin()) for a, b in pairwise([0, *near, len(size) - 1])]
    rate = slope(size)
    tops = [a + int(size[a : b + 1].argmax()) for a, b in pairwise(troughs)]
    # The last inspiration is cut short by the end of the signal, so the cycle before it has no known end.
    starts = [_onset(rate, a, b) for a, b in zip(troughs, tops, strict=False)]
    cycles = []
    for start, top, trough, end in zip(starts, tops, troughs[1:], starts[1:], strict=False):
        turn = top + _onset(-rate[top : trough + 1], 0, trough - top)
        whole = start > 1 and min(turn - start, end - turn) >= LEAST_SAMPLES and not lost[start : end + 1].any()
        if whole and end - start <= LONGEST_S * RATE_HZ and size[start] < size[turn] > size[end]:
            cycles.append(Cycle(start, turn, end))
    return cycles


def signed(loudness: Samples, cycles: list[Cycle]) -> Samples:
    """A breath sound as a flow. Effort says which burst is which, and each burst keeps its own timing."""
    flow = loudness.copy()
    for start, turn, end in cycles:
        first = _hush(loudness, turn, turn - start, end - turn)
        flow[first : _hush(loudness, end, min(end - turn, turn - start), turn - start)] *= -1
    return flow


def _hush(loudness: Samples, turn: int, before: int, after: int) -> int:
    first = turn - before // 6
    return first + int(loudness[first : turn + after // 3 + 1].argmin())


def _onset(rate: Samples, first: int, last: int) -> int:
    rising = rate[first : last + 1]
    under_way = int((rising >= UNDER_WAY * rising.max()).argmax())
    still = np.flatnonzero(rising[:under_way] <= 0)
    if not len(still):
        return first
    before = int(still[-1])
    return first + before + int(-rising[before] > rising[before + 1])

"""Cuts a smoothed gas signal into its swings, with a three-state machine:

    LOW ── up by the least swing ──► HIGH ── down by 40% of its own swing ──► FALLING ── at baseline, or still ──► LOW

so a cleft or a ripple on the plateau splits nothing. It takes one sample at a time, but passes over a baseline or a
plateau whole where the least and the greatest level show that no sample of it could change the state.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from math import nan
from typing import Any

import numpy as np

from ...core.channels import Samples
from .trace import LONGEST_S

FALL = 0.4
RETURNED = 0.25
STALL_S = 0.3
LONG_PLATEAU_S = 20.0
"""After this long the baseline may have moved up, and any fall of the least swing ends the rise."""
STRIDE = 8
FEWEST_TO_PART = 256
"""Samples. These two bear on speed alone."""


@dataclass(frozen=True)
class Gas:
    """How a signal is read."""

    least_swing: float
    sign: float = 1.0
    absolute: bool = False
    """Zero means room air, so levels can be judged as they stand."""
    ceiling: float = float("inf")
    """Further from zero than this is no reading."""
    cut_rises: bool = False
    """A rise that a gap or the record's end cuts short is reported, for the sake of its foot."""


@dataclass(slots=True)
class Began:
    """The signal starts, or starts again. Here and below, positions are indices of the trace."""

    at: int


@dataclass(slots=True)
class Rested:
    first: int
    last: int


@dataclass(slots=True)
class Fell:
    trough: int
    at: int


@dataclass(slots=True)
class Landed:
    level: float
    at: int


@dataclass(slots=True)
class Lost:
    at: int
    trough: int | None = None
    """Of the rise that it cut short."""


Change = Began | Rested | Fell | Landed | Lost


class _State(Enum):
    GAP = auto()
    LOW = auto()
    HIGH = auto()
    FALLING = auto()


class Swings:
    def __init__(self, gas: Gas, rate_hz: float) -> None:
        self._gas, self._rate_hz = gas, rate_hz
        self._state = _State.GAP
        self._low = self._high = 0.0
        self._low_at = self._rose_at = 0

    @property
    def trough(self) -> int | None:
        """Where the rise under way began."""
        return self._low_at if self._state is _State.HIGH else None

    def end(self) -> None:
        self._state = _State.GAP

    def feed(self, start: int, levels: Samples) -> list[Change]:
        least, ceiling, absolute, rate_hz = self._gas.least_swing, self._gas.ceiling, self._gas.absolute, self._rate_hz
        stall, long, longest = STALL_S * rate_hz, LONG_PLATEAU_S * rate_hz, LONGEST_S * rate_hz
        state, low, high, low_at, rose_at = self._state, self._low, self._high, self._low_at, self._rose_at
        gap, resting, raised, falling = _State.GAP, _State.LOW, _State.HIGH, _State.FALLING
        floor, rest_from = -ceiling, start
        samples: Any = levels.data  # It hands out plain floats, which compare far faster than numpy's.
        changes: list[Change] = []

        for first, stop, lowest, highest in _parts(levels, least):
            if floor < lowest and highest < ceiling:
                if state is resting and highest <= low + least and highest <= lowest + least:
                    if lowest <= low:
                        low, low_at = lowest, start + stop - 1 - int(levels[first:stop][::-1].argmin())
                    continue
                top = high if high > highest else highest
                if state is raised and start + stop - rose_at < long and top - lowest < 0.99 * FALL * (top - low):
                    high = top
                    continue
            for index, level in enumerate(samples[first:stop], start + first):
                if not floor < level < ceiling:
                    if state is resting:
                        changes.append(Rested(rest_from, index - 1))
                    if state is not gap:
                        changes.append(Lost(index, low_at if state is raised else None))
                        state = gap
                elif state is raised:
                    if level > high:
                        high = level
                    elif high - level > (FALL * (high - low) if index - rose_at < long else least):
                        changes.append(Fell(low_at, index))
                        state, low, low_at = falling, level, index
                        continue
                    if index - rose_at > longest:
                        changes.append(Lost(index))
                        state = gap
                elif state is resting:
                    if level <= low:
                        low, low_at = level, index
                    elif level > low + least:
                        changes.append(Rested(rest_from, index))
                        state, high, rose_at = raised, level, index
                elif state is falling:
                    if level < low:
                        low, low_at = level, index
                    back = absolute and level < RETURNED * high
                    if back or level > low + least or index - low_at > stall or index - rose_at > longest:
                        changes.append(Landed(low, index))
                        state, rest_from = resting, index + 1
                else:
                    changes.append(Began(index))
                    state, low, low_at, rest_from = resting, level, index, index + 1

        if state is resting:
            changes.append(Rested(rest_from, start + len(levels) - 1))
        self._state, self._low, self._high, self._low_at, self._rose_at = state, low, high, low_at, rose_at
        return changes


def _parts(levels: Samples, least_swing: float) -> Iterable[tuple[int, int, float, float]]:
    """Steep and level stretches by turns: where each starts and stops, with its least and its greatest level."""
    if len(levels) < FEWEST_TO_PART:
        return [(0, len(levels), nan, nan)]
    steep = np.abs(np.diff(levels[::STRIDE])) > 0.75 * least_swing
    firsts = np.concatenate(([0], STRIDE * (np.flatnonzero(steep[1:] != steep[:-1]) + 1)))
    lowest, highest = np.minimum.reduceat(levels, firsts), np.maximum.reduceat(levels, firsts)
    return zip(firsts.tolist(), [*firsts[1:].tolist(), len(levels)], lowest.tolist(), highest.tolist(), strict=True)

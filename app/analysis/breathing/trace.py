"""The recent past of one channel, as it came and smoothed.

Sums here are taken slice by slice, in a fixed order, so that no rounding depends on where a block was cut.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from typing import TypeVar

import numpy as np

from ...core.channels import Block, Channel, Samples
from ...core.recording import Signal
from ...core.tail import Tail

KEPT_S = 130.0
"""No measurement may look back further than this."""
LONGEST_S = 60.0
SHORTEST_PERIOD_S = 0.18
"""The longest and the shortest that is measured as a breath, in any signal."""
WORKING_RATE_HZ = 100.0
"""Breathing has nothing faster, so a quicker channel is averaged down to between this and twice this."""
SPIKE_PAST = 6
SPIKE = 4.0
"""In a slow channel, a spike stands out by this many times the range of the next sample and the `SPIKE_PAST` before."""

_Swing = TypeVar("_Swing", float, Samples)


class History:
    """The last `KEPT_S` of a channel, and whatever the newest block brought."""

    def __init__(self, channel: Channel, kept_s: float = KEPT_S) -> None:
        self.channel = channel
        self._samples = Tail(int(kept_s * channel.rate_hz) + 1)
        self._end = 0

    @property
    def signal(self) -> Signal:
        """All that is kept, on the session's clock."""
        values = self._samples.values
        return Signal(replace(self.channel, start_s=self.channel.time_of(self._end - len(values))), values)

    def add(self, block: Block) -> None:
        self._samples.add(block.values)
        self._end = block.first + len(block.values)

    def between(self, start_s: float, end_s: float) -> Samples:
        values = self._samples.values
        first = self._end - len(values)
        start, end = (max(0, self.channel.count_before(time_s) - first) for time_s in (start_s, end_s))
        return values[start:end]


class Trace:
    """A channel with its spikes removed and its noise averaged, with no shift in time. Index 0 is its first sample."""

    def __init__(self, channel: Channel, smoothing_s: float) -> None:
        self._channel = channel
        self._factor = max(1, int(channel.rate_hz / WORKING_RATE_HZ + 1e-6))
        self.rate_hz = channel.rate_hz / self._factor
        self._median = 5 if self.rate_hz >= 45 else 3
        self._past = SPIKE_PAST - 1 if self.rate_hz < 15 else 0
        self.width = 2 * int(smoothing_s * self.rate_hz / 2) + 1
        self._lag = self._median // 2 + self.width // 2
        self._origin: int | None = None
        self._spare: Samples = np.empty(0)
        self._tail: Samples = np.empty(0)
        self._raw, self._unspiked, self._smooth = (Tail(int(KEPT_S * self.rate_hz)) for _ in range(3))
        self.end = 0

    def add(self, first: int, values: Samples) -> Samples:
        """Take samples in; return the smoothed ones that they complete."""
        if self._origin is None:
            self._origin = first
        fresh = self._average_down(values)
        if not len(fresh):
            return fresh
        if not len(self._tail):
            self._tail = np.full(self._past + self._lag, fresh[0])
        padded = np.concatenate((self._tail, fresh))
        count = max(0, len(padded) - self._past - 2 * self._lag)
        self._tail = padded[count:]
        if not count:
            return np.empty(0)
        unspiked = _without_lone_spikes(padded) if self._past else _running_median(padded, self._median)
        smooth = _running_mean(unspiked, self.width)
        raw_from, unspiked_from = self._past + self._lag, self.width // 2
        self._raw.add(padded[raw_from : raw_from + count])
        self._unspiked.add(unspiked[unspiked_from : unspiked_from + count])
        self._smooth.add(smooth)
        self.end += count
        return smooth

    def smooth(self, start: int, end: int) -> Samples:
        return self._stretch(self._smooth, start, end)

    def unspiked(self, start: int, end: int) -> Samples:
        """Not averaged, so that a step is as sharp as it came."""
        return self._stretch(self._unspiked, start, end)

    def end_to_end(self, spans: Sequence[tuple[int, int]]) -> tuple[Samples, Samples, Samples]:
        """From the first to the last sample of each span: smooth, unspiked, and how sharply the raw signal bends."""
        first = self.end - len(self._smooth.values)
        cuts = [slice(start - first, last + 1 - first) for start, last in spans]
        smooth, unspiked, raw = (
            np.concatenate([*map(tail.values.__getitem__, cuts)]) for tail in (self._smooth, self._unspiked, self._raw)
        )
        return smooth, unspiked, np.append(np.abs(np.diff(raw, 2)), (0.0, 0.0))

    def time_of(self, index: float) -> float:
        channel, factor = self._channel, self._factor
        return channel.start_s + ((self._origin or 0) + index * factor + (factor - 1) / 2) / channel.rate_hz

    def known_at(self, index: int) -> float:
        """When the last sample came that went into this smoothed one."""
        return self._channel.time_of((self._origin or 0) + (index + self._lag + 1) * self._factor - 1)

    def stands_out(self, start: int, end: int, swing: float) -> bool:
        """Whether white noise, as strong as this stretch's own, could not have swung so far."""
        bends = np.abs(np.diff(self._stretch(self._raw, start, end), 2))
        if len(bends) < 3:
            return True
        middle = len(bends) // 2
        return float(np.partition(bends, middle)[middle]) < self.most_bend(swing)

    def most_bend(self, swing: _Swing) -> _Swing:
        """The median second difference of white noise that could just swing so far."""
        return swing * (0.6745 * sqrt(6) / max(5.0, 9.0 / sqrt(self.width)))

    def _stretch(self, tail: Tail, start: int, end: int) -> Samples:
        values = tail.values
        first = self.end - len(values)
        return values[start - first : end - first]

    def _average_down(self, values: Samples) -> Samples:
        if self._factor == 1:
            return values
        values = np.concatenate((self._spare, values))
        whole = len(values) - len(values) % self._factor
        self._spare = values[whole:]
        total = values[0 : whole : self._factor].copy()
        for offset in range(1, self._factor):
            total += values[offset : whole : self._factor]
        return total / self._factor


def _running_mean(values: Samples, width: int) -> Samples:
    count = len(values) - width + 1
    if width == 1:
        return values
    total = values[:count] + values[1 : 1 + count]
    for offset in range(2, width):
        total += values[offset : offset + count]
    total /= width
    return total


def _running_median(values: Samples, width: int) -> Samples:
    """Of 3 or 5 samples. Unlike a sort, it lets a lost sample through as lost."""
    if width == 3:
        return _middle(values[:-2], values[1:-1], values[2:])
    lower, upper = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    return _middle(values[4:], np.maximum(lower[:-3], lower[2:-1]), np.minimum(upper[:-3], upper[2:-1]))


def _without_lone_spikes(values: Samples) -> Samples:
    """For a channel so slow that a running median would flatten a quick breath."""
    before, own, after = values[SPIKE_PAST - 1 : -2], values[SPIKE_PAST:-1], values[SPIKE_PAST + 1 :]
    around = np.array([after, *(values[back : back + len(own)] for back in range(SPIKE_PAST))])
    spike = np.abs(own - _middle(before, own, after)) > SPIKE * np.ptp(around, axis=0)
    return np.where(spike, (before + after) / 2, own)


def _middle(a: Samples, b: Samples, c: Samples) -> Samples:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))

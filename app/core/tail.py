"""The newest samples of a stream, with memory that does not grow."""

import numpy as np

from .channels import Samples


class Tail:
    """The newest samples, and so many from before them.

    They are written into spare room, so that the past is seldom copied. Nothing is ever written over, and a slice that
    was handed out stays true.
    """

    def __init__(self, kept: int) -> None:
        self._kept = kept
        self._room: Samples = np.empty(0)
        self._start = self._end = 0

    @property
    def values(self) -> Samples:
        return self._room[self._start : self._end]

    def add(self, values: Samples) -> None:
        end, count = self._end, len(values)
        if end - self._kept > self._start:
            self._start = end - self._kept
        if end + count > len(self._room):
            past = self.values
            self._room = np.empty(2 * len(past) + count)
            self._start, end = 0, len(past)
            self._room[:end] = past
        self._end = end + count
        self._room[end : end + count] = values

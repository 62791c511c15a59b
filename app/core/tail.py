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
        self._start = max(self._start, self._end - self._kept)
        if self._end + len(values) > len(self._room):
            past = self.values
            self._room = np.empty(2 * len(past) + len(values))
            self._start, self._end = 0, len(past)
            self._room[: self._end] = past
        start, self._end = self._end, self._end + len(values)
        self._room[start : self._end] = values

"""What a running test remembers of its signals, so that it can look back and analyse them as they come."""

from collections.abc import Collection
from dataclasses import replace
from math import inf

import numpy as np

from ..core.channels import Block, Samples
from ..core.procedure import Bench, Tick
from ..core.recording import Actuation, Recording, Signal
from .breathing.trace import History

MOST_WAITING = 250
"""Blocks wait to be joined until they are read, or there are this many: a copy costs the same for one as for all."""


class Tape:
    """Times are on the session's clock. A role that the rig lacks has no samples."""

    def __init__(self, bench: Bench, roles: Collection[str] | None = None, kept_s: float = 3600.0) -> None:
        """It keeps the last `kept_s` of these roles, or of all."""
        self.channels = {role: one for role, one in bench.channels.items() if roles is None or role in roles}
        self._calibration, self._kept_s = bench.calibration, kept_s
        self.now_s = 0.0
        self.forget()

    def forget(self) -> None:
        self._histories = {role: History(channel, self._kept_s) for role, channel in self.channels.items()}
        self._waiting: dict[str, list[Block]] = {role: [] for role in self.channels}
        self._ends = dict.fromkeys(self.channels, 0)
        self._actuations: list[Actuation] = []

    def add(self, tick: Tick) -> None:
        self.now_s = tick.time_s
        self._actuations += tick.actuations
        for block in tick.blocks:
            if (waiting := self._waiting.get(block.role)) is not None:
                waiting.append(block)
                self._ends[block.role] = block.first + len(block.values)
                if len(waiting) >= MOST_WAITING:
                    self._history(block.role)

    def end_s(self, role: str) -> float:
        """Where its samples end, which is before `now_s` if its instrument is late."""
        return self.channels[role].time_of(self._ends[role])

    def between(self, role: str, start_s: float, end_s: float) -> Samples:
        return self._history(role).between(start_s, end_s) if role in self.channels else np.empty(0)

    def known(self, role: str, seconds: float) -> Samples:
        """The readings of the last so many seconds, without the lost ones."""
        values = self.between(role, self.now_s - seconds, self.now_s)
        return values[np.isfinite(values)]

    def last(self, role: str, duration_s: float) -> Samples:
        """The newest samples, however old they are: one at least, once there is one."""
        if role not in self.channels:
            return np.empty(0)
        channel, end = self.channels[role], self._ends[role]
        count = max(1, round(duration_s * channel.rate_hz))
        return self.between(role, channel.time_of(end - count), channel.time_of(end))

    def signal(self, role: str, since_s: float = -inf) -> Signal:
        channel, values = self.channels[role], self._history(role).signal.values
        if since_s > channel.start_s:
            values = self.between(role, since_s, self.end_s(role))
        return Signal(replace(channel, start_s=channel.time_of(self._ends[role] - len(values))), values)

    def recording(self, since_s: float = -inf) -> Recording:
        signals = {role: self.signal(role, since_s) for role in self.channels}
        return Recording(signals, actuations=tuple(self._actuations), calibration=self._calibration)

    def window(self, zero_s: float, end_s: float) -> Recording:
        """The signals that have samples in this stretch, on a clock of its own that starts with it."""
        signals = {}
        for role, channel in self.channels.items():
            if len(values := self.between(role, zero_s, end_s)) > 1:
                start_s = channel.time_of(channel.count_before(zero_s)) - zero_s
                signals[role] = Signal(replace(channel, start_s=start_s), values)
        return Recording(signals)

    def _history(self, role: str) -> History:
        if waiting := self._waiting[role]:
            self._histories[role].add(Block(role, waiting[0].first, np.concatenate([one.values for one in waiting])))
            waiting.clear()
        return self._histories[role]

"""What a running test remembers of its signals: enough to analyse the measurement in hand, and no more."""

from dataclasses import replace

import numpy as np

from ...core.channels import Samples
from ...core.procedure import Bench, Tick
from ...core.recording import Actuation, Recording, Signal

ROLES = ("co2", "o2", "flow", "fresh_gas_flow", "reservoir_pressure", "airway_pressure", "spo2", "heart_rate")


class Tape:
    def __init__(self, bench: Bench) -> None:
        self._calibration = bench.calibration
        self.channels = {role: channel for role, channel in bench.channels.items() if role in ROLES}
        self._values = {role: np.empty(1024) for role in self.channels}
        self._first = dict.fromkeys(self.channels, 0)
        self._count = dict.fromkeys(self.channels, 0)
        self._actuations: list[Actuation] = []
        self.now_s = 0.0

    def add(self, tick: Tick) -> None:
        self.now_s = tick.time_s
        self._actuations += tick.actuations
        for block in tick.blocks:
            if (role := block.role) in self.channels:
                start, end = self._count[role], self._count[role] + len(block.values)
                if end > len(self._values[role]):
                    self._values[role] = np.concatenate((self._values[role][:start], np.empty(end)))
                self._values[role][start:end] = block.values
                self._count[role] = end

    def forget(self) -> None:
        self._actuations = []
        for role in self.channels:
            self._first[role] += self._count[role]
            self._values[role], self._count[role] = np.empty(1024), 0

    def last(self, role: str, duration_s: float) -> Samples:
        """The newest samples, however old they are: one at least, once there is one."""
        count, wanted = self._count[role], max(1, round(duration_s * self.channels[role].rate_hz))
        return self._values[role][max(0, count - wanted) : count]

    def end_s(self, role: str) -> float:
        return self.channels[role].time_of(self._first[role] + self._count[role])

    def signal(self, role: str) -> Signal:
        channel = self.channels[role]
        own = replace(channel, start_s=channel.time_of(self._first[role]))
        return Signal(own, self._values[role][: self._count[role]])

    def recording(self) -> Recording:
        signals = {role: self.signal(role) for role in self.channels}
        return Recording(signals, actuations=tuple(self._actuations), calibration=self._calibration)

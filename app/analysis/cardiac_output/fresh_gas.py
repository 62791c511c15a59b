"""What the flow generator did, read from its own signal: a file has no log of commands."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ...core.recording import Recording, Signal
from ..conditions import stpd_per_btps
from ..masks import spans
from ..waveforms import filled

GRID_S = 0.1
OFF = 0.03
"""Under this share of the highest flow the patient is not on the circuit."""
LOWERED = 0.85
"""Of the highest flow so far."""
APART_S = 240.0
"""Rebreathing this long after the last belongs to another measurement."""
BEFORE_S, AFTER_S = 300.0, 120.0
JUMP = 0.1
"""Of the flow, within a second. A ramp's stairs are smaller."""
CO2_GAS = "co2_gas"


def btps_per_stpd(barometric_mmhg: float) -> float:
    return 1 / stpd_per_btps(barometric_mmhg)


@dataclass(frozen=True)
class Stretch:
    """A steady flow, or a ramp."""

    start_s: float
    end_s: float
    first_l_min: float
    last_l_min: float

    @property
    def is_ramp(self) -> bool:
        return self.end_s - self.start_s >= 30 and self.last_l_min < LOWERED * self.first_l_min


@dataclass(frozen=True)
class Round:
    """One measurement: rest, the steps, and the recovery from the last."""

    start_s: float
    lowered_s: float
    """Where rest ends. It is the end, too, if the flow was never lowered."""
    end_s: float


class FreshGas:
    """Flows are BTPS, as the lung sees them. The channel is STPD."""

    def __init__(self, recording: Recording, barometric_mmhg: float) -> None:
        signal = recording.signals["fresh_gas_flow"]
        self.times_s = np.arange(signal.channel.start_s, max(signal.end_s, signal.channel.start_s + 2), GRID_S)
        flows = _on_grid(signal, self.times_s)
        added = np.zeros_like(flows)
        for move in recording.actuations:
            if move.name == CO2_GAS:
                added[np.searchsorted(self.times_s, move.time_s) :] = move.value
        self.l_min = np.maximum(flows + added, 0.0) * btps_per_stpd(barometric_mmhg)
        self._delivered_l = np.concatenate(([0.0], np.cumsum(self.l_min[:-1]))) * GRID_S / 60
        each = round(1 / GRID_S)
        self._seconds_l_min = np.median(self.l_min[: len(flows) // each * each].reshape(-1, each), axis=1)

    def at(self, time_s: Samples) -> Samples:
        return np.interp(time_s, self.times_s, self.l_min)

    def delivered_l(self, time_s: Samples) -> Samples:
        """Since the record began."""
        return np.interp(time_s, self.times_s, self._delivered_l)

    def rounds(self) -> list[Round]:
        flows, first_s = self._seconds_l_min, float(self.times_s[0])
        rounds = []
        for start, end in spans(flows > OFF * flows.max()):
            # Gas that is starting or stopping is no step.
            start, end = start + (start > 0), end - (end < len(flows))
            lowered = start + np.flatnonzero(flows[start:end] < LOWERED * np.maximum.accumulate(flows[start:end]))
            groups = np.split(lowered, np.flatnonzero(np.diff(lowered) > APART_S) + 1) if len(lowered) else []
            free = float(start)
            for group in groups:
                own = max(free, group[0] - BEFORE_S), group[0], min(end, group[-1] + AFTER_S)
                rounds.append(Round(*(first_s + float(second) for second in own)))
                free = own[2]
            if not groups and end > start:
                rounds.append(Round(first_s + max(start, end - BEFORE_S), first_s + end, first_s + end))
        return rounds

    def stretches(self, span: Span) -> list[Stretch]:
        flows, first_s = self._seconds_l_min, float(self.times_s[0])
        start, end = (min(len(flows), max(0, int(time_s - first_s))) for time_s in span)
        own = flows[start:end]
        jumps = np.flatnonzero(np.abs(np.diff(own)) > JUMP * np.maximum(own[1:], own[:-1])) + 1
        return [
            Stretch(first_s + start + a, first_s + start + b, float(own[a + 1]), float(own[b - 2]))
            for a, b in pairwise([0, *jumps.tolist(), len(own)])
            if b - a >= 4
        ]


def _on_grid(signal: Signal, times_s: Samples) -> Samples:
    """Each step's mean. A generator holds its flow, so lost samples are bridged."""
    if not np.isfinite(signal.values).any():
        return np.zeros_like(times_s)
    channel = signal.channel
    total = np.cumsum(filled(signal.values)) / channel.rate_hz
    ends_s = channel.start_s + np.arange(len(total) + 1) / channel.rate_hz
    edges = np.interp(np.append(times_s, times_s[-1] + GRID_S), ends_s, np.concatenate(([0.0], total)))
    return np.diff(edges) / GRID_S

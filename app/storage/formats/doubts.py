"""Warnings about a channel that has been read: its gaps, and values that belie its unit."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ...core.recording import Signal


@dataclass(frozen=True)
class _Mistake:
    """Values that reach between `low` and `high` when said to be in one of `stated` are probably in `likely`."""

    roles: tuple[str, ...]
    stated: tuple[str, ...]
    low: float
    high: float
    likely: str


_PRESSURES = ("airway_pressure", "oesophageal_pressure", "nasal_pressure")
_MISTAKES = (
    # End-tidal CO2 is 3 to 8 kPa or 20 to 60 mmHg. Room air with its noise stays below the first band.
    _Mistake(("co2",), ("mmHg",), 2.5, 10, "kPa"),
    _Mistake(("co2",), ("kPa", "%"), 16, math.inf, "mmHg"),
    _Mistake(("co2",), ("fraction",), 1, math.inf, "%"),
    # A resting horse reaches about 10 L/s, and a newborn about 2 L/min.
    _Mistake(("flow",), ("L/s",), 15, math.inf, "L/min"),
    _Mistake(("flow",), ("L/min", "mL/s"), 0.1, 1.2, "L/s"),
    _Mistake(("volume",), ("L",), 60, math.inf, "mL"),
    _Mistake(("volume",), ("mL",), 0.1, 2, "L"),
    _Mistake(_PRESSURES, ("kPa",), 15, math.inf, "cmH2O"),
    _Mistake(_PRESSURES, ("cmH2O",), 200, math.inf, "Pa"),
    # Any breathing circuit reaches a few cmH2O, which is some tens of mmH2O.
    _Mistake(("airway_pressure",), ("mmH2O",), 0.5, 20, "cmH2O"),
    _Mistake(("o2", "spo2"), ("%",), 0.1, 1.01, "fraction"),
    _Mistake(("o2",), ("%",), 105, math.inf, "mmHg"),
    _Mistake(("temperature",), ("°C",), 60, 120, "°F"),
)
_REACH_PERCENTILE = 98  # high enough for a few breaths in a long record, and blind to spikes
_ENOUGH_SAMPLES = 200_000


def unit_doubts(values: Samples, role: str, name: str, unit: str) -> list[str]:
    """`values` are still in `unit`."""
    mistakes = [mistake for mistake in _MISTAKES if role in mistake.roles and unit in mistake.stated]
    sample = values[:: len(values) // _ENOUGH_SAMPLES + 1]
    sample = sample[np.isfinite(sample)]
    if not mistakes or not len(sample):
        return []
    reach = float(np.percentile(np.abs(sample), _REACH_PERCENTILE, method="lower"))
    return [
        f"{name} was read in {unit}, but it reaches {reach:.3g}, which looks like {mistake.likely}; "
        f"if so, give --unit {role}={mistake.likely}."
        for mistake in mistakes
        if mistake.low <= reach <= mistake.high
    ]


def gap_warnings(signals: dict[str, Signal]) -> list[str]:
    """Channels that lost the same stretch share one sentence."""
    roles_by_loss: dict[str, list[str]] = {}
    for role, signal in signals.items():
        lost = np.isnan(signal.values)
        if lost.any():
            gaps = int(lost[0]) + np.count_nonzero(lost[1:] & ~lost[:-1])
            where = "1 gap at" if gaps == 1 else f"{gaps:,} gaps, the first at"
            lost_s = np.count_nonzero(lost) / signal.channel.rate_hz
            loss = f"{lost_s:.6g} s missing in {where} {signal.channel.time_of(int(lost.argmax())):.7g} s"
            roles_by_loss.setdefault(loss, []).append(role)
    return [f"{', '.join(roles)}: {loss}." for loss, roles in roles_by_loss.items()]

"""The patient's alarms, as a table. Among those of one priority, the earlier is shown first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from ...core.alarm_limits import Limits
from ...core.alarms import Priority, Rule
from .board import Finding

HIGH, MEDIUM, LOW = Priority.HIGH, Priority.MEDIUM, Priority.LOW


@dataclass(frozen=True)
class Threshold:
    rule: Rule
    measure: str
    side: Literal["above", "below", "reaches"]
    limit: str
    """A field of `Limits`."""


THRESHOLDS = (
    Threshold(Rule("no-breath", "No breath", HIGH, 0, 1, latching=True), "silence", "reaches", "no_breath_s"),
    Threshold(Rule("desaturation", "Desaturation", HIGH, 5, latching=True), "spo2", "below", "desaturation_percent"),
    Threshold(
        Rule("pressure-high", "Airway pressure high", HIGH, 0, latching=True), "peak", "above", "pressure_high_cmh2o"
    ),
    Threshold(
        Rule("pressure-low", "Airway pressure low: disconnected?", HIGH, 0, latching=True),
        "ventilator_peak",
        "below",
        "pressure_low_cmh2o",
    ),
    Threshold(Rule("spo2-low", "SpO₂ low", MEDIUM, 10, 5), "spo2", "below", "spo2_low_percent"),
    Threshold(Rule("etco2-high", "End-tidal CO₂ high", MEDIUM, 15, 10), "etco2", "above", "etco2_high_mmhg"),
    Threshold(Rule("etco2-low", "End-tidal CO₂ low", MEDIUM, 15, 10), "etco2", "below", "etco2_low_mmhg"),
    Threshold(Rule("rate-low", "Breathing rate low", MEDIUM, 15, 10), "rate", "below", "rate_low_per_min"),
    Threshold(Rule("rate-high", "Breathing rate high", MEDIUM, 15, 10), "rate", "above", "rate_high_per_min"),
    Threshold(
        Rule("inspired-co2-high", "Inspired CO₂ high", MEDIUM, 20, 10), "inspired", "above", "inspired_co2_high_mmhg"
    ),
    Threshold(Rule("spo2-high", "SpO₂ high", LOW, 30, 5), "spo2", "above", "spo2_high_percent"),
)

MEASURES = {
    "silence": ("s", "rate"),
    "rate": ("/min", "rate"),
    "etco2": ("mmHg", "co2"),
    "inspired": ("mmHg", "co2"),
    "spo2": ("%", "spo2"),
    "peak": ("cmH2O", "airway_pressure"),
    "ventilator_peak": ("cmH2O", "airway_pressure"),
}
"""The unit of each, and the reading on the screen that it belongs to."""


def findings(measures: Mapping[str, float | None], limits: Limits) -> Iterator[Finding]:
    """A measure that is left out is not watched on this rig; one that is None has no value just now."""
    for one in THRESHOLDS:
        value, limit = measures.get(one.measure), getattr(limits, one.limit)
        if value is None:
            yield Finding(one.rule, None if one.measure in measures else False)
            continue
        # Judged as it is shown, in whole numbers, so that no alarm says that 90 is under 90.
        shown = float(int(value) if one.side == "reaches" else max(0, round(value)))
        holds = {"above": shown > limit, "below": shown < limit, "reaches": value >= limit}[one.side]
        unit, number = MEASURES[one.measure]
        yield Finding(one.rule, holds, shown, limit, unit, numbers=(number,))

"""What may be given, by species and size. Every figure is unconfirmed: none was checked against a guideline."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ...core.alarm_limits import GROUPS, Group, group_of
from ...core.errors import Refusal
from ...core.settings import Subject

Mode = Literal["cpap", "flow", "oxygen"]
AIR_PERCENT = 21.0


@dataclass(frozen=True)
class Therapy:
    label: str
    unit: str
    actuator: str
    measured_by: str
    """The role of the channel that shows what is delivered."""


THERAPIES: Mapping[Mode, Therapy] = {
    "cpap": Therapy("CPAP", "cmH2O", "cpap", "airway_pressure"),
    "flow": Therapy("Nasal flow", "L/min", "therapy_flow", "fresh_gas_flow"),
    "oxygen": Therapy("Oxygen", "%", "oxygen", "o2"),
}
GAS_VALVE = "therapy_gas"
"""It shuts off a flow generator, which would go on without the computer."""


@dataclass(frozen=True)
class Allowance:
    least: float
    most: float
    usual: float
    """Stands for a prescription where there is none."""
    room: float
    """How far above the prescription it may go, where no upper bound is given."""
    step: float
    """The rise for one apnoea."""
    fastest_per_min: float


CPAP: Mapping[Group, Allowance] = {
    "newborn": Allowance(4, 8, 5, 2, 0.5, 0.5),
    "child": Allowance(4, 15, 5, 5, 1, 1),
    "adult": Allowance(4, 20, 5, 10, 1, 2),
    "horse": Allowance(4, 15, 5, 5, 1, 1),
    "dog": Allowance(3, 10, 5, 3, 0.5, 1),
    "sheep": Allowance(3, 12, 5, 5, 1, 1),
}
FLOW_L_MIN_KG = 2.0
MOST_FLOW_L_MIN: Mapping[Group, float] = {"newborn": 8, "child": 50, "adult": 60, "horse": 60, "dog": 60, "sheep": 60}
RETAINER_PERCENT = (88.0, 92.0)
NEWBORN_PERCENT = (90.0, 95.0)
USUAL_PERCENT, HIGHEST_PERCENT = (92.0, 96.0), 98.0


def allowance(mode: Mode, subject: Subject, *, retains_co2: bool) -> Allowance:
    group = group_of(subject)
    if mode == "cpap":
        return CPAP[group]
    if mode == "oxygen":
        most, room = (40.0, 10) if retains_co2 else (60.0, 10) if group == "newborn" else (80.0, 20)
        return Allowance(AIR_PERCENT, most, AIR_PERCENT, room, 1, 8)
    if subject.weight_kg is None and group not in ("adult", "horse"):
        raise Refusal(f"The limit of flow goes by size ({GROUPS[group].lower()}): give weight_kg.")
    most = round(min(MOST_FLOW_L_MIN[group], FLOW_L_MIN_KG * (subject.weight_kg or float("inf"))), 1)
    return Allowance(round(most / 6, 1), most, round(most / 3, 1), round(most / 2, 1), most / 15, round(most / 6, 2))


def saturations(subject: Subject, *, retains_co2: bool) -> tuple[tuple[float, float], float]:
    """The usual target for SpO2, and the most that its upper limit may be."""
    if group_of(subject) == "newborn":
        return NEWBORN_PERCENT, NEWBORN_PERCENT[1]
    return (RETAINER_PERCENT, RETAINER_PERCENT[1]) if retains_co2 else (USUAL_PERCENT, HIGHEST_PERCENT)

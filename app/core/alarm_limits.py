"""The alarm limits of each group of patients. Every default is unconfirmed: none was checked against a standard."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from .errors import EupneaError
from .settings import Declared, Subject, setting

Group = Literal["newborn", "child", "adult", "horse", "dog", "sheep"]
GROUPS: Mapping[Group, str] = {
    "newborn": "Newborn",
    "child": "Infant or child",
    "adult": "Adult",
    "horse": "Horse",
    "dog": "Dog",
    "sheep": "Sheep",
}

NEWBORN_YEARS = 28 / 365.25
NEWBORN_KG = 5.0
"""A baby born early still breathes like a newborn when the calendar says otherwise."""
CHILD_YEARS = 13.0
CHILD_KG = 40.0


def _limit(default: float, label: str, help: str, unit: str, low: float, high: float) -> float:
    made: float = setting(default, label, help, group="Alarms", unit=unit, low=low, high=high)
    return made


class Limits(Declared):
    """The defaults here are an adult's."""

    no_breath_s: float = _limit(20, "No-breath delay", "From the start of the last expiration.", "s", 10, 60)
    etco2_low_mmhg: float = _limit(25, "End-tidal CO₂ low", "0 turns it off.", "mmHg", 0, 60)
    etco2_high_mmhg: float = _limit(55, "End-tidal CO₂ high", "", "mmHg", 30, 100)
    inspired_co2_high_mmhg: float = _limit(5, "Inspired CO₂ high", "Rebreathing.", "mmHg", 2, 60)
    rate_low_per_min: float = _limit(6, "Breathing rate low", "0 turns it off.", "/min", 0, 60)
    rate_high_per_min: float = _limit(35, "Breathing rate high", "", "/min", 10, 400)
    desaturation_percent: float = _limit(80, "Desaturation", "The graver alarm.", "%", 60, 95)
    spo2_low_percent: float = _limit(90, "SpO₂ low", "", "%", 70, 99)
    spo2_high_percent: float = _limit(100, "SpO₂ high", "For a baby on oxygen. 100 turns it off.", "%", 85, 100)
    pressure_low_cmh2o: float = _limit(5, "Airway pressure low", "On a ventilator. 0 turns it off.", "cmH2O", 0, 40)
    pressure_high_cmh2o: float = _limit(40, "Airway pressure high", "", "cmH2O", 10, 100)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for lower, upper in (
            ("etco2_low_mmhg", "etco2_high_mmhg"),
            ("rate_low_per_min", "rate_high_per_min"),
            ("desaturation_percent", "spo2_low_percent"),
            ("spo2_low_percent", "spo2_high_percent"),
            ("pressure_low_cmh2o", "pressure_high_cmh2o"),
        ):
            if getattr(self, lower) >= getattr(self, upper):
                raise ValueError(f"“{self._spec(lower).label}” must be under “{self._spec(upper).label}”.")
        return self


DEFAULT_LIMITS: Mapping[Group, Limits] = {
    "newborn": Limits(
        etco2_low_mmhg=20, inspired_co2_high_mmhg=8, rate_low_per_min=20, rate_high_per_min=100, pressure_high_cmh2o=30
    ),
    "child": Limits(etco2_low_mmhg=20, rate_low_per_min=12, rate_high_per_min=60, pressure_high_cmh2o=35),
    "adult": Limits(),
    "horse": Limits(no_breath_s=30, etco2_high_mmhg=60, rate_low_per_min=4, rate_high_per_min=40),
    "dog": Limits(etco2_high_mmhg=60, rate_high_per_min=60, pressure_high_cmh2o=25),
    "sheep": Limits(etco2_high_mmhg=60, rate_high_per_min=60, pressure_high_cmh2o=30),
}


def group_of(subject: Subject) -> Group:
    """A person of whom neither age nor weight is known is taken for an adult."""
    if subject.species != "human":
        return subject.species
    age, weight = subject.age_years, subject.weight_kg
    if (age is not None and age <= NEWBORN_YEARS) or (weight is not None and weight < NEWBORN_KG and (age or 0) < 1):
        return "newborn"
    if age is not None:
        return "child" if age < CHILD_YEARS else "adult"
    return "child" if weight is not None and weight < CHILD_KG else "adult"


def limits_of(group: Group, changes: Mapping[str, object]) -> Limits:
    """The group's defaults with these changes. Raises `EupneaError` if one is out of bounds."""
    defaults = DEFAULT_LIMITS[group].model_dump()
    for name in changes.keys() - defaults.keys():
        raise EupneaError(f"There is no limit called {name!r}. There are: {', '.join(defaults)}.")
    return Limits.parse(defaults | {name: value for name, value in changes.items() if value != ""})


def changes_in(group: Group, limits: Limits) -> dict[str, float]:
    return {name: value for name, value in limits if value != getattr(DEFAULT_LIMITS[group], name)}


def check_group(name: str) -> None:
    if name not in GROUPS:
        raise EupneaError(f"There is no patient group called {name!r}. There are: {', '.join(GROUPS)}.")

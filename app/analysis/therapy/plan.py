"""The settings, the patient's limits and the rig, made into one prescription with its bounds."""

from dataclasses import dataclass

from ...core.alarm_limits import GROUPS, group_of
from ...core.display import Units
from ...core.errors import Refusal
from ...core.rig import Actuator
from .limits import THERAPIES, Mode, Therapy, allowance, saturations
from .settings import TherapySettings

NARROWEST_PERCENT = 2.0


@dataclass(frozen=True)
class Plan:
    mode: Mode
    prescribed: float
    lowest: float
    highest: float
    per_min: float
    step: float
    target_percent: tuple[float, float]

    @property
    def therapy(self) -> Therapy:
        return THERAPIES[self.mode]

    @property
    def unit(self) -> str:
        return Units().name(self.therapy.unit)

    def amount(self, value: float) -> str:
        return f"{value:g} {self.unit}"

    def bounded(self, value: float) -> float:
        return min(self.highest, max(self.lowest, value))

    def __str__(self) -> str:
        target = ", for an SpO₂ of {:g} to {:g}%".format(*self.target_percent) if self.mode == "oxygen" else ""
        return (
            f"{self.therapy.label}: prescribed {self.amount(self.prescribed)}, from {self.lowest:g} to "
            f"{self.highest:g}, by at most {self.per_min:g} a minute{target}"
        )


def plan_of(settings: TherapySettings, held: float | None = None, output: Actuator | None = None) -> Plan:
    """`held` is the rig's safe value. What was given is refused if it passes a limit, and never cut to fit."""
    may = allowance(settings.therapy, settings, retains_co2=settings.retains_co2)
    therapy = THERAPIES[settings.therapy]
    whose = GROUPS[group_of(settings)].lower() + ", retaining CO₂" * settings.retains_co2
    prescribed = next(one for one in (settings.prescribed, held, may.usual) if one is not None)
    lowest = may.least if settings.therapy == "oxygen" else prescribed
    lowest = lowest if settings.lowest is None else settings.lowest
    highest = max(prescribed, min(may.most, prescribed + may.room, output.high if output else may.most))
    highest = highest if settings.highest is None else settings.highest
    source = "prescribed" if settings.prescribed is not None else "the rig's safe value"
    for name, value in ((source, prescribed), ("lowest", lowest), ("highest", highest)):
        if not may.least <= value <= may.most:
            allowed = f"{may.least:g} to {may.most:g} {Units().name(therapy.unit)}"
            raise Refusal(f"{therapy.label} for this patient ({whose}) is from {allowed}, and {name} is {value:g}.")
    if not lowest <= prescribed <= highest:
        raise Refusal(f"The prescribed {prescribed:g} must lie between the bounds, {lowest:g} and {highest:g}.")
    per_min = settings.change_per_min or max(0.02, may.fastest_per_min / 2)
    if per_min > may.fastest_per_min:
        raise Refusal(f"For this patient ({whose}) change_per_min is at most {may.fastest_per_min:g}, not {per_min:g}.")
    (low, high), ceiling = saturations(settings, retains_co2=settings.retains_co2)
    low, high = settings.target_low_percent or low, settings.target_high_percent or high
    if high > ceiling:
        raise Refusal(f"For this patient ({whose}) target_high_percent is at most {ceiling:g}, not {high:g}.")
    if high - low < NARROWEST_PERCENT:
        raise Refusal(f"The SpO₂ target, {low:g} to {high:g}%, must be at least {NARROWEST_PERCENT:g} wide.")
    return Plan(settings.therapy, prescribed, lowest, highest, per_min, may.step, (low, high))


def objection(plan: Plan, settings: TherapySettings, output: Actuator) -> str | None:
    """Why this output may not be armed."""
    name, unit = output.name, plan.therapy.unit
    if not output.unit.startswith(unit):
        return f"The rig does not set {name} in {plan.unit}. Give it {plan.therapy.measured_by} as its feedback."
    if output.safe != plan.prescribed:
        return (
            f"The prescription is {plan.amount(plan.prescribed)}, but on Stop or a lost link the rig would hold "
            f"{plan.amount(output.safe)}. Put the prescription under [safe] in the rig file."
        )
    if plan.lowest < output.low or plan.highest > output.high:
        return f"The rig gives {output.low:g} to {plan.amount(output.high)}, and the bounds go beyond that."
    if output.longest_s is not None:
        return f"The rig lets {name} leave the prescription for only {output.longest_s:g} s. Take out its longest_s."
    if settings.species == "human" and settings.age_years is None and settings.weight_kg is None:
        return "The limits follow the patient's size. Give age_years or weight_kg."
    return None

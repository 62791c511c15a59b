"""What the clinician sets."""

from typing import Literal

from ...core.settings import Settings, setting
from .limits import Mode

PRESCRIPTION, OXYGEN, RULES = "Prescription", "Oxygen", "Rules"
UNITS = "In cmH₂O, L/min or % oxygen."


class TherapySettings(Settings):
    # fmt: off
    therapy: Mode = setting(
        "cpap", "Therapy", "A mask's pressure, a nasal cannula's flow, or the share of oxygen.", group=PRESCRIPTION
    )
    control: Literal["ask", "advise"] = setting(
        "ask", "Control", "Ask offers to arm the rig. Advise never moves anything.", group=PRESCRIPTION
    )
    prescribed: float | None = setting(
        None, "Prescribed setting", f"{UNITS} If not given, the rig's safe value.", group=PRESCRIPTION, low=0, high=100
    )
    lowest: float | None = setting(
        None, "Lower bound", f"{UNITS} If not given, the prescription; for oxygen, air.", group=PRESCRIPTION,
        low=0, high=100,
    )
    highest: float | None = setting(
        None, "Upper bound", f"{UNITS} If not given, it follows species and size.", group=PRESCRIPTION, low=0, high=100
    )
    change_per_min: float | None = setting(
        None, "Fastest change", f"{UNITS} If not given, half of what species and size allow.", group=PRESCRIPTION,
        unit="/min", low=0.02, high=10,
    )
    retains_co2: bool = setting(
        False, "Retains CO₂", "The target is then at most 92%, and oxygen at most 40%.", group=OXYGEN
    )
    target_low_percent: float | None = setting(
        None, "SpO₂ target, from", "If not given: 92; 90 for a newborn; 88 with CO₂ retention.", group=OXYGEN,
        unit="%", low=85, high=96,
    )
    target_high_percent: float | None = setting(
        None, "SpO₂ target, to", "If not given: 96; 95 for a newborn; 92 with CO₂ retention.", group=OXYGEN,
        unit="%", low=87, high=98,
    )
    quiet_min: float = setting(
        20.0, "Ease down after", "A time with no sign of obstruction, or with SpO₂ in the upper half of its target.",
        group=RULES, unit="min", low=2, high=240,
    )
    large_leak_percent: float = setting(
        40.0, "Large leak", "The share of the inspired volume that does not come back. Nothing rises beyond it.",
        group=RULES, unit="%", low=15, high=80,
    )
    # fmt: on

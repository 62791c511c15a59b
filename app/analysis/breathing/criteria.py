"""The settings of the detector and of the judge, and the limits that follow from them."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from ...core.breath import QUANTITIES, Span
from ...core.settings import Settings, setting
from .rates import around, usual_rates

RATE_LIMIT_PER_MIN = 60.0
DETECTION = "Finding breaths"
CRITERIA = "A good breath"
REVIEW = "Review"

Signal = Literal[
    "auto", "co2", "flow", "volume", "nasal_pressure", "airway_pressure", "bands", "rib", "abdomen", "thermistor",
    "breath_sound", "o2", "co",
]  # fmt: skip


@dataclass(frozen=True)
class Limit:
    """A bound on one per-breath quantity: absolute, or a percentage of its trend."""

    quantity: str
    at_least: bool
    value: float
    of_trend: bool


def parse_limits(text: str) -> tuple[Limit, ...]:
    """Read `expiratory_time_s >= 0.8; peak <= 110%`."""
    limits = []
    for part in filter(str.strip, text.split(";")):
        match = re.fullmatch(r"\s*(\w+)\s*([<>])=?\s*([0-9]+(?:[.,][0-9]+)?)\s*(%?)\s*", part)
        if not match:
            raise ValueError(f"Cannot read the limit {part.strip()!r}. Write it like peak >= 30, or period_s <= 120%.")
        if match[1] not in QUANTITIES:
            raise ValueError(f"A limit cannot name {match[1]!r}. It can name {', '.join(QUANTITIES)}.")
        limits.append(Limit(match[1], match[2] == ">", float(match[3].replace(",", ".")), bool(match[4])))
    return tuple(limits)


class BreathSettings(Settings):
    """For any test that works breath by breath."""

    # fmt: off
    resting_rate_per_min: float | None = setting(
        None, "Resting rate", "Accept only rates close to this one: 32 gives 30 to 34.",
        group=CRITERIA, unit="/min", low=3, high=200,
    )
    min_rate_per_min: float | None = setting(
        None, "Slowest rate", "If not given, it follows the patient's age, weight and species.",
        group=CRITERIA, unit="/min", low=0, high=300,
    )
    max_rate_per_min: float | None = setting(
        None, "Fastest rate", "If not given, it follows the patient's age, weight and species, or is 60.",
        group=CRITERIA, unit="/min", low=3, high=400,
    )
    peak_percent: float = setting(
        80.0, "Peak threshold", "A complete breath reaches this share of the recent peak.",
        group=CRITERIA, unit="%", low=10, high=100,
    )
    baseline_percent: float = setting(
        25.0, "Baseline threshold", "CO₂ must start under this share of the breath's own peak.",
        group=CRITERIA, unit="%", low=2, high=90,
    )
    limits: str = setting(
        "", "Further limits",
        "On any per-breath quantity, absolute or in % of the trend: expiratory_time_s >= 0.8; peak <= 110%",
        group=CRITERIA,
    )
    signal: Signal = setting(
        "auto", "Signal", "Where to look for breaths; auto takes the best there is.", group=DETECTION
    )
    plateau_slope_percent: float = setting(
        25.0, "Plateau slope", "The end-tidal section starts where the slope has fallen to this share of its peak.",
        group=DETECTION, unit="%", low=2, high=90,
    )
    end_tidal_from: Literal["half-volume", "peak"] = setting(
        "half-volume", "End-tidal section from",
        "On pressure, flow and bands: from half the expired volume, or from the peak.", group=DETECTION,
    )
    flow_sign: Literal["auto", "inspiration-positive", "expiration-positive"] = setting(
        "auto", "Sign of flow", "Auto finds it from CO₂ if there is any, and else takes inspiration as positive.",
        group=DETECTION,
    )
    ventilated: bool | None = setting(
        None, "Ventilated", "Airway pressure is positive in inspiration. If not given, its first 8 s decide.",
        group=DETECTION,
    )
    co2_delay_s: float | None = setting(
        None, "CO₂ delay", "How far CO₂ trails pressure and flow. A rig supplies its own.",
        group=DETECTION, unit="s", low=0, high=10,
    )
    exclude_s: tuple[float, ...] = setting(
        (), "Excluded breaths", "A moment inside each breath that is to be left out.", group=REVIEW, unit="s"
    )
    add_s: tuple[Span, ...] = setting(
        (), "Added breaths", "The start and end of each expiration that was missed.", group=REVIEW, unit="s"
    )
    # fmt: on

    @model_validator(mode="after")
    def _check_criteria(self) -> Self:
        parse_limits(self.limits)
        low, high = self.rate_window()
        if low >= high:
            raise ValueError(f"The slowest rate ({low:g} a minute) must be under the fastest ({high:g}).")
        if self.resting_rate_per_min is not None and not low <= self.resting_rate_per_min <= high:
            raise ValueError(
                f"The resting rate ({self.resting_rate_per_min:g} a minute) lies outside the slowest and fastest rates "
                f"({low:g} to {high:g}). Change them, or the preset that sets them."
            )
        if any(not 0 <= start_s < end_s <= start_s + 60 for start_s, end_s in self.add_s):
            raise ValueError("An added expiration must end after it starts, and within 60 s.")
        return self

    def rate_window(self) -> tuple[float, float]:
        """Rates given outright win over an entered resting rate, which wins over the patient's usual ones."""
        if self.resting_rate_per_min is not None:
            low, high = around(self.resting_rate_per_min)
        else:
            low, high = usual_rates(self) or (0.0, RATE_LIMIT_PER_MIN)
        return (low if self.min_rate_per_min is None else self.min_rate_per_min), self.max_rate_per_min or high


@dataclass(frozen=True)
class Criteria:
    """What makes a breath complete."""

    min_rate_per_min: float
    max_rate_per_min: float
    peak_share: float
    baseline_share: float
    limits: tuple[Limit, ...]

    @classmethod
    def of(cls, settings: BreathSettings) -> "Criteria":
        shares = settings.peak_percent / 100, settings.baseline_percent / 100
        return cls(*settings.rate_window(), *shares, parse_limits(settings.limits))

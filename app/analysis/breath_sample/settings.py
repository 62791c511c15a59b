"""The settings of `breath-sample`, and its presets."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from ...core.settings import setting
from ..breathing.criteria import CRITERIA, BreathSettings
from .analytes import ANALYTES, AnalyteName, Section

BreathType = Literal["resting", "sigh", "hold", "deep", "forced", "inspiratory-pause", "expiratory-pause"]

SAMPLE = "Sample"
FALLBACK = "Fallback"
MONITOR = "Second monitor"
LABORATORY = "Laboratory"
SAMPLER = "Sampler"

NEWBORN = {"min_section_s": 0.25, "pump_ml_min": 100.0}
AIRWAY_POOL = 6


class SampleSettings(BreathSettings):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "standard": {},
        "newborn": NEWBORN,
        "first-day-newborn": {**NEWBORN, "min_rate_per_min": 55.0, "max_rate_per_min": 65.0},
    }

    # fmt: off
    analyte: AnalyteName = setting("co", "Gas", "The trace gas to measure.", group=SAMPLE)
    breath_type: BreathType = setting(
        "resting", "Breath type", "Any type but resting is taken on its own, with no run before it.", group=SAMPLE
    )
    section: Section | None = setting(
        None, "Section", "The part of the breath to take. If not given: upper for NO, else end-tidal.", group=SAMPLE
    )
    mode: Literal["trap", "fast", "collect"] = setting(
        "trap", "Mode", "Trap and then analyse; read a fast analyser with no trap; or fill a removable tube or bag.",
        group=SAMPLE,
    )
    pool: int | None = setting(
        None, "Breaths to pool", "Each gives an equal part of the tube. If not given: 1, or 6 for an airway section.",
        group=SAMPLE, low=1, high=12,
    )
    compare_with: Section | None = setting(None, "Compare with", "A second section to measure.", group=SAMPLE)
    normalise_by: float | None = setting(
        None, "Normalising factor", "The result times this is shown beside the raw value.",
        group=SAMPLE, low=0.01, high=100,
    )

    run_length: int = setting(
        3, "Run length", "So many complete breaths in a row, of which the last is taken.", group=CRITERIA, low=1, high=5
    )
    min_section_s: float = setting(
        0.5, "Shortest section", "The time that fills the tube.", group=CRITERIA, unit="s", low=0.05, high=3
    )
    min_etco2_mmhg: float = setting(
        20.0, "Least end-tidal CO₂", "Anything lower is taken for gas diluted with room air.",
        group=CRITERIA, unit="mmHg", low=5, high=60,
    )
    time_agreement_percent: float = setting(
        20.0, "Agreement in time", "Of the last breath's inspiration and expiration with each of the run's.",
        group=CRITERIA, unit="%", low=1, high=100,
    )
    peak_agreement_percent: float = setting(
        10.0, "Agreement in peak", "Of the last breath with each of the run's.",
        group=CRITERIA, unit="%", low=1, high=100
    )

    fallback: bool | None = setting(
        None, "Use the fallback",
        "True switches without asking. With no one to ask, a live test switches unless this is false; a file does not.",
        group=FALLBACK,
    )
    fallback_after_s: float = setting(
        90.0, "Offer it after", "Time without a sample.", group=FALLBACK, unit="s", low=1, high=1800
    )
    fallback_after_breaths: int = setting(
        20, "Or after", "Rejected breaths in a row.", group=FALLBACK, unit="breaths", low=1, high=1000
    )
    sigh_wait_s: float = setting(
        30.0, "Wait for a sigh", "After this the fallback takes a short breath too, and corrects for dilution.",
        group=FALLBACK, unit="s", low=0, high=600,
    )
    sigh_factor: float = setting(
        1.0, "Sigh factor", "Multiplies a result that came from a sigh.", group=FALLBACK, low=0.5, high=2
    )
    give_up_s: float = setting(
        600.0, "Give up after", "A live test ends with no result.", group=FALLBACK, unit="s", low=10, high=3600
    )

    min_heart_rate_per_min: float | None = setting(
        None, "Lowest heart rate", "A lower one blocks sampling.", group=MONITOR, unit="/min", low=10, high=350
    )
    max_heart_rate_per_min: float | None = setting(
        None, "Highest heart rate", "A higher one blocks sampling.", group=MONITOR, unit="/min", low=10, high=350
    )
    min_spo2_percent: float | None = setting(
        None, "Lowest SpO₂", "A lower one blocks sampling.", group=MONITOR, unit="%", low=50, high=100
    )
    max_spo2_percent: float | None = setting(
        None, "Highest SpO₂", "A higher one blocks sampling.", group=MONITOR, unit="%", low=50, high=100
    )
    entered_value: float | None = setting(None, "Entered value", "A reading from any other monitor.", group=MONITOR)
    entered_min: float | None = setting(None, "Its lowest", "A lower entered value blocks sampling.", group=MONITOR)
    entered_max: float | None = setting(None, "Its highest", "A higher entered value blocks sampling.", group=MONITOR)

    label: str = setting("", "Label", "What is written on the removable tube or bag.", group=LABORATORY)
    lab_result: float | None = setting(
        None, "Laboratory result", "The gas in the tube or bag, entered later: ppm, or ppb for NO.",
        group=LABORATORY, low=0, high=100_000,
    )
    lab_room: float | None = setting(
        None, "Laboratory room air", "The same gas in the room's air, in the same unit.",
        group=LABORATORY, low=0, high=100_000,
    )

    pump_ml_min: float = setting(
        50.0, "Pump flow", "While watching the breathing.", group=SAMPLER, unit="mL/min", low=30, high=120
    )
    push_ml_min: float = setting(
        6.0, "Push flow", "While the sample goes through the cell.", group=SAMPLER, unit="mL/min", low=3, high=30
    )
    push_s: float = setting(
        45.0, "Reading time", "Long enough for the cell to return to its baseline.",
        group=SAMPLER, unit="s", low=20, high=75,
    )
    # fmt: on

    @classmethod
    def default_preset(cls, values: Mapping[str, Any]) -> str:
        """Newborn for a baby under a year, or of under 6 kg if the age is not given."""
        age, weight = values.get("age_years"), values.get("weight_kg")
        try:
            baby = float(age) < 1 if age is not None else weight is not None and float(weight) < 6
        except (TypeError, ValueError):
            baby = False  # The field's own check will name the fault.
        return "newborn" if baby and values.get("species", "human") == "human" else "standard"

    @model_validator(mode="after")
    def _check_plan(self) -> Self:
        if self.compare_with == self.sections[0]:
            raise ValueError("The section to compare with must differ from the first.")
        if self.compare_with and self.mode == "collect":
            raise ValueError("A removable tube holds one section. To compare two, collect each in a test of its own.")
        if self.lab_result is not None and self.mode != "collect":
            raise ValueError("A laboratory result belongs to gas that was collected (mode=collect).")
        if self.lab_result is not None and self.lab_room is None:
            raise ValueError("The laboratory result needs the room's level too (lab_room), which is taken off it.")
        for name, low, high in self.monitor_windows():
            if low is not None and high is not None and low > high:
                raise ValueError(f"The lowest {name.replace('_', ' ')} must not be above the highest.")
        return self

    @property
    def sections(self) -> tuple[Section, ...]:
        first = self.section or ANALYTES[self.analyte].section
        return (first, self.compare_with) if self.compare_with else (first,)

    def pooled(self, section: Section) -> int:
        return self.pool or (1 if section == "end-tidal" else AIRWAY_POOL)

    def monitor_windows(self) -> list[tuple[str, float | None, float | None]]:
        windows = [
            ("heart_rate", self.min_heart_rate_per_min, self.max_heart_rate_per_min),
            ("spo2", self.min_spo2_percent, self.max_spo2_percent),
            ("entered_value", self.entered_min, self.entered_max),
        ]
        return [window for window in windows if window[1:] != (None, None)]

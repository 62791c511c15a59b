"""The settings of `cardiac-output`. The safety limits are our own cautious choice, and are unconfirmed."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from ...core.settings import Settings, setting
from ..breathing.criteria import DETECTION, REVIEW
from .blood import Curve, CurveName

Record = Literal["auto", "circuit", "plateau", "exponential", "partial", "slow-expiration"]

BLOOD = "Blood"
PROTOCOL = "Protocol"
LIMITS = "Safety limits"
ELSEWHERE = "Records made elsewhere"
USUAL_HAEMOGLOBIN_G_DL = 14.0
LONGEST_TREND_H = 8


class CardiacSettings(Settings):
    # fmt: off
    haemoglobin_g_dl: float | None = setting(
        None, "Haemoglobin", "If not given, 14 is assumed. Each 1 g/dL of error moves the flow by about 4%.",
        group=BLOOD, unit="g/dL", low=3, high=25,
    )
    co2_curve: CurveName = setting(
        "capek-roy", "CO₂ curve", "Douglas's is a quarter steeper, and so gives a fifth less flow.", group=BLOOD
    )
    paco2_mmhg: float | None = setting(
        None, "Arterial CO₂", "From a blood gas at rest. It corrects the flow for alveolar dead space.",
        group=BLOOD, unit="mmHg", low=10, high=150,
    )
    pao2_mmhg: float | None = setting(
        None, "Arterial O₂", "From a blood gas at rest, on the test's gas. It gives the shunt at any SpO₂.",
        group=BLOOD, unit="mmHg", low=20, high=700,
    )
    route: Literal["two-steps", "ramp"] = setting(
        "two-steps", "Finding alveolar ventilation", "Two steps are quicker, and count towards the result.",
        group=PROTOCOL,
    )
    step_s: float | None = setting(
        None, "Length of a step", "If not given, 30, or less under 40 kg, where the blood comes round sooner.",
        group=PROTOCOL, unit="s", low=10, high=30,
    )
    precision_percent: float = setting(
        13.0, "Precision wanted", "Steps are repeated until the 95% interval is this narrow, either side.",
        group=PROTOCOL, unit="%", low=5, high=50,
    )
    most_steps: int = setting(6, "Most steps", "In one measurement.", group=PROTOCOL, low=2, high=6)
    inspired_co2_test: bool = setting(
        False, "Inspired-CO₂ test", "End with a step of 3% CO₂. The rig needs a second generator.", group=PROTOCOL
    )
    measurements: int = setting(
        1, "Measurements", "More than one gives a trend.", group=PROTOCOL, low=1, high=24
    )
    every_min: float = setting(
        15.0, "Repeat every", "From one start to the next. There are always five minutes of rest between.",
        group=PROTOCOL, unit="min", low=10, high=120,
    )
    min_spo2_percent: float = setting(
        90.0, "Lowest SpO₂", "Under it the test ends.", group=LIMITS, unit="%", low=85, high=99
    )
    max_spo2_fall_percent: float = setting(
        4.0, "Largest fall in SpO₂", "In points, from rest.", group=LIMITS, unit="%", low=2, high=6
    )
    min_eto2_percent: float = setting(
        10.0, "Lowest end-tidal O₂", "At sea level. It falls a whole step before the oximeter does.",
        group=LIMITS, unit="%", low=9, high=30,
    )
    max_etco2_mmhg: float = setting(
        55.0, "Highest end-tidal CO₂", "Over it the test ends.", group=LIMITS, unit="mmHg", low=35, high=65
    )
    max_etco2_rise_mmhg: float = setting(
        12.0, "Largest rise in end-tidal CO₂", "From rest.", group=LIMITS, unit="mmHg", low=6, high=15
    )
    max_inspired_co2_mmhg: float = setting(
        15.0, "Highest inspired CO₂", "In the fresh part of a breath. In a step it may be twice this.",
        group=LIMITS, unit="mmHg", low=5, high=25,
    )
    max_airway_pressure_cmh2o: float | None = setting(
        None, "Highest airway pressure", "If not given, 10, or on a ventilator 35 (30 under 10 kg).",
        group=LIMITS, unit="cmH2O", low=5, high=50,
    )
    no_breath_s: float | None = setting(
        None, "Longest time with no breath", "Usually 15; under 10 kg, 10.", group=LIMITS, unit="s", low=5, high=30
    )
    ventilated: bool | None = setting(
        None, "Ventilated", "A ventilated patient is refused on a rig whose safe state is the room.", group=DETECTION
    )
    use_flow: bool = setting(
        True, "Use the flow sensor", "If there is one. It sharpens the result, and shows a leak.", group=DETECTION
    )
    flow_sign: Literal["auto", "inspiration-positive", "expiration-positive"] = setting(
        "auto", "Sign of flow", "Auto finds it from CO₂.", group=DETECTION
    )
    co2_delay_s: float | None = setting(
        None, "CO₂ delay", "How far CO₂ trails the other signals. If not given, it is found, or is the rig's own.",
        group=DETECTION, unit="s", low=0, high=10,
    )
    reservoir_l: float | None = setting(
        None, "Reservoir", "What the full bag holds. With no flow sensor it gives minute ventilation.",
        group=DETECTION, unit="L", low=0.02, high=100,
    )
    record: Record = setting(
        "auto", "Kind of record", "Auto takes one with fresh gas flow for this test's circuit, and else goes by shape.",
        group=ELSEWHERE,
    )
    vco2_ml_min: float | None = setting(
        None, "CO₂ output", "At rest, STPD. It is used where no flow channel gives it.",
        group=ELSEWHERE, unit="mL/min", low=2, high=80000,
    )
    recirculation_s: float | None = setting(
        None, "Recirculation time", "Later breaths are not used. If not given, 20 with a bag and 30 with a dead space.",
        group=ELSEWHERE, unit="s", low=8, high=60,
    )
    exclude_s: tuple[float, ...] = setting(
        (), "Excluded breaths", "A moment inside each breath that is to be left out.", group=REVIEW, unit="s"
    )
    # fmt: on

    @model_validator(mode="after")
    def _fits_a_shift(self) -> Self:
        if (self.measurements - 1) * self.every_min > 60 * LONGEST_TREND_H:
            raise ValueError(f"A trend may last {LONGEST_TREND_H} hours. Lower measurements or every_min.")
        return self

    @property
    def is_small(self) -> bool:
        return self.weight_kg is not None and self.weight_kg < 10

    @property
    def apnoea_s(self) -> float:
        return self.no_breath_s or (10.0 if self.is_small else 15.0)

    @property
    def rebreathing_s(self) -> float:
        """Circulation time goes as the fourth root of weight."""
        return self.step_s or 30 * float(min(1.0, (self.weight_kg or 40) / 40) ** 0.25)

    def known_delay_s(self, calibration: Mapping[str, float]) -> float | None:
        return calibration.get("co2_delay_s") if self.co2_delay_s is None else self.co2_delay_s

    @property
    def curve(self) -> Curve:
        return Curve(self.co2_curve, self.haemoglobin_g_dl or USUAL_HAEMOGLOBIN_G_DL)

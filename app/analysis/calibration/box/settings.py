"""What a box calibration is told."""

from typing import Any

from ....core.box import BOX, LARGEST_L, SMALLEST_L
from ....core.calibration import WHO, CalibrationSettings
from ....core.plugin import Plugin
from ....core.settings import setting
from ..flow import FLOW, FlowSettings
from ..pressure import PRESSURE, PressureSettings

PUMP, SENSORS = "Pump", "Flow and mask pressure"
STROKE_ML_KG = 0.25
USUAL_STROKE_ML, USUAL_BOX_L, STROKE_POWER = 20.0, 700.0, 0.65
"""With no weight given. This gives 0.25 mL/kg to a person in 700 L, a sheep in 330 L and a dog in 120 L."""
LARGE_ML_PER_L = 0.7
"""About 1 cmH₂O in any box."""


class BoxSettings(CalibrationSettings):
    days_valid: float = setting(1.0, "Valid for", "Then it expires.", group=WHO, unit="days", low=0.1, high=366)
    stroke_ml: float | None = setting(
        None, "Small stroke", "About 0.25 mL for each kg of the subject. If not given, one that suits the box.",
        group=PUMP, unit="mL", low=0.2, high=500,
    )  # fmt: skip
    large_stroke_ml: float | None = setting(
        None, "Large stroke", "For the leak and the wide transducer. If not given, enough for about 1 cmH₂O.",
        group=PUMP, unit="mL", low=1, high=10_000,
    )  # fmt: skip
    breathing_per_min: float = setting(
        15.0, "Breathing rate", "The slower of the pump's two rates.", group=PUMP, unit="/min", low=6, high=40
    )
    panting_per_min: float = setting(
        60.0, "Panting rate", "The pump's faster rate: 60 for people, 180 for dogs.",
        group=PUMP, unit="/min", low=45, high=300,
    )  # fmt: skip
    flask_l: float | None = setting(
        None, "Flask", "The gas volume of a flask packed with copper wool. Leave it empty to do without.",
        group=PUMP, unit="L", low=0.05, high=30,
    )  # fmt: skip
    box_volume_l: float | None = setting(
        None, "Box volume", "Of a file's empty box, to check its factor against. A rig knows its own.",
        group=PUMP, unit="L", low=SMALLEST_L, high=LARGEST_L,
    )  # fmt: skip
    with_sensors: bool = setting(
        True, "Flow and mask too", "Begin with the syringe and the manometer. Say no if both are still valid.",
        group=SENSORS,
    )  # fmt: skip
    syringe_l: float = setting(3.0, "Syringe volume", "As certified.", group=SENSORS, unit="L", low=0.05, high=15)
    apparatus_dead_space_ml: float | None = setting(
        None, "Dead space", "From the lips to the shutter, with the mask and filter, as their makers give it.",
        group=SENSORS, unit="mL", low=0, high=5000,
    )  # fmt: skip

    @property
    def target(self) -> str:
        return BOX

    def parts(self) -> list[tuple[Plugin[Any], CalibrationSettings]]:
        """Each stays valid for as long as it does when it is done alone."""
        shared = self.model_dump(include={"temperature_c", "humidity_percent", "barometric_mmhg"})
        shared["operator"] = self.operator or "Nobody"
        flow, mask = FlowSettings(**shared, syringe_l=self.syringe_l), PressureSettings(**shared)
        return [(FLOW, flow), (PRESSURE, mask)] if self.with_sensors else []

    def strokes_ml(self, volume_l: float) -> tuple[float, float]:
        """The small and the large."""
        by_box_ml = USUAL_STROKE_ML * (volume_l / USUAL_BOX_L) ** STROKE_POWER
        small_ml = STROKE_ML_KG * self.weight_kg if self.weight_kg else by_box_ml
        return self.stroke_ml or _dialled(small_ml), self.large_stroke_ml or _dialled(LARGE_ML_PER_L * volume_l)


def _dialled(volume_ml: float) -> float:
    return float(f"{volume_ml:.2g}")

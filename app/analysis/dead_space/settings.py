"""The settings of the volumetric capnogram."""

from typing import Literal

from ...core.settings import setting
from ..breathing import BreathSettings
from ..breathing.criteria import CRITERIA, DETECTION

Method = Literal["regression", "polynomial"]

DEAD_SPACE = "Dead space"
ALIGNMENT = "CO₂ and flow"
COACHING = "Subject's view"
FASTEST_PER_MIN = 150.0


class DeadSpaceSettings(BreathSettings):
    # fmt: off
    method: Method = setting(
        "regression", "Estimator",
        "How the line of phase III is found: by regression on the samples, or as a tangent to two polynomials.",
        group=DEAD_SPACE,
    )
    tangent_slope_mmhg_l: float | None = setting(
        None, "Slope of the tangent", "For the polynomial estimator. If not given, each plateau's own mean slope.",
        group=DEAD_SPACE, unit="mmHg/L", low=0, high=5000,
    )
    paco2_mmhg: float | None = setting(
        None, "Arterial CO₂", "From a blood gas. It gives the Enghoff and the alveolar dead space.",
        group=DEAD_SPACE, unit="mmHg", low=10, high=200,
    )
    apparatus_dead_space_ml: float | None = setting(
        None, "Apparatus dead space",
        "Mouthpiece, filter and all else between the patient and the CO₂ sensor. The airway dead space leaves it out.",
        group=DEAD_SPACE, unit="mL", low=0, high=3000,
    )
    co2_delay_s: float | None = setting(
        None, "CO₂ delay", "How far CO₂ trails flow. If not given, it is the rig's own, or is found from the breaths.",
        group=ALIGNMENT, unit="s", low=-2, high=10,
    )
    rebreathed_ml: float | None = setting(
        None, "Gas breathed back",
        "The volume between the CO₂ sensor and fresh gas. If not given, it is the rig's manifold, or is found.",
        group=ALIGNMENT, unit="mL", low=0, high=3000,
    )
    flow_zero: Literal["auto", "as-recorded"] = setting(
        "auto", "Zero of flow", "Auto finds it from the breaths. With a leak, take it as recorded.", group=ALIGNMENT
    )
    metronome_per_min: float | None = setting(
        None, "Metronome", "If not given, and the subject is paced, it is the rate of their first breaths.",
        group=COACHING, unit="/min", low=4, high=60,
    )
    tidal_target_ml: float | None = setting(
        None, "Breath size", "If not given, and the subject is paced, it is that of their first breaths.",
        group=COACHING, unit="mL", low=5, high=15000,
    )
    signal: Literal["auto", "flow"] = setting("auto", "Signal", "Breaths are always found in flow.", group=DETECTION)
    min_rate_per_min: float | None = setting(
        None, "Slowest rate", "If not given, there is none.", group=CRITERIA, unit="/min", low=0, high=300
    )
    max_rate_per_min: float | None = setting(
        None, "Fastest rate", "If not given, it is 150.", group=CRITERIA, unit="/min", low=3, high=400
    )
    # fmt: on

    def rate_window(self) -> tuple[float, float]:
        """A breath with a plateau has a dead space at any rate, so the rates usual for an age set no limit."""
        if self.resting_rate_per_min is not None:
            return super().rate_window()
        return self.min_rate_per_min or 0.0, self.max_rate_per_min or FASTEST_PER_MIN

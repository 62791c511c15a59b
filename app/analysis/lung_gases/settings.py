"""The settings that the gas tests share."""

from collections.abc import Mapping
from math import log
from typing import Literal

from ...core.settings import Settings, setting

APPARATUS = "Apparatus"
ALIGNMENT = "Gases and flow"
PROTOCOL = "Protocol"
SAFETY = "Safety"
SCENARIOS = ("healthy-adult", "asthma", "emphysema", "fibrosis", "panting-dog", "sheep")


class GasSettings(Settings):
    # fmt: off
    apparatus_dead_space_ml: float | None = setting(
        None, "Apparatus dead space",
        "Mouthpiece or mask, and filter, up to where gas is sampled. If not given, it is the rig's own, or none.",
        group=APPARATUS, unit="mL", low=0, high=3000,
    )
    rebreathed_ml: float | None = setting(
        None, "Gas breathed back",
        "The volume between where gas is sampled and fresh gas. If not given, it is the rig's manifold, or none.",
        group=APPARATUS, unit="mL", low=0, high=3000,
    )
    gas_delay_s: float | None = setting(
        None, "Gas delay", "How far the gases trail flow. If not given, each one's is the rig's own, or is found.",
        group=ALIGNMENT, unit="s", low=-2, high=10,
    )
    co2_delay_s: float | None = setting(
        None, "CO₂ delay", "Where CO₂ has an analyser of its own, whose delay differs from the gas delay.",
        group=ALIGNMENT, unit="s", low=-2, high=10,
    )
    gas_rise_time_s: float | None = setting(
        None, "Analysers' rise time",
        "From 10 to 90% of a step. It is undone, which matters in fast breathing. If not given, it is the rig's own.",
        group=ALIGNMENT, unit="s", low=0, high=1,
    )
    flow_sign: Literal["auto", "inspiration-positive", "expiration-positive"] = setting(
        "auto", "Sign of flow", "Auto finds it from the gases.", group=ALIGNMENT
    )
    flow_zero: Literal["auto", "as-recorded"] = setting(
        "auto", "Zero of flow", "Auto takes it that about as much gas comes out as goes in.", group=ALIGNMENT
    )
    # fmt: on

    def apparatus_l(self, calibration: Mapping[str, float]) -> float:
        return _litres(self.apparatus_dead_space_ml, calibration.get("apparatus_dead_space_ml"))

    def rebreathed_l(self, calibration: Mapping[str, float]) -> float:
        return _litres(self.rebreathed_ml, calibration.get("manifold_ml"))

    def response_s(self, calibration: Mapping[str, float]) -> float:
        """The time constant that goes with the rise time."""
        given_s = self.gas_rise_time_s
        return (calibration.get("gas_rise_time_s", 0.0) if given_s is None else given_s) / log(9)

    def delay_s(self, role: str, calibration: Mapping[str, float]) -> float | None:
        known = (self.co2_delay_s if role == "co2" else None, self.gas_delay_s, calibration.get(f"{role}_delay_s"))
        return next((one for one in known if one is not None), None)


def _litres(given_ml: float | None, rigs_ml: float | None) -> float:
    return ((rigs_ml or 0.0) if given_ml is None else given_ml) / 1000

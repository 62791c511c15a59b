"""The settings of `gas-dilution`."""

from typing import Literal

from ....core.settings import setting
from ..settings import APPARATUS, PROTOCOL, SAFETY, GasSettings

Method = Literal["auto", "helium", "nitrogen"]


class DilutionSettings(GasSettings):
    # fmt: off
    method: Method = setting(
        "auto", "Method", "Helium dilution or nitrogen washout. Auto takes helium if there is any.", group=PROTOCOL
    )
    trials: int = setting(1, "Trials", "Repeats should agree within 10%.", group=PROTOCOL, low=1, high=3)
    rest_s: float = setting(
        300.0, "Rest between trials", "On room air. It is never shorter than twice the trial before.",
        group=PROTOCOL, unit="s", low=60, high=3600,
    )
    tissue_n2_ml: float | None = setting(
        None, "Nitrogen from the tissues", "In one washout. If not given, it is reckoned from weight and time.",
        group=PROTOCOL, unit="mL", low=0, high=10_000,
    )
    circuit_volume_l: float | None = setting(
        None, "Circuit volume", "Of the helium circuit with its spirometer, as filled. If not given, it is the rig's.",
        group=APPARATUS, unit="L", low=0.05, high=200,
    )
    circuit_temperature_c: float = setting(
        22.0, "Circuit temperature", "Its gas is taken to be saturated.", group=APPARATUS, unit="°C", low=10, high=40
    )
    time_limit_s: float = setting(
        600.0, "Time limit", "The longest time on the circuit, or on oxygen.", group=SAFETY, unit="s", low=30, high=600
    )
    co2_retainer: bool = setting(
        False, "Retains CO₂", "Pure oxygen can depress such a patient's breathing.", group=SAFETY
    )
    preterm: bool = setting(
        False, "Born preterm", "Pure oxygen can harm such an infant's eyes and lungs.", group=SAFETY
    )
    # fmt: on

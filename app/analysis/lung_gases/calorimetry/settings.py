"""The settings of `calorimetry`."""

from ....core.settings import PATIENT, setting
from ..settings import APPARATUS, PROTOCOL, GasSettings


class CalorimetrySettings(GasSettings):
    # fmt: off
    settle_s: float = setting(
        60.0, "Time to settle", "Left out at the start, where the record is long enough.",
        group=PROTOCOL, unit="s", low=0, high=1800,
    )
    steady_min: int = setting(
        4, "Steady state", "So many minutes in a row must agree.", group=PROTOCOL, unit="min", low=3, high=30
    )
    time_limit_s: float = setting(
        1200.0, "Time limit", "How long to wait for a steady state.", group=PROTOCOL, unit="s", low=120, high=3600
    )
    inspired_o2_percent: float = setting(
        20.93, "Inspired O₂", "For a mixing chamber, which does not show what is breathed in.",
        group=APPARATUS, unit="%", low=10, high=100,
    )
    paco2_mmhg: float | None = setting(
        None, "Arterial CO₂", "From a blood gas. It gives the Enghoff VD/VT.",
        group=PATIENT, unit="mmHg", low=10, high=200,
    )
    # fmt: on

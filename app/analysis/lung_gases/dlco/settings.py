"""The settings of `dlco`."""

from typing import Literal

from ....core.settings import PATIENT, setting
from ...sizes import younger
from ..settings import PROTOCOL, SAFETY, GasSettings

Method = Literal["single-breath", "rebreathing", "steady-state"]
DOSE = "co-dose"
"""The mark that is made each time that CO is given."""
YOUNGEST_YEARS, LIGHTEST_KG = 6.0, 20.0


class DlcoSettings(GasSettings):
    # fmt: off
    method: Literal["auto", "single-breath", "rebreathing", "steady-state"] = setting(
        "auto", "Method",
        "Auto tells a file's from its shape. Live, it is single-breath from 6 years, and else rebreathing.",
        group=PROTOCOL,
    )
    trials: int = setting(
        2, "Trials", "How many must be acceptable, and agree.", group=PROTOCOL, low=1, high=5
    )
    rest_s: float = setting(
        240.0, "Rest between trials", "On room air, for the test gas to wash out.",
        group=PROTOCOL, unit="s", low=60, high=1800,
    )
    haemoglobin_g_dl: float | None = setting(
        None, "Haemoglobin", "Gives a DLCO adjusted to a standard level, in people.",
        group=PATIENT, unit="g/dL", low=3, high=25,
    )
    vc_l: float | None = setting(
        None, "Vital capacity", "A single breath must be 90% of it. If not given, it is the record's largest breath.",
        group=PATIENT, unit="L", low=0.05, high=60,
    )
    anatomic_dead_space_ml: float | None = setting(
        None, "Airway dead space", "For a single breath. If not given, it is 2.2 mL/kg; with no weight, 150 mL.",
        group=PATIENT, unit="mL", low=0, high=5000,
    )
    frc_l: float | None = setting(
        None, "FRC", "For a record of tidal breaths with no tracer gas.", group=PATIENT, unit="L", low=0.005, high=60
    )
    earlier_tests: int = setting(
        0, "Tests so far this visit", "Each adds CO to the blood. Those in the store are counted by themselves.",
        group=SAFETY, low=0, high=1000,
    )
    # fmt: on

    @property
    def follows_orders(self) -> bool:
        return self.species == "human" and not younger(self, YOUNGEST_YEARS, LIGHTEST_KG)

    @property
    def live_method(self) -> Method:
        if self.method != "auto":
            return self.method
        return "single-breath" if self.follows_orders else "rebreathing"

"""The settings of `transit-calibration`. Only a sampler uses those of its own."""

from ...core.calibration import TRANSIT, WHO, CalibrationSettings
from ...core.settings import setting

SAMPLER = "Sampler"
LEAST_CO2_MMHG = 15.0
"""A timing needs a clear step, and no known level."""
USUAL_CO2_MMHG = 38.0
NO_GAS = "The capnometer saw no span gas: the bottle is shut, empty or not connected."


class TransitSettings(CalibrationSettings):
    days_valid: float = setting(90.0, "Valid for", "Then it expires.", group=WHO, unit="days", low=0.1, high=366)
    pump_ml_min: float = setting(
        100.0, "Highest pump flow", "The highest that tests use, since it leaves the valves the least time.",
        group=SAMPLER, unit="mL/min", low=30, high=120,
    )  # fmt: skip
    inlet_ml: float = setting(
        0.0, "V4 to capnometer", "What stays in place there, from the data sheets. It is added to the cannula.",
        group=SAMPLER, unit="mL", low=0, high=10,
    )  # fmt: skip
    outlet_ml: float = setting(
        0.0, "Transfer fittings", "What stays in place between capnometer and tube. It is added to the transfer line.",
        group=SAMPLER, unit="mL", low=0, high=10,
    )  # fmt: skip

    @property
    def target(self) -> str:
        return TRANSIT

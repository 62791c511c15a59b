"""The `breaths` test: every breath in a recording, with its kind, its timing and its end-tidal CO2."""

from ...core.plugin import Plugin
from ...core.result import Quantity
from ..breathing import SIGNALS, BreathSettings
from ..breathing.reliance import rests_on
from .analyse import analyse
from .procedure import procedure

PLUGIN = Plugin(
    name="breaths",
    title="Breath by breath",
    summary="Finds and judges every breath, and gives the rate and the end-tidal CO₂.",
    settings=BreathSettings,
    needs=(SIGNALS,),
    procedure=procedure,
    analyse=analyse,
    quantities={
        "rate_per_min": Quantity("Rate", "/min"),
        "etco2_mmhg": Quantity("End-tidal CO₂", "mmHg"),
        "inspired_co2_mmhg": Quantity("Inspired CO₂", "mmHg"),
        "breath_count": Quantity("Breaths", "", 0),
        "accepted_count": Quantity("Accepted", "", 0),
        "mean_rate_per_min": Quantity("Mean rate", "/min"),
        "inspiratory_time_s": Quantity("Inspiratory time", "s", 2),
        "expiratory_time_s": Quantity("Expiratory time", "s", 2),
        "tidal_volume_l": Quantity("Tidal volume", "L", 3),
    },
    scenarios=("resting-adult", "erratic-newborn", "sighing-newborn", "mouth-breather", "coached-adult"),
    open_ended=True,
    rests_on=rests_on,
    reads_breaths=False,
)

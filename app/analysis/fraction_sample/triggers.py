"""Where the boundary between airway gas and alveolar gas will lie in the expiration under way."""

import numpy as np

from ..dead_space.capnogram import Capnogram
from .settings import FractionSettings

RISING_SHARE = 0.15
"""Of the way from the baseline to the trigger's level. Below it the CO2 does not yet say where in the rise it is."""


def level_mmhg(last: Capnogram, settings: FractionSettings) -> float:
    return (
        settings.trigger_co2_mmhg if settings.trigger == "co2" else last.end_tidal_mmhg * settings.trigger_percent / 100
    )


def boundary_ml(last: Capnogram, expired_ml: float, co2_mmhg: float, settings: FractionSettings) -> float | None:
    """As an expired volume at the CO2 sensor. None while it cannot be told.

    A straight line through the rise would cross too soon, since the rise bends over. So the volume that is still to go
    is taken from the last breath: that between this level and the trigger's.
    """
    if settings.trigger == "dead-space":
        return last.fowler_ml * settings.dead_space_percent / 100
    level = level_mmhg(last, settings)
    if co2_mmhg >= level:
        return expired_ml
    # From the curve's lowest point on: it may begin with what the breath before left in the sensor.
    lowest = int(np.argmin(last.co2_mmhg[last.volume_ml <= last.fowler_ml]))
    rise = np.maximum.accumulate(last.co2_mmhg[lowest:])
    if level > rise[-1] or not co2_mmhg > last.baseline_mmhg + RISING_SHARE * (level - last.baseline_mmhg):
        return None
    here_ml, there_ml = np.interp((co2_mmhg, level), rise, last.volume_ml[lowest:])
    return expired_ml + float(there_ml - here_ml)

"""Gas at the conditions of the body (BTPS), of the room (ATPS), and standard and dry (STPD)."""

from math import exp

from ..core.units import MMHG_PER_KPA, WATER_VAPOUR_MMHG

ZERO_C_K, BODY_C, STANDARD_MMHG = 273.15, 37.0, 760.0
ML_STPD_PER_ML_MMHG = ZERO_C_K / (ZERO_C_K + BODY_C) / STANDARD_MMHG
"""A gas at 1 mmHg in 1 mL BTPS. The barometer and the water vapour cancel out."""


def vapour_mmhg(celsius: float) -> float:
    """Saturated (Buck, 1996)."""
    return MMHG_PER_KPA * 0.61121 * exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))


def btps_per_atps(celsius: float, barometric_mmhg: float) -> float:
    dry = (barometric_mmhg - vapour_mmhg(celsius)) / (barometric_mmhg - WATER_VAPOUR_MMHG)
    return dry * (ZERO_C_K + BODY_C) / (ZERO_C_K + celsius)


def stpd_per_btps(barometric_mmhg: float) -> float:
    return (barometric_mmhg - WATER_VAPOUR_MMHG) / STANDARD_MMHG * ZERO_C_K / (ZERO_C_K + BODY_C)

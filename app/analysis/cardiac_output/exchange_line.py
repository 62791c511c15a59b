"""The exchange ratio falls along a line as CO2 builds up in the lung (Kim, Rahn and Farhi).

O2 goes on being taken up while CO2 output fades. Where the ratio is 0, the lung is at the PCO2 of oxygenated mixed
venous blood. At 0.32 the only CO2 to leave is what oxygenation drives out, so the lung is at the true venous PCO2.
"""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ..fitting import fit_line
from .blood import Curve, Level, saturation_at_content

HALDANE_RATIO = 0.32
"""The mL of CO2 that blood gives up, at an unchanged PCO2, for each mL of O2 that it takes."""
MOST_INSPIRED_O2_PERCENT = 60.0
"""With less nitrogen than this leaves, the ratio is lost in the analysers' errors."""
LEAST_POINTS = 4
CLEAR_FALL = 3.0
"""In standard errors of the slope."""
HIGHEST_MMHG = 150.0


@dataclass(frozen=True)
class ExchangeLine:
    pvco2_oxy_mmhg: float
    pvco2_mmhg: float
    paco2_mmhg: float
    flow_l_min: float | None
    """None without CO2 output."""
    svo2_percent: float | None
    """From the gap between the two venous pressures. None if that asks for more O2 than the blood holds."""
    slope_per_mmhg: float


def instantaneous_ratio(slope: Level, o2_fraction: Level, co2_fraction: Level) -> Level:
    """In a closed lung, with `slope` = −dFCO2/dFO2 and dry fractions. It allows for the lung's shrinking."""
    return (slope - o2_fraction * slope - co2_fraction) / (1 - o2_fraction * slope - co2_fraction)


def read_line(
    pco2_mmhg: Samples,
    ratios: Samples,
    resting_ratio: float,
    vco2_ml_min: float | None,
    curve: Curve,
    capillary_o2_ml_l: float,
    weights: Samples | None = None,
) -> ExchangeLine | None:
    """`weights` go as 1 / variance, and points that are NaN are left out. None if the line does not fall clearly."""
    weights = np.ones(len(ratios)) if weights is None else weights
    kept = np.isfinite(pco2_mmhg) & np.isfinite(ratios) & np.isfinite(weights) & (weights > 0)
    if np.count_nonzero(kept) < LEAST_POINTS or not resting_ratio > HALDANE_RATIO:
        return None
    line = fit_line(pco2_mmhg[kept], ratios[kept], weights[kept])
    if line.slope >= -CLEAR_FALL * line.error:
        return None
    oxygenated, venous, arterial = map(line.reaches, (0.0, HALDANE_RATIO, resting_ratio))
    if arterial <= 0 or oxygenated > HIGHEST_MMHG:
        return None
    brought_ml_l = float(curve.content(oxygenated))
    flow_l_min = None if vco2_ml_min is None else vco2_ml_min / (brought_ml_l - float(curve.content(arterial)))
    venous_o2_ml_l = capillary_o2_ml_l - (brought_ml_l - float(curve.content(venous))) / HALDANE_RATIO
    svo2 = 100 * saturation_at_content(venous_o2_ml_l, curve.haemoglobin_g_dl) if venous_o2_ml_l > 0 else None
    return ExchangeLine(oxygenated, venous, arterial, flow_l_min, svo2, line.slope)

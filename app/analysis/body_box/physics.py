"""The equations of the body box. Pressures are in cmH2O, and shift volumes in mL."""

from collections.abc import Sequence
from math import atan2, degrees, radians, tan
from statistics import fmean

from ...core.channels import Samples
from ...core.units import CMH2O_PER_KPA, MMHG_PER_KPA
from ..conditions import vapour_mmhg
from ..waveforms import integral as integral


def dry_pressure_cmh2o(barometric_mmhg: float, body_c: float) -> float:
    """Pd. Only the dry gas in the lung obeys Boyle's law, since its water vapour stays saturated."""
    return (barometric_mmhg - vapour_mmhg(body_c)) * CMH2O_PER_KPA / MMHG_PER_KPA


def free_share(box_l: float, weight_kg: float, density_kg_l: float) -> float:
    """The share of the box that is still air with the body inside."""
    return 1 - weight_kg / density_kg_l / box_l


def without_leak(pressure: Samples, rate_hz: float, leak_per_s: float) -> Samples:
    """What a tight box would have read: p + ∫p dt ÷ τ."""
    return pressure + leak_per_s * integral(pressure, rate_hz)


def stretch(mask_cmh2o: Samples, dry_cmh2o: float) -> Samples:
    """ΔV/V of shut-in gas, by Boyle's law in full: −ΔP/(Pd + ΔP). After DuBois, J Clin Invest 1956;35:322."""
    return -mask_cmh2o / (dry_cmh2o + mask_cmh2o)


def specific_resistance(ml_per_l_s: float, dry_cmh2o: float) -> float:
    """sRaw = Pd·Δshift volume ÷ Δflow, in cmH2O·s."""
    return dry_cmh2o * ml_per_l_s / 1000


def slope_of_angle(angle_deg: float, scale_ml_per_l_s: float, free: float) -> float:
    """A loop's shift volume in mL for each L/s, from its angle on a plot that is scaled for the empty box."""
    return scale_ml_per_l_s * free / tan(radians(angle_deg))


def angle_of_slope(ml_per_l_s: float, scale_ml_per_l_s: float, free: float) -> float:
    return degrees(atan2(scale_ml_per_l_s * free, ml_per_l_s))


def volume_by_resistor_l(sraw_without: float, sraw_with: float, added_cmh2o_s_l: float) -> float:
    """All the gas that is compressed, at mid-breath."""
    return (sraw_with - sraw_without) / added_cmh2o_s_l


def airway_resistance(
    sraw_cmh2o_s: float, lung_l: float, apparatus_cmh2o_s_l: float = 0.0, apparatus_l: float = 0.0
) -> float:
    """Raw, with the lung at mid-breath. The gas in the mask lies beyond the airways, so only the apparatus squeezes it:
    sRaw = Raw·lung + Rapp·(lung + apparatus)."""
    return (sraw_cmh2o_s - apparatus_cmh2o_s_l * (lung_l + apparatus_l)) / lung_l


def spread(values: Sequence[float]) -> float:
    """(max − min) ÷ mean."""
    return (max(values) - min(values)) / fmean(values)


def tlc_and_rv(frc_l: float, ic_l: float, erv_l: float, vc_l: float, *, from_ic: bool) -> tuple[float, float]:
    """With the mean IC and ERV, and the largest VC."""
    if from_ic:
        return frc_l + ic_l, frc_l + ic_l - vc_l
    return frc_l - erv_l + vc_l, frc_l - erv_l

"""What one capnogram says of gas exchange. The inspired baseline is taken off every level in a ratio."""

from collections.abc import Iterator

from ..conditions import ML_STPD_PER_ML_MMHG as ML_STPD_PER_ML_MMHG
from .capnogram import Capnogram
from .settings import DeadSpaceSettings


def wasted_fraction(alveolar_mmhg: float, mixed_mmhg: float, inspired_mmhg: float) -> float:
    """VD/VT = (PA − PĒ)/(PA − PI): Bohr's with alveolar CO2, and Enghoff's with arterial."""
    return (alveolar_mmhg - mixed_mmhg) / (alveolar_mmhg - inspired_mmhg)


def measures(
    capnogram: Capnogram, rate_per_min: float | None, rebreathed_ml: float, settings: DeadSpaceSettings
) -> Iterator[tuple[str, float]]:
    tidal_ml, fowler_ml = capnogram.tidal_ml, capnogram.fowler_ml
    inspired, mixed, alveolar = capnogram.baseline_mmhg, capnogram.mixed_expired_mmhg, capnogram.mid_plateau_mmhg
    yield "fowler_dead_space_ml", fowler_ml
    if settings.apparatus_dead_space_ml is not None and settings.apparatus_dead_space_ml < fowler_ml:
        yield "airway_dead_space_ml", fowler_ml - settings.apparatus_dead_space_ml
    yield "tidal_volume_l", tidal_ml / 1000
    yield "etco2_mmhg", capnogram.end_tidal_mmhg
    yield "mid_plateau_co2_mmhg", alveolar
    yield "mixed_expired_co2_mmhg", mixed
    yield "inspired_co2_mmhg", inspired
    yield "phase_ii_slope_mmhg_l", 1000 * capnogram.phase_ii_slope_mmhg_ml
    yield "phase_iii_slope_mmhg_l", 1000 * capnogram.phase_iii.slope_mmhg_ml
    yield "normalised_phase_iii_slope_per_l", 1000 * capnogram.phase_iii.slope_mmhg_ml / (mixed - inspired)

    bohr = wasted_fraction(alveolar, mixed, inspired)
    yield "bohr_dead_space_ml", bohr * tidal_ml
    yield "bohr_fraction", bohr
    yield "dilution_factor", (alveolar - inspired) / (mixed - inspired)
    if settings.paco2_mmhg is not None and settings.paco2_mmhg > mixed:
        enghoff = wasted_fraction(settings.paco2_mmhg, mixed, inspired)
        yield "enghoff_dead_space_ml", enghoff * tidal_ml
        yield "enghoff_fraction", enghoff
        yield "alveolar_dead_space_ml", enghoff * tidal_ml - fowler_ml

    # The end-tidal gas that stays beyond the sensor comes back with the next breath, and has not left the body.
    returned = rebreathed_ml * (capnogram.end_tidal_mmhg - inspired)
    co2_ml = ((mixed - inspired) * tidal_ml - returned) * ML_STPD_PER_ML_MMHG
    yield "co2_per_breath_ml", co2_ml
    if rate_per_min is not None:
        yield "vco2_ml_min", co2_ml * rate_per_min
        yield "alveolar_ventilation_l_min", (tidal_ml - fowler_ml - rebreathed_ml) * rate_per_min / 1000

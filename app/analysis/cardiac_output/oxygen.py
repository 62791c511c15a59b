"""What end-tidal O2 adds: uptake, and the exchange ratio of each breath of a step."""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from .blood import Curve, o2_content
from .exchange_line import ExchangeLine, instantaneous_ratio, read_line
from .fit import Fit
from .steps import Plateau
from .table import Table

VOLUME_SHARES = np.linspace(0.4, 1.4, 41)
"""Of the volume that holds CO2, which counts the tissue too."""
TISSUE = 1.15
"""Lung tissue holds CO2 but hardly any O2, so CO2 has this much more room. It is unconfirmed."""
FEWEST_BREATHS = 12


@dataclass(frozen=True)
class Uptake:
    vo2_ml_min: float
    gas_volume_l: float


def uptake(table: Table, fit: Fit, vco2_ml_min: float, stpd_ml_per_l: float) -> Uptake | None:
    """The lung's O2 balance, fitted to every breath, since oxygen may still be washing in at rest:

        volume × ΔF = fresh gas × (FI − F) − V̇O2 × (1 − F) − V̇CO2 × F

    In a steady state this is the Haldane transformation."""
    known = np.isfinite(table.eto2)
    if np.count_nonzero(known) < FEWEST_BREATHS or not table.whole[1:].all():
        known &= _longest_whole_run(table)
        if np.count_nonzero(known) < FEWEST_BREATHS:
            return None
    rows = np.arange(np.flatnonzero(known)[0], np.flatnonzero(known)[-1] + 1)
    seen, prediction = known[rows], fit.prediction
    level = np.interp(table.end_s[rows], table.end_s[known], table.eto2[known]) / 100
    minutes, fresh_l = table.period_s[rows] / 60, prediction.fresh_l[rows]
    inspired = table.resting(table.fresh_o2) / 100 * (1 - (fit.fresh_co2[rows] - fit.fresh_co2[0]) / table.dry_mmhg)
    given_l = (prediction.vco2_ml_min[rows] * vco2_ml_min / prediction.vco2_ml_min[table.before].mean()) / stpd_ml_per_l

    # Three series at once: from the fresh gas and CO2, from the first level, and from an uptake of 1 L/min.
    volumes_l = fit.lung.volume_l * VOLUME_SHARES
    state, series = np.zeros((3, len(volumes_l))), []
    state[1] = 1.0
    for row in range(len(rows)):
        room_l = volumes_l + prediction.alveolar_l[rows[row]] / 2 + fresh_l[row] / 2
        state = state * (1 - fresh_l[row] / room_l)
        state[0] += (fresh_l[row] * inspired[row] - given_l[row] * level[row] * minutes[row]) / room_l
        state[2] -= (1 - level[row]) * minutes[row] / room_l
        series.append(state)
    trials = []
    for (base, *columns), volume_l in zip(np.array(series)[seen].transpose(2, 1, 0), volumes_l.tolist(), strict=True):
        solution, misfit, *_ = np.linalg.lstsq(np.transpose(columns), level[seen] - base, rcond=None)
        trials.append((float(misfit.sum()), float(solution[1]) * stpd_ml_per_l, volume_l))
    return Uptake(*min(trials)[1:])


def exchange_ratios(table: Table, fit: Fit, steps: list[Plateau], gas_volume_l: float) -> tuple[Samples, Samples]:
    """Each step's breaths: their mean PCO2, and the ratio at which the blood exchanged gas in them. What the fresh gas
    did to both gases is put back first, which leaves the closed lung of Kim, Rahn and Farhi."""
    co2, o2 = table.etco2 / table.dry_mmhg, table.eto2 / 100
    pressures, ratios = [], []
    for step in steps:
        rows = np.searchsorted(table.end_s, step.times_s)
        fresh_l, room_l = fit.prediction.fresh_l[rows], gas_volume_l + fit.prediction.alveolar_l[rows] / 2
        inspired_co2 = fit.fresh_co2[rows] / table.dry_mmhg
        inspired_o2 = table.resting(table.fresh_o2) / 100 * (1 - step.inspired_mmhg / table.dry_mmhg)
        mean_co2, mean_o2 = (co2[rows] + co2[rows - 1]) / 2, (o2[rows] + o2[rows - 1]) / 2
        given = TISSUE * room_l * (co2[rows] - co2[rows - 1]) + fresh_l * (mean_co2 - inspired_co2)
        taken = room_l * (o2[rows - 1] - o2[rows]) + fresh_l * (inspired_o2 - mean_o2)
        ratios.append(instantaneous_ratio(given / np.where(taken > 0, taken, np.nan), mean_o2, mean_co2))
        pressures.append(mean_co2 * table.dry_mmhg - (step.baseline_mmhg - table.resting(table.etco2)))
    return np.concatenate([[], *pressures]), np.concatenate([[], *ratios])


def kim_rahn_farhi(
    table: Table, points: tuple[Samples, Samples], vco2_ml_min: float, vo2_ml_min: float, curve: Curve
) -> ExchangeLine | None:
    capillary = o2_content(table.resting(table.eto2) / 100 * table.dry_mmhg, curve.haemoglobin_g_dl)
    return read_line(*points, vco2_ml_min / vo2_ml_min, vco2_ml_min, curve, float(capillary))


def _longest_whole_run(table: Table) -> np.ndarray:
    part = np.cumsum(~table.whole)
    mask: np.ndarray = part == np.bincount(part).argmax()
    return mask

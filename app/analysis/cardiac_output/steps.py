"""Differential Fick (Gedeon, 1980): Qp = (V̇CO2₁ − V̇CO2₂) ÷ (C₂ − C₁), for two levels of ventilation that are too
brief for venous blood to change. With fresh gas under alveolar ventilation, V̇CO2 = its flow × (FETCO2 − FICO2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...core.channels import Samples
from ..masks import spans
from .blood import Curve
from .fit import Fit
from .lung import ADDED_CO2_MMHG, MMHG_L_PER_ML
from .table import Table

BELOW = 0.8
"""Of alveolar ventilation. A flow above this is a hold, and no step."""
LONGEST_S = 32.0
"""Later breaths meet blood that has come round again."""
BASELINE_S = 25.0
FEWEST_BREATHS = 3
TIME_CONSTANTS = np.exp(np.linspace(-0.6, 0.6, 25))
"""Around the lung's own. A step is too short and noisy to fix its time constant freely."""
APART_MMHG = 1.0
DIFFERENT = 0.18
"""Of alveolar ventilation: two flows that are closer than this give no line."""


@dataclass(frozen=True, eq=False)
class Plateau:
    """One step: of fresh gas flow, or of inspired CO2."""

    start_s: float
    fresh_l_min: float
    inspired_mmhg: float
    """Added to the fresh gas."""
    baseline_mmhg: float
    """Just before it. Venous CO2 stays raised for minutes, so an older one would not do."""
    baseline_l_min: float
    """Alveolar ventilation then."""
    plateau_mmhg: float
    time_constant_s: float
    short_mmhg: float
    """Of the plateau, at `start_s`."""
    times_s: Samples
    etco2: Samples

    @property
    def rise_mmhg(self) -> float:
        return self.plateau_mmhg - self.baseline_mmhg

    def at(self, time_s: Samples) -> Samples:
        return self.plateau_mmhg - self.short_mmhg * np.exp((self.start_s - time_s) / self.time_constant_s)


def vco2_ml_min(ventilation_l_min: float, etco2_mmhg: float, inspired_mmhg: float = 0.0) -> float:
    """Ventilation is BTPS, and the result STPD."""
    return ventilation_l_min * (etco2_mmhg - inspired_mmhg) / MMHG_L_PER_ML


def differential_fick(curve: Curve, changes: Sequence[tuple[float, float, float]]) -> float | None:
    """Each change is a fall of CO2 output in mL/min, with end-tidal CO2 before and after. Each counts by its rise."""
    fallen = sum(fall for fall, _, _ in changes)
    risen = sum(curve.content(after) - curve.content(before) for _, before, after in changes)
    return float(fallen / risen) if fallen > 0 and risen > 0 else None


def plateaus(table: Table, fit: Fit, curve: Curve, alveolar_l_min: float) -> list[Plateau]:
    flows, added = table.fresh_l_min, fit.fresh_co2 - table.resting(fit.fresh_co2)
    lowered = table.collapsed & np.append(False, table.collapsed[:-1]) & (flows < BELOW * alveolar_l_min)
    dosed = added > ADDED_CO2_MMHG
    ramps = [one for one in table.gas.stretches((table.span.lowered_s, table.span.end_s)) if one.is_ramp]
    found = []
    for start, end in spans((lowered | dosed) & (table.end_s > table.span.lowered_s)):
        if any(one.start_s < table.start_s[start] < one.end_s for one in ramps):
            continue
        rows = np.arange(start, end)
        flow, inspired = float(np.median(flows[rows])), float(np.median(added[rows]))
        # The first and the last may have had some gas from before or after the step.
        rows = rows[(np.abs(flows[rows] - flow) < 0.08 * alveolar_l_min) & (np.abs(added[rows] - inspired) < 3)]
        rows = rows[np.isfinite(table.etco2[rows]) & (table.end_s[rows] - table.start_s[start] < LONGEST_S)]
        begun_s = table.start_s[start - 1]
        before = (table.end_s <= begun_s) & (table.end_s > begun_s - BASELINE_S)
        baseline, held = table.etco2[before], np.where(table.collapsed, flows, np.inf)[before][-3:]
        if len(rows) < FEWEST_BREATHS or not np.isfinite(baseline).any():
            continue
        flow = min(flow, alveolar_l_min)
        blood_l_min = MMHG_L_PER_ML * fit.lung.flow_l_min * curve.slope(float(table.etco2[rows].mean()))
        start_s = float(table.start_s[start])
        shape = _exponential(
            table.end_s[rows] - start_s, table.etco2[rows], 60 * fit.lung.volume_l / (blood_l_min + flow)
        )
        own = Plateau(
            start_s, flow, inspired * (inspired > ADDED_CO2_MMHG), float(np.nanmean(baseline)),
            min(alveolar_l_min, float(np.median(held))), *shape, table.end_s[rows], table.etco2[rows],
        )  # fmt: skip
        found += [own] * (own.rise_mmhg > 0.5)
    return found


def one_step(steps: Sequence[Plateau], curve: Curve, dry_mmhg: float) -> float | None:
    changes = [(_fall_in_vco2(one, dry_mmhg), one.baseline_mmhg, one.plateau_mmhg) for one in steps]
    return differential_fick(curve, changes)


def two_steps(steps: Sequence[Plateau], curve: Curve, alveolar_l_min: float) -> float | None:
    """From two plateaus alone, each a rise above its own baseline. Alveolar ventilation only says which differ."""
    changes = []
    for deep, shallow in _pairs(steps, alveolar_l_min):
        base = (deep.baseline_mmhg + shallow.baseline_mmhg) / 2
        high, low = base + deep.rise_mmhg, base + shallow.rise_mmhg
        changes.append((vco2_ml_min(shallow.fresh_l_min, low) - vco2_ml_min(deep.fresh_l_min, high), low, high))
    return differential_fick(curve, changes)


def line_of_plateaus(steps: Sequence[Plateau], alveolar_l_min: float) -> tuple[float, float] | None:
    """The rise against fresh gas flow: its slope, and the flow at which it is nothing: alveolar ventilation."""
    if not _pairs(steps, alveolar_l_min):
        return None
    own = [one for one in steps if not one.inspired_mmhg]
    slope, intercept = np.polyfit([one.fresh_l_min for one in own], [one.rise_mmhg for one in own], 1)
    return (float(slope), float(-intercept / slope)) if slope < 0 else None


def venous_by_inspired_co2(step: Plateau) -> float | None:
    """End-tidal less inspired CO2 is what the blood adds. Along its line it is nothing at oxygenated venous PCO2."""
    fall = step.inspired_mmhg - step.rise_mmhg
    return step.baseline_mmhg * step.inspired_mmhg / fall if fall > 0 else None


def _fall_in_vco2(step: Plateau, dry_mmhg: float) -> float:
    """CO2 that is not given off leaves that much less gas to be vented, since O2 goes on being taken up."""
    fallen = vco2_ml_min(step.baseline_l_min, step.baseline_mmhg)
    fallen -= vco2_ml_min(step.fresh_l_min, step.plateau_mmhg, step.inspired_mmhg)
    return fallen / (1 - step.plateau_mmhg / dry_mmhg)


def _pairs(steps: Sequence[Plateau], alveolar_l_min: float) -> list[tuple[Plateau, Plateau]]:
    own = sorted((one for one in steps if not one.inspired_mmhg), key=lambda one: one.fresh_l_min)
    return [
        (a, b)
        for a, b in combinations(own, 2)
        if b.fresh_l_min - a.fresh_l_min > DIFFERENT * alveolar_l_min and a.rise_mmhg - b.rise_mmhg > APART_MMHG
    ]


def _exponential(times_s: Samples, levels: Samples, expected_s: float) -> tuple[float, float, float]:
    """The plateau, the time constant, and how far short of the plateau it began."""
    trials = []
    for share in TIME_CONSTANTS.tolist():
        columns = np.column_stack((np.ones(len(levels)), -np.exp(-times_s / (share * expected_s))))
        plateau, short = np.linalg.lstsq(columns, levels, rcond=None)[0].tolist()
        misfit = float(np.sum((levels - columns @ (plateau, short)) ** 2))
        trials.append((misfit / 0.15**2 + (np.log(share) / 0.2) ** 2, (plateau, share * expected_s, short)))
    return min(trials)[1]

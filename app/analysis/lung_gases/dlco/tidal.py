"""DLCO from tidal breaths of test gas: from a bag that is rebreathed, or from a steady supply.

Both are the definition itself: DLCO = CO taken up by the blood ÷ (time × alveolar PCO). What the blood took is what
went in at the mouth, less what came out, less what the lungs gained. No bag volume is needed, and no perfect mixing.

Alveolar CO is seen only in each breath's last gas, which left the alveoli one dead space earlier. Between two such
samples it falls as the blood takes it, and rises as fresh gas comes. Taking the end-tidal level for the whole breath,
as the classic steady-state method does, overstates DLCO.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import sqrt

import numpy as np

from ....core.channels import Samples
from ....core.result import Figure
from ...figures import series
from ...strokes import Cycle
from ...waveforms import integral_over
from ..formulas import diffusing_capacity
from ..record import END_TIDAL
from ..trials import Trial
from .gases import Dose
from .settings import DlcoSettings, Method

LEAST_BREATHS = 5
STEADY_SUPPLY = 0.85
"""A bag's CO falls below this share of its first level."""
MIXING_BREATHS = 2
FADED = 0.03
LEAST_DEPTH = 1.7
"""In dead spaces. A shallower breath ends before its gas is alveolar."""
FRC_L_KG = 0.035
DOUBTFUL_GROWTH, LEAKING_GROWTH = 0.02, 0.15
ROUNDS = 25


@dataclass(frozen=True)
class _Lung:
    resting_l: float
    """At end-expiration, from the gas sensor inwards."""
    dead_space_l: float


def method_of(dose: Dose) -> Method:
    if len(dose.cycles) == 1:
        return "single-breath"
    supplied = [dose.record.inspired(dose.co, one) for one in dose.cycles]
    # The last breath may have been cut short by the valve.
    return "steady-state" if max(supplied[-2:]) > STEADY_SUPPLY * max(supplied) else "rebreathing"


def tidal_breaths(dose: Dose, settings: DlcoSettings, method: Method) -> Trial:
    record, airflow = dose.record, dose.record.airflow
    supplied = np.array([record.inspired(dose.co, one) for one in dose.cycles])
    exhaled = np.array([record.end_tidal(dose.co, one) for one in dose.cycles])
    times_s = airflow.times_s[[one.top for one in dose.cycles]]
    lines = (
        series("Inspired", times_s, 1e6 * supplied, "flow"),
        series("End-tidal", times_s, 1e6 * exhaled, "co", "points"),
    )
    trial = Trial(*dose.span_s, figures=(Figure("CO, breath by breath", "Time (s)", "CO", "ppm", lines),))
    if len(dose.cycles) < LEAST_BREATHS:
        count = f"Test gas was taken in {len(dose.cycles)} breaths"
        return replace(trial, rejected=f"{count}: it must be one that is held, or at least {LEAST_BREATHS}.")
    if not record.whole(dose.cycles[0], dose.cycles[-1]):
        return replace(trial, rejected="Samples were lost while test gas was breathed.")

    # The last breath is left out, since the valve may have moved in it.
    settled = len(dose.cycles) // 3 if method == "steady-state" else MIXING_BREATHS
    last = int(np.flatnonzero(exhaled[:-1] >= FADED * exhaled.max())[-1]) if exhaled[:-1].max() > 0 else 0
    counted = dose.cycles[settled - 1 : last + 1]
    if len(counted) < 3 or exhaled[settled - 1 : last + 1].min() <= 0:
        return replace(trial, rejected="Too few breaths had CO left in them. Check the analyser's zero.")
    dead_space_l = _dead_space_l(dose)
    tidal_l = float(np.median([airflow.expired_l(one) for one in counted]))
    if not 0 < LEAST_DEPTH * dead_space_l <= tidal_l:
        return replace(
            trial,
            rejected=f"Breaths of {1000 * tidal_l:.0f} mL over a dead space of {1000 * dead_space_l:.0f} mL bring up "
            "no alveolar gas. Let the subject settle, use a smaller mask, or check gas_delay_s.",
        )
    resting_l, warnings = _resting_l(dose, counted, settings, method)
    if resting_l is None or resting_l <= dead_space_l:
        return replace(trial, rejected=warnings[0] if warnings else "The tracer gives no lung volume. Is there a leak?")
    if (growth := _growth(dose, counted)) > DOUBTFUL_GROWTH:
        grew = f"By the tracer, the lungs grew by {growth:.0%} in the trial"
        if growth > LEAKING_GROWTH:
            return replace(trial, rejected=f"{grew}: a leak, or lungs too uneven for this method. Check the mask.")
        warnings += (f"{grew}: a leak, or uneven ventilation. Either makes DLCO doubtful. Check the mask.",)

    if (shallow := sum(airflow.expired_l(one) < LEAST_DEPTH * dead_space_l for one in counted)) > len(counted) / 10:
        warnings += (f"{shallow} of {len(counted)} breaths were too shallow to bring up alveolar gas, so DLCO is low.",)

    lung, cleared_l_s = _Lung(resting_l, dead_space_l), 0.0
    for _ in range(ROUNDS):
        taken, exposed = np.array([_between(dose, lung, cleared_l_s, *pair) for pair in pairwise(counted)]).T
        before, cleared_l_s = cleared_l_s, float(taken.sum() / exposed.sum())
        if cleared_l_s <= 0 or abs(cleared_l_s - before) < 1e-3 * cleared_l_s:
            break
    if cleared_l_s <= 0:
        return replace(trial, rejected="No CO was taken up. Check the analysers, gas_delay_s and flow_sign.")
    dlco = diffusing_capacity(cleared_l_s, settings.barometric_mmhg)
    error = dlco * float((taken - cleared_l_s * exposed).std(ddof=1)) * sqrt(len(taken)) / float(taken.sum())
    values = {"dlco_ml_min_mmhg": dlco}
    if dose.tracer is not None or settings.frc_l:
        values["alveolar_volume_l"] = resting_l - dead_space_l + tidal_l / 2
    rows = tuple(
        airflow.row(one, {"co_ppm": 1e6 * level}, () if one in counted else ("Outside the part that is measured",))
        for one, level in zip(dose.cycles, exhaled.tolist(), strict=True)
    )
    return replace(trial, values=values, errors={"dlco_ml_min_mmhg": error}, warnings=warnings, rows=rows)


def _dead_space_l(dose: Dose) -> float:
    """By equal areas, in the first breaths, where the gas left in the airways differs most from the lungs'."""
    record, gas = dose.record, dose.co if dose.tracer is None else dose.tracer
    area = contrast = 0.0
    for cycle in dose.cycles[:3]:
        alveolar = record.end_tidal(gas, cycle)
        early = record.level(gas, cycle.outward, (0.0, END_TIDAL[0]))
        area += (early - alveolar) * END_TIDAL[0] * record.airflow.expired_l(cycle)
        contrast += record.inspired(gas, cycle) - alveolar
    return area / contrast if contrast > 0 else 0.0


def _resting_l(
    dose: Dose, counted: tuple[Cycle, ...], settings: DlcoSettings, method: Method
) -> tuple[float | None, tuple[str, ...]]:
    """The tracer that stayed in the lungs, divided by its level there; and what must be said of it."""
    if dose.tracer is not None:
        volumes_l = _traced_l(dose, dose.tracer, counted)
        return (float(np.median(volumes_l[: 1 + len(volumes_l) // 2])) if volumes_l else None), ()
    if settings.frc_l:
        return settings.frc_l, ()
    if method == "rebreathing" or not settings.weight_kg:
        return None, ("With no tracer gas, the lungs' volume is needed. Give frc_l.",)
    return FRC_L_KG * settings.weight_kg, (f"With no tracer and no frc_l, FRC was taken as {1000 * FRC_L_KG:g} mL/kg.",)


def _traced_l(dose: Dose, tracer: Samples, counted: tuple[Cycle, ...]) -> list[float]:
    """The resting volume, as each breath shows it."""
    record, volume_l = dose.record, dose.record.airflow.volume_l
    usual_l = float(volume_l[[one.end for one in counted]].mean())
    return [
        record.taken_up_l(tracer, dose.cycles[0].start, one.end) / level + usual_l - float(volume_l[one.end])
        for one in counted[1:]
        if (level := record.end_tidal(tracer, one)) > 0
    ]


def _growth(dose: Dose, counted: tuple[Cycle, ...]) -> float:
    """Tracer that goes in and does not show makes the lungs seem to grow. The CO that went with it seems absorbed."""
    volumes_l = [] if dose.tracer is None else _traced_l(dose, dose.tracer, counted)
    if len(volumes_l) < 3:
        return 0.0
    slope, first = np.polyfit(np.linspace(0, 1, len(volumes_l)), volumes_l, 1)
    return float(slope / first)


def _between(dose: Dose, lung: _Lung, cleared_l_s: float, one: Cycle, other: Cycle) -> tuple[float, float]:
    """From the end of one breath to the end of the next: the CO that the blood took, and ∫ alveolar CO dt."""
    record, airflow = dose.record, dose.record.airflow
    span = slice(one.top, other.end + 1)
    times_s = airflow.times_s[span]
    resting_at_l = float(airflow.volume_l[[cycle.end for cycle in dose.cycles]].mean())
    lung_l = lung.resting_l + airflow.volume_l[span] - resting_at_l
    alveoli_l = np.maximum(lung_l - lung.dead_space_l, 0.1 * lung.resting_l)
    # What the blood would leave of the alveoli's CO, if no more came.
    kept: Samples = np.exp(-integral_over(cleared_l_s / alveoli_l, times_s))

    def undecayed(cycle: Cycle) -> tuple[float, float]:
        """Alveolar CO ÷ `kept`, which stays the same through an expiration; and `kept` of the gas in the airways."""
        expired_l = airflow.expired_l(cycle)
        moved_l, moments_s = airflow.moved_l(cycle.outward), airflow.times_s[cycle.outward]

        def kept_by(first_l: float, last_l: float) -> float:
            left_s = np.interp(np.linspace(first_l, last_l, 9), moved_l, moments_s)
            return float(np.interp(left_s, times_s, kept).mean())

        sampled = kept_by(*(share * expired_l - lung.dead_space_l for share in END_TIDAL))
        return record.end_tidal(dose.co, cycle) / sampled, kept_by(expired_l - lung.dead_space_l, expired_l)

    (first, first_airway), (second, second_airway) = undecayed(one), undecayed(other)
    inward_l = airflow.moved_l(other.inward)
    fresh = (inward_l - lung.dead_space_l).clip(0) / max(inward_l[-1] - lung.dead_space_l, 1e-9)
    alveolar = kept * (first + (second - first) * np.interp(times_s, airflow.times_s[other.inward], fresh))
    start = one.end - one.top
    held_l = alveolar * alveoli_l
    gained_l = held_l[-1] - held_l[start] + lung.dead_space_l * (second * second_airway - first * first_airway)
    taken_l = record.taken_up_l(dose.co, one.end, other.end) - gained_l
    return taken_l, float(np.trapezoid(alveolar[start:], times_s[start:]))

"""DLCO from one full breath that is held (Graham and others, Eur Respir J 2017;49:1600016)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import hypot, log, sqrt

import numpy as np

from ....core.channels import Samples
from ....core.result import Figure, Shade
from ...figures import series
from ..formulas import alveolar_volume_l, breath_hold_s, single_breath_dlco
from ..trials import Trial
from .gases import Dose
from .settings import DlcoSettings

OF_VITAL_CAPACITY = 0.9
QUICK_SHARE, QUICK_S = 0.85, 4.0
HOLD_S, HOLD_WITHIN_S = 10.0, 2.0
SAMPLED_WITHIN_S = 4.0
INSPIRED_SHARE = 0.9
"""Inspiration is timed until this much of it is in."""
WASHOUT_L, WASHOUT_SHARE = 0.75, 0.33
SAMPLE_L, SAMPLE_SHARE = 0.5, 0.2
"""Or so much of the breath, if that is less."""
LEAK_SHARE = 0.05
DEAD_SPACE_L_KG, DEAD_SPACE_L = 0.0022, 0.15
DEAD_SPACE_DOUBT = 0.2
WASHED_OUT = 0.02


def single_breath(dose: Dose, settings: DlcoSettings, calibration: Mapping[str, float]) -> Trial:
    record, (cycle,) = dose.record, dose.cycles
    airflow, trial = record.airflow, Trial(*dose.span_s)
    if dose.tracer is None:
        return replace(trial, rejected="A single breath needs a tracer gas, CH₄ or helium, and the record shows none.")
    inspired_l, expired_l = airflow.inspired_l(cycle), airflow.expired_l(cycle)
    washout_l = min(WASHOUT_L, WASHOUT_SHARE * inspired_l)
    sampled_l = washout_l + min(SAMPLE_L, SAMPLE_SHARE * inspired_l)
    start_s, out_s = trial.start_s, airflow.onset_s(cycle.outward)
    from_s, mid_s, until_s = (airflow.time_at(cycle.outward, at) for at in np.linspace(washout_l, sampled_l, 3))
    hold_s = breath_hold_s(start_s, airflow.time_at(cycle.inward, INSPIRED_SHARE * inspired_l) - start_s, mid_s)
    supplied = record.inspired(dose.co, cycle), record.inspired(dose.tracer, cycle)
    trial = replace(trial, figures=(_figure(dose, dose.tracer, supplied, Shade("Sample", from_s, until_s)),))

    largest_l = max(max(airflow.inspired_l(one), airflow.expired_l(one)) for one in airflow.cycles)
    vital_l = max(largest_l, settings.vc_l or 0.0)
    lost_l = float(np.interp(out_s, airflow.times_s[cycle.outward], airflow.moved_l(cycle.outward)))
    faults = [
        *_faults_of_timing(airflow.time_at(cycle.inward, QUICK_SHARE * inspired_l) - start_s, hold_s, until_s - out_s),
        *_faults_of_volume(inspired_l, vital_l, lost_l, expired_l, sampled_l),
    ]
    if not record.whole(cycle, cycle):
        faults.append("Samples were lost during the breath.")
    if faults:
        return replace(trial, rejected=" ".join(faults), rows=(airflow.row(cycle, {}, tuple(faults)),))

    shares = washout_l / expired_l, sampled_l / expired_l
    co_left = record.level(dose.co, cycle.outward, shares) / supplied[0]
    tracer_left = record.level(dose.tracer, cycle.outward, shares) / supplied[1] if supplied[1] > 0 else 0.0
    airway_l = _airway_l(settings)
    dead_space_l = airway_l + settings.apparatus_l(calibration) + settings.rebreathed_l(calibration)
    if not 0 < co_left < tracer_left < 1 or dead_space_l >= washout_l:
        return replace(trial, rejected=_impossible(co_left, tracer_left, dead_space_l, washout_l))
    alveolar_l = alveolar_volume_l(inspired_l, dead_space_l, tracer_left)
    dlco = single_breath_dlco(alveolar_l, hold_s, tracer_left, co_left, settings.barometric_mmhg)

    sample = (airflow.times_s >= from_s) & (airflow.times_s <= until_s)
    of_volume = DEAD_SPACE_DOUBT * airway_l / (inspired_l - dead_space_l)
    of_gas = hypot(_noise(dose.co[sample]), _noise(dose.tracer[sample])) / log(tracer_left / co_left)
    values = {"dlco_ml_min_mmhg": dlco, "alveolar_volume_l": alveolar_l, "inspired_volume_l": inspired_l}
    values |= {"breath_hold_s": hold_s}
    errors = {"dlco_ml_min_mmhg": dlco * hypot(of_volume, of_gas), "alveolar_volume_l": alveolar_l * of_volume}
    warnings = []
    if dose.tracer_before > WASHED_OUT * supplied[1]:
        warnings.append("Tracer from an earlier trial was still in the lungs, and was allowed for. Rest for longer.")
    if settings.vc_l is None:
        warnings.append("No vital capacity was given, so the breath was compared with the largest in this record.")
    return replace(trial, values=values, errors=errors, warnings=tuple(warnings), rows=(airflow.row(cycle, values),))


def _faults_of_timing(inspiration_s: float, hold_s: float, sampling_s: float) -> Iterator[str]:
    if inspiration_s > QUICK_S:
        yield f"The breath in was too slow: {QUICK_SHARE:.0%} of it took {inspiration_s:.1f} s, not {QUICK_S:g}."
    if abs(hold_s - HOLD_S) > HOLD_WITHIN_S:
        fault = "short" if hold_s < HOLD_S else "long"
        yield f"The breath-hold was too {fault}: {hold_s:.1f} s, not {HOLD_S:g} ± {HOLD_WITHIN_S:g}."
    if sampling_s > SAMPLED_WITHIN_S:
        yield f"The breath out was too slow: the sample took {sampling_s:.1f} s, not {SAMPLED_WITHIN_S:g}."


def _faults_of_volume(
    inspired_l: float, vital_l: float, lost_l: float, expired_l: float, sampled_l: float
) -> Iterator[str]:
    if inspired_l < OF_VITAL_CAPACITY * vital_l:
        yield f"The breath in was {inspired_l / vital_l:.0%} of the vital capacity, not {OF_VITAL_CAPACITY:.0%}."
    if lost_l > LEAK_SHARE * inspired_l:
        yield f"{lost_l:.2f} L leaked out during the breath-hold."
    if expired_l < sampled_l:
        yield f"Only {expired_l:.2f} L came out, and the sample needs {sampled_l:.2f}: a leak, or a short breath out."


def _impossible(co_left: float, tracer_left: float, dead_space_l: float, washout_l: float) -> str:
    if dead_space_l >= washout_l:
        return f"The dead space of {dead_space_l:.2f} L is not washed out before the sample, at {washout_l:.2f} L."
    return (
        f"The sample held {tracer_left:.0%} of the inspired tracer and {co_left:.0%} of the CO, which no lung gives. "
        "Check the analysers and which channel is which."
    )


def _airway_l(settings: DlcoSettings) -> float:
    if settings.anatomic_dead_space_ml is not None:
        return settings.anatomic_dead_space_ml / 1000
    if settings.weight_kg is None:
        return DEAD_SPACE_L
    # Fat adds no airway, so weight counts only up to a body mass index of 30.
    lean = settings.height_cm and settings.species == "human"
    most_kg = 30 * ((settings.height_cm or 0.0) / 100) ** 2 if lean else settings.weight_kg
    return DEAD_SPACE_L_KG * min(settings.weight_kg, most_kg)


def _noise(sample: Samples) -> float:
    """The relative standard error of its mean, by the differences of neighbours."""
    return float(np.diff(sample).std() / sqrt(2 * len(sample)) / sample.mean()) if len(sample) > 2 else 0.0


def _figure(dose: Dose, tracer: Samples, supplied: tuple[float, float], sample: Shade) -> Figure:
    span = slice(dose.cycles[0].start, dose.cycles[0].end)
    times_s = dose.record.airflow.times_s[span]
    lines = tuple(
        series(label, times_s, 100 * gas[span] / level, role)
        for label, role, gas, level in (("CO", "co", dose.co, supplied[0]), ("Tracer", "ch4", tracer, supplied[1]))
        if level > 0
    )
    return Figure("Single breath", "Time (s)", "of the inspired level", "%", lines, (sample,))

"""Nitrogen washout. Each trial is a run of breaths of oxygen, after at least one of air."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import hypot

import numpy as np

from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Figure
from ...figures import series
from ...strokes import Cycle
from ..formulas import nitrogen_frc_l
from ..record import Record, read
from ..trials import Trial
from .settings import DilutionSettings

WASHED_OUT, CLEARED_SHARE, IN_A_ROW = 0.015, 1 / 40, 3
ON_OXYGEN = 0.25
"""Inspired nitrogen under this is a washout, if perhaps a leaking one."""
LEAST_AT_START = 0.3
IMPURE, LEAK = 0.02, 0.01
SIGH_SHARE = 0.25
"""A deep breath empties the slow parts of a lung, and lifts end-tidal nitrogen by up to this share with no leak."""
DEEP_ENOUGH = 0.7
"""Of the usual breath. A smaller one ends in gas from the airways, so the level before it stands."""
RESTING_BREATHS = 5
STALLED = 0.85
TISSUE_ML_KG_MIN = 0.43
"""About 210 mL in 7 minutes for an adult (Cournand, 1941)."""
TISSUE_DOUBT = 0.25

CHECK = "Check the lips and the nose clip."


def has_nitrogen(roles: Sequence[str]) -> bool:
    return "n2" in roles or ("o2" in roles and "co2" in roles)


def nitrogen_trials(recording: Recording, settings: DilutionSettings) -> tuple[list[Trial], Record]:
    if not has_nitrogen(list(recording.signals)):
        raise Refusal("Nitrogen washout needs an N₂ channel, or both O₂ and CO₂. Name them with --map.")
    if "n2" in recording.signals:
        record = read(recording, settings, {"n2": -1.0})
        nitrogen = record.gases["n2"]
    else:
        record = read(recording, settings, {"co2": -1.0, "o2": 1.0})
        nitrogen = 1 - record.gases["o2"] - record.gases["co2"]  # Argon washes out with it.
    trials = [_trial(recording, settings, record, nitrogen, *run) for run in _washouts(record, nitrogen)]
    if not trials:
        raise Refusal("The record shows no washout: no breaths of oxygen that follow a breath of air.")
    return trials, record


def _washouts(record: Record, nitrogen: Samples) -> Iterator[tuple[list[Cycle], list[Cycle]]]:
    """The breaths of air before each, and its own. A breath or two of air does not end one: that is a leak."""
    cycles = record.airflow.cycles
    on_oxygen = [record.inspired(nitrogen, one) < ON_OXYGEN for one in cycles]
    joined = [any(on_oxygen[max(0, at - 2) : at + 1]) and any(on_oxygen[at : at + 3]) for at in range(len(cycles))]
    before: list[Cycle] = []
    for oxygen, run in groupby(zip(joined, cycles, strict=True), key=lambda pair: pair[0]):
        own = [cycle for _, cycle in run]
        if oxygen and before and record.end_tidal(nitrogen, before[-1]) >= LEAST_AT_START:
            yield before[-RESTING_BREATHS:], own
        before = own


def _trial(
    recording: Recording,
    settings: DilutionSettings,
    record: Record,
    nitrogen: Samples,
    before: list[Cycle],
    own: list[Cycle],
) -> Trial:
    airflow = record.airflow
    inspired = np.array([record.inspired(nitrogen, one) for one in own])
    supply = float(np.percentile(inspired, 20))  # What the oxygen holds, with the analysers' offset.
    # The breath before the first may have had a little oxygen, if the valve moved during it.
    if len(before) > 1 and record.inspired(nitrogen, before[-1]) < record.inspired(nitrogen, before[-2]) - IMPURE:
        own, inspired, before = [before[-1], *own], np.concatenate(([supply], inspired)), before[:-1]
    levels = np.array([record.end_tidal(nitrogen, one) for one in own]) - supply
    deep_l = DEEP_ENOUGH * float(np.percentile([airflow.expired_l(one) for one in own], 75))
    first = float(np.median([record.end_tidal(nitrogen, one) for one in before])) - supply
    for number, one in enumerate(own):
        if airflow.expired_l(one) < deep_l:
            levels[number] = max(levels[number], levels[number - 1] if number else first)
    cleared, washed = _first_run_under(levels, CLEARED_SHARE * first), _first_run_under(levels, WASHED_OUT)
    last = cleared if washed is None else washed
    counted = slice(None if last is None else last + IN_A_ROW)
    start_s, end_s = (float(airflow.times_s[index]) for index in (own[0].start, own[-1].end))
    points = series("", np.arange(len(own) + 1.0), 100 * np.concatenate(([first], levels)), "n2", "points")
    trial = Trial(
        start_s,
        end_s,
        rows=tuple(airflow.row(one, {"n2_percent": 100 * level}) for one, level in zip(own, levels, strict=True)),
        figures=(Figure("Washout", "Breath", "End-tidal N₂", "%", (points,)),),
    )
    starts_s = airflow.times_s[[one.start for one in own]]
    if fault := _leak(supply, inspired[counted], levels[counted], starts_s, airflow.paused(own)):
        return replace(trial, rejected=fault)
    if last is None:
        return replace(trial, rejected=_unfinished(levels))
    if not record.whole(before[-1], own[last]):
        return replace(trial, rejected="Samples were lost during the washout, and some of its nitrogen with them.")

    # The sensor is at the mouth, so the volume that is washed out begins there.
    apparatus_l = settings.apparatus_l(recording.calibration)
    resting_l = airflow.volume_l[[one.end for one in before]]
    above_l = float(resting_l[-1] - resting_l.mean())

    def frc_at(breath: int) -> tuple[float, float]:
        exhaled_l = -record.taken_up_l(nitrogen - supply, own[0].start, own[breath].end)
        tissue_l = _tissue_l(settings, float(airflow.times_s[own[breath].end]) - start_s)
        return nitrogen_frc_l(exhaled_l, tissue_l, first, float(levels[breath])) - apparatus_l - above_l, tissue_l

    frc_l, tissue_l = frc_at(last)
    if frc_l <= 0:
        return replace(trial, rejected="The volume comes out under the apparatus's own. Check the unit of flow.")
    values = {"frc_l": frc_l, "tissue_n2_ml": 1000 * tissue_l, "last_n2_percent": 100 * float(levels[last])}
    values |= {"washout_s": float(airflow.times_s[own[last].end]) - start_s, "washout_breaths": last + 1.0}
    if cleared is not None and (then_l := frc_at(cleared)[0]) > 0:
        outside_l = apparatus_l + settings.rebreathed_l(recording.calibration)
        values["lung_clearance_index"] = sum(airflow.expired_l(one) - outside_l for one in own[: cleared + 1]) / then_l
    error_l = hypot(float(resting_l.std()), TISSUE_DOUBT * tissue_l / first)
    return replace(trial, values=values, errors={"frc_l": error_l}, warnings=tuple(_doubts(settings, washed)))


def _first_run_under(levels: Samples, limit: float) -> int | None:
    runs = (at for at in range(len(levels) - IN_A_ROW + 1) if levels[at : at + IN_A_ROW].max() < limit)
    return next(runs, None)


def _tissue_l(settings: DilutionSettings, duration_s: float) -> float:
    if settings.tissue_n2_ml is not None:
        return settings.tissue_n2_ml / 1000
    return TISSUE_ML_KG_MIN * (settings.weight_kg or 0.0) * duration_s / 60_000


def _leak(supply: float, inspired: Samples, levels: Samples, starts_s: Samples, paused: list[bool]) -> str | None:
    if supply > IMPURE:
        return f"The oxygen held {supply:.1%} of nitrogen: a leak in its supply, or an analyser that is not calibrated."
    for number in range(2, len(levels)):
        if inspired[number] > supply + LEAK + IMPURE * levels[number - 1]:
            return f"Nitrogen was breathed in at {starts_s[number]:.0f} s: a leak. {CHECK}"
        if levels[number] > (1 + SIGH_SHARE) * max(levels[number - 2 : number]) + LEAK:
            return f"End-tidal nitrogen jumped at {starts_s[number]:.0f} s: a leak. {CHECK}"
        if any(paused[number - 1 : number + 1]) and levels[number] > levels[number - 1] + LEAK / 2:
            return f"End-tidal nitrogen rose over a pause at {starts_s[number]:.0f} s: the mouthpiece was let go."
    return None


def stalled(levels: Samples) -> bool:
    """Whether the last quarter of a washout brought end-tidal nitrogen hardly lower than the quarter before."""
    quarter = len(levels) // 4
    return quarter >= IN_A_ROW and bool(levels[-quarter:].mean() > STALLED * levels[-2 * quarter : -quarter].mean())


def _unfinished(levels: Samples) -> str:
    if stalled(levels):
        return f"End-tidal nitrogen stopped falling at {levels[-1]:.1%}: a leak. {CHECK}"
    return (
        f"The washout was not finished: end-tidal nitrogen ended at {levels[-1]:.1%}, and must stay under a fortieth "
        f"of its first level for {IN_A_ROW} breaths."
    )


def _doubts(settings: DilutionSettings, washed: int | None) -> Iterator[str]:
    if washed is None:
        yield f"The washout ended at a fortieth of its first level, before {WASHED_OUT:.1%}."
    if settings.tissue_n2_ml is None and settings.weight_kg is None:
        yield "With no weight, nothing was taken off for nitrogen from the tissues. That makes FRC a few percent high."

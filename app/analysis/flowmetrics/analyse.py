"""The result of `flowmetrics`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.breath import BreathRow
from ...core.channels import Samples
from ...core.recording import Recording
from ...core.result import Figure, Result
from . import figures
from .bands import band_ratio, calibration_start_s
from .doubts import ASYNCHRONOUS_DEG, doubts, doubts_of_the_site, site_of, why_not
from .doubts import LEADING_S as LEADING_S
from .doubts import LEAKING_PERCENT as LEAKING_PERCENT
from .doubts import LEAST_BREATHS as LEAST_BREATHS
from .doubts import LEAST_SHARE as LEAST_SHARE
from .doubts import OFF_SCALE as OFF_SCALE
from .doubts import REVERSED_DEG as REVERSED_DEG
from .doubts import TIMING_ONLY as TIMING_ONLY
from .sensors import BANDS, sense
from .settings import FlowmetricsSettings
from .summary import (
    Summary,
    add_derived,
    mean_angle_deg,
    measures,
    row_measures,
    summarise,
)
from .survey import QUIET, Breath, Survey, survey

NAME = "flowmetrics"
LEVEL_BREATHS = 5


def analyse(recording: Recording, settings: FlowmetricsSettings) -> Result:
    forced = settings.manoeuvre == "forced"
    began_s = calibration_start_s(recording)
    ratio = band_ratio(sense(recording, settings, began_s, recording.duration_s), settings) if began_s else None
    found = survey(recording, settings, ratio=ratio, forced=forced)
    litres, accepted = found.sensed.in_litres, found.accepted
    own = {one: measures(one, settings.relaxed_percent / 100) for one in accepted}
    rows = {one: row_of(one, own.get(one, {}), litres=litres) for one in found.breaths if QUIET not in one.reasons}
    if reason := why_not(found, settings, forced=forced):
        bare = tuple(replace(row, measures={}) for row in rows.values())
        return Result(NAME, "refused", reason, breaths=bare)
    summary = values_of(found, accepted, [*own.values()], settings)
    findings = {"effort": " and ".join(found.sensed.walls), "airflow": found.sensed.airflow_role}
    if tuple(found.sensed.walls) == BANDS:
        findings["band_calibration"] = settings.band_calibration
    if summary.values.get("phase_angle_deg", 0.0) >= ASYNCHRONOUS_DEG:
        leading = mean_angle_deg(np.array([one.get("phase_angle_deg", np.nan) for one in own.values()]))
        findings["leading"] = "abdomen" if leading > 0 else "rib cage"
    if not forced and (site := site_of(found, summary.values, settings)):
        findings = {"obstruction_site": site, **findings}
    return Result(
        NAME,
        values=summary.values,
        intervals=summary.intervals,
        findings=findings,
        breaths=tuple(rows.values()),
        warnings=(
            *doubts(found, summary, settings),
            *(() if forced else doubts_of_the_site(found, summary, settings)),
        ),
        figures=tuple(_figures(found, [rows[one].measures for one in accepted], settings)),
    )


def row_of(breath: Breath, own: Mapping[str, float], *, litres: bool) -> BreathRow:
    shown = row_measures(breath, own, litres=litres)
    return BreathRow(breath.start_s, breath.turn_s, breath.end_s, breath.kind, breath.reasons, shown)


def values_of(
    found: Survey,
    breaths: Sequence[Breath],
    own: Sequence[Mapping[str, float]],
    settings: FlowmetricsSettings,
    first: Sequence[Breath] = (),
) -> Summary:
    """`first` are the breaths from which the end-expiratory level is counted, if they are not among these."""
    litres = found.sensed.in_litres
    summary = summarise(breaths, own, litres=litres, each_band=settings.effort_from == "sum")
    add_derived(summary, breaths, settings.weight_kg, settings.frc_l)
    values, tidal = summary.values, float(np.mean([one.tidal for one in breaths]))
    if litres and settings.manoeuvre == "tidal":
        lost_l = float(np.mean([one.offset * one.cycle.period_s for one in breaths]))
        values["leak_percent"] = 100 * lost_l / (tidal + max(0.0, lost_l) / 2)
    if tuple(found.sensed.walls) == BANDS and settings.effort_from == "sum":
        values["band_ratio"] = found.ratio.value
        values |= {"band_scale_l": float(np.median([one.scale for one in breaths]))} if litres else {}
    if len(levels := _levels(found, (*first, *breaths), settings)) >= 2 * LEVEL_BREATHS:
        change = float(np.median(levels[-LEVEL_BREATHS:]))
        values["end_expiratory_change_vt"] = change / tidal
        values |= {"end_expiratory_change_l": change} if litres else {}
    return summary


def _levels(found: Survey, breaths: Sequence[Breath], settings: FlowmetricsSettings) -> Samples:
    """The end-expiratory level of each breath, above that of the first few. Piezo belts and boxes hold no level."""
    if settings.effort_sensor == "piezo" or "box_pressure" in found.sensed.walls or settings.manoeuvre == "forced":
        return np.empty(0)
    levels = np.array([one.level for one in breaths]) * np.median([one.scale for one in breaths])
    return np.asarray(levels - np.median(levels[:LEVEL_BREATHS]))


def _figures(found: Survey, rows: Sequence[Mapping[str, float]], settings: FlowmetricsSettings) -> Iterator[Figure]:
    accepted, litres = found.accepted, found.sensed.in_litres
    yield from figures.typical(accepted, litres=litres)
    yield from figures.konno_mead(accepted, litres=litres)
    yield from figures.chest_against_air(accepted, litres=litres)
    if len(accepted) >= 2 * LEVEL_BREATHS:
        times_s = np.array([one.end_s for one in accepted])
        yield from figures.trends(times_s, rows, litres=litres)
        if len(levels := _levels(found, accepted, settings)):
            tidal = 1.0 if litres else float(np.mean([one.tidal for one in accepted]))
            yield figures.trend("End-expiratory level", "L" if litres else "breaths", times_s, levels / tidal)

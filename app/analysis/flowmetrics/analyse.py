"""The result of `flowmetrics`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.breath import BreathRow
from ...core.channels import ROLES, Samples
from ...core.recording import Recording
from ...core.result import Figure, Result
from ...core.settings import Subject
from ..sizes import odd_breaths
from . import figures
from .sensors import BANDS, integral
from .settings import FlowmetricsSettings, PairSettings
from .summary import (
    Summary,
    add_derived,
    mean_angle_deg,
    measures,
    obstructed_share,
    obstruction_site,
    row_measures,
    summarise,
)
from .survey import Breath, Survey, survey

NAME = "flowmetrics"
LEAST_BREATHS = 3
LEAST_SHARE = 0.25
"""Of the breaths. With fewer accepted, those may be chance likenesses in noise."""
TIMING_ONLY = ("thermistor", "breath_sound")
"""Their shape and their own lag are not the air's, so they cannot place an obstruction."""
LEAKING_PERCENT = 20.0
ASYNCHRONOUS_DEG, REVERSED_DEG = 15.0, 150.0
LEVEL_BREATHS = 5
OFF_SCALE = 0.08
LEADING_S = 0.02


def analyse(recording: Recording, settings: FlowmetricsSettings) -> Result:
    forced = settings.manoeuvre == "forced"
    found = survey(recording, settings, forced=forced)
    litres, accepted = found.sensed.in_litres, found.accepted
    own = {one: measures(one, settings.relaxed_percent / 100) for one in accepted}
    rows = {one: row_of(one, own.get(one, {}), litres=litres) for one in found.breaths}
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
            *(() if forced else _doubts_of_the_site(found, summary, settings)),
        ),
        figures=tuple(_figures(found, [rows[one].measures for one in accepted], settings)),
    )


def row_of(breath: Breath, own: Mapping[str, float], *, litres: bool) -> BreathRow:
    shown = row_measures(breath, own, litres=litres)
    return BreathRow(breath.start_s, breath.turn_s, breath.end_s, breath.kind, breath.reasons, shown)


def site_of(found: Survey, values: Mapping[str, float], subject: Subject) -> str | None:
    """None where the sensors could hide an obstruction, or make one."""
    if found.sensed.airflow_role in TIMING_ONLY or found.sensed.clipped or _air_leads(values):
        return None
    return obstruction_site(values, subject)


def _air_leads(values: Mapping[str, float]) -> bool:
    return values["expiratory_lag_s"] + values["inspiratory_lag_s"] < -2 * LEADING_S


def why_not(found: Survey, settings: PairSettings, *, forced: bool = False) -> str | None:
    accepted = found.accepted
    if forced and not accepted:
        return "No forced breath was found. It is a full breath in and a blast out, among quiet breaths."
    if not forced and len(accepted) < max(LEAST_BREATHS, LEAST_SHARE * len(found.breaths)):
        reasons = Counter(reason for one in found.breaths for reason in one.reasons).most_common(1)
        cause = f"Mostly: {reasons[0][0]}. Check the mask and the bands." if reasons else "Record for longer."
        return f"Only {len(accepted)} of {len(found.breaths)} breaths could be measured. {cause}"
    return odd_breaths(float(np.median([one.tidal for one in accepted])), settings) if found.sensed.in_litres else None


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


def doubts(found: Survey, summary: Summary, settings: PairSettings) -> Iterator[str]:
    sensed, angle_deg = found.sensed, summary.values.get("phase_angle_deg", 0.0)
    yield from found.ratio.warnings
    for role in sensed.clipped:
        yield f"{ROLES[role].label} is clipped at the end of its range, so the indices are wrong and no site is given."
    if settings.band_scale_l and sensed.in_litres:
        sizes = [np.ptp(integral(one.effort)) / one.tidal for one in found.accepted]
        if abs(off := float(np.median(sizes)) - 1) > OFF_SCALE:
            yield f"By the stored scale, the chest's breath is {off:+.0%} from the air's, which skews each index."
    if not sensed.in_litres:
        yield f"{ROLES[sensed.airflow_role].label} is not calibrated, so it gives timing and ratios, and no litres."
    if abs(leak_percent := summary.values.get("leak_percent", 0.0)) > LEAKING_PERCENT:
        yield (
            f"{abs(leak_percent):.0f}% {'less' if leak_percent > 0 else 'more'} air came out than went in. Check the "
            "mask's seal, and zero the flow sensor."
        )
    if angle_deg > REVERSED_DEG:
        yield "The bands move against each other. If the chest and the belly do not, one is reversed: see effort_sign."
    elif angle_deg >= ASYNCHRONOUS_DEG and settings.band_calibration == "equal" and settings.effort_from == "sum":
        yield "The bands are out of step, so the indices rest on their gains being equal, which was assumed."
    if tuple(sensed.walls) in (("rib",), ("abdomen",)) or settings.effort_from != "sum":
        yield "One band cannot tell compressed gas from a rib cage and an abdomen that are out of step."


def _doubts_of_the_site(found: Survey, summary: Summary, settings: PairSettings) -> Iterator[str]:
    role = found.sensed.airflow_role
    if role in TIMING_ONLY:
        yield f"{ROLES[role].label} has a shape and a lag of its own, so no site of obstruction is given."
        return
    if _air_leads(summary.values):
        yield (
            "Air moves before the chest does, so no site of obstruction is given. The effort sensor is delayed (see "
            "sensor_delay_s), it feels only a part of the chest, or a ventilator is doing the work."
        )
        return
    if role == "nasal_pressure":
        yield "Nasal pressure follows flow only roughly. Confirm the site with a mask and a flow sensor."
    if site_of(found, summary.values, settings) == "both":
        yield (
            "A delay between the sensors, or bands that were recorded through a high-pass filter, also reads as both "
            "phases. Rule those out: see sensor_delay_s and effort_high_pass_hz."
        )
    larger = max(("sfe_int_vt", "sfi_int_vt"), key=summary.values.__getitem__)
    if summary.intervals[larger][0] < obstructed_share(summary.values, settings) < summary.intervals[larger][1]:
        yield "The site is borderline: its limit lies within the scatter of the breaths."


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

"""Why the breaths give no result, or no site of obstruction; and what a reader of one should know."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ...core.channels import ROLES
from ...core.settings import Subject
from ..sizes import odd_breaths
from .sensors import integral
from .settings import PairSettings
from .summary import Summary, obstructed_share, obstruction_site
from .survey import Survey

LEAST_BREATHS = 3
LEAST_SHARE = 0.25
"""Of the breaths. With fewer accepted, those may be chance likenesses in noise."""
TIMING_ONLY = ("thermistor", "breath_sound")
"""Their shape and their own lag are not the air's, so they cannot place an obstruction."""
LEAKING_PERCENT = 20.0
ASYNCHRONOUS_DEG, REVERSED_DEG = 15.0, 150.0
OFF_SCALE = 0.08
LEADING_S = 0.02


def site_of(found: Survey, values: Mapping[str, float], subject: Subject) -> str | None:
    """None where the sensors could hide an obstruction, or make one."""
    if found.sensed.airflow_role in TIMING_ONLY or found.sensed.clipped or _air_leads(values):
        return None
    site = obstruction_site(values, subject)
    return None if site == "none" and found.ratio.fitted else site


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


def doubts_of_the_site(found: Survey, summary: Summary, settings: PairSettings) -> Iterator[str]:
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

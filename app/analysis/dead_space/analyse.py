"""Summarise the volumetric capnograms of a recording."""

from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np

from ...core.recording import Recording
from ...core.result import Result
from ..averages import median_interval
from ..breathing.judge import EXCLUDED
from .capnogram import FALLING, NO_CO2, NO_PHASE_I
from .doubts import warnings
from .figures import capnogram_figure, trend_figure
from .fowler import NO_PLATEAU, TOO_FEW
from .quantities import MEDIANS
from .settings import DeadSpaceSettings
from .stream import NOT_ALIGNED, Measured
from .survey import Survey, survey

NAME = "dead-space"
LEAST_WITH_PLATEAU = 0.25
"""If fewer of the breaths than this have a plateau, those that do are chance, or not typical."""
MOST_BLURRED = 0.3

NO_BREATHS = "No breaths were found in the flow signal. Check the sensor, the channel and its unit."
REMEDIES = {
    NO_CO2: "Check the CO₂ sensor, the channel and its unit.",
    NOT_ALIGNED: "That takes several breaths whose downstrokes keep a steady lag, and that fit flow one way up only. "
    "Record for longer, or give co2_delay_s and flow_sign.",
    NO_PLATEAU: "The breaths are too shallow, the airways too obstructed, or co2_delay_s too short.",
    TOO_FEW: "The CO₂ channel has too few samples a second for this breathing.",
    NO_PHASE_I: "The delay is wrong, or gas is breathed back. Check co2_delay_s, flow_sign and rebreathed_ml.",
    FALLING: "Check co2_delay_s and flow_sign, and look for a leak.",
}


def analyse(recording: Recording, settings: DeadSpaceSettings) -> Result:
    found = survey(recording, settings)
    result = Result(NAME, breaths=tuple(one.row for one in found.measured), prompts=found.prompts)
    counted, accepted = _counted(found), found.accepted
    if not accepted or sum(one.capnogram is not None for one in counted) < LEAST_WITH_PLATEAU * len(counted):
        return replace(result, status="refused", reason=_why_not(found))

    columns = {name: [one.row.measures[name] for one in accepted if name in one.row.measures] for name in MEDIANS}
    # A measure that most breaths cannot give would be the median of the odd ones.
    columns = {name: column for name, column in columns.items() if 2 * len(column) > len(accepted)}
    values = {name: median(column) for name, column in columns.items()}
    values |= _instruments(found) | {"breath_count": len(counted), "accepted_count": len(accepted)}
    capnograms = [one.capnogram for one in accepted if one.capnogram]
    typical = min(
        capnograms,
        key=lambda one: (
            abs(one.fowler_ml / values["fowler_dead_space_ml"] - 1)
            + abs(one.tidal_ml / 1000 / values["tidal_volume_l"] - 1) / 4
        ),
    )
    given = "found" if found.stream.given_delay_s is None else "the rig's" if settings.co2_delay_s is None else "given"
    return replace(
        result,
        values=values,
        intervals={name: interval for name, column in columns.items() if (interval := median_interval(column))},
        findings={"method": settings.method, "delay": given},
        warnings=tuple(warnings(found, values, settings)),
        figures=(capnogram_figure(typical), trend_figure(found.measured)),
    )


def _counted(found: Survey) -> list[Measured]:
    return [one for one in found.measured if EXCLUDED not in one.row.reasons]


def _instruments(found: Survey) -> dict[str, float]:
    values = {
        "co2_delay_s": found.delay_s,
        "co2_rise_time_s": found.rise_time_s,
        "rebreathed_ml": found.stream.rebreathed_ml,
        "flow_offset_l_s": found.flow_offset_l_s,
    }
    return {name: value for name, value in values.items() if value is not None}


def _why_not(found: Survey) -> str:
    if not (counted := _counted(found)):
        return "Every breath is excluded in review." if found.measured else NO_BREATHS
    # The capnogram's own reason is a row's last.
    reason, times = Counter(one.row.reasons[-1] for one in counted if one.row.reasons).most_common(1)[0]
    remedy = REMEDIES.get(reason)
    if reason in (NO_PLATEAU, NO_PHASE_I) and (blurred := _blurred_share(found)) > MOST_BLURRED:
        remedy = (
            f"The CO₂ analyser is too slow: {blurred:.0%} of a breath leaves within its rise time. Use a faster one."
        )
    if reason == NOT_ALIGNED and any(one.airflow and one.airflow.one_way for one in counted):
        remedy = "Flow shows no inspiration to time the downstroke from. Give co2_delay_s: 0 for a mainstream sensor."
    words = [f"There is no dead space to report. {reason} ({times} of {len(counted)} breaths).", remedy]
    if found.delay_s is not None and reason != NO_CO2:
        rise = f", and its rise time {found.rise_time_s:.2f} s" if found.rise_time_s else ""
        words.append(f"The delay of CO₂ was {found.delay_s:.2f} s{rise}.")
    return " ".join(filter(None, words))


def _blurred_share(found: Survey) -> float:
    """The most of a typical expiration that can leave within the analyser's rise time."""
    shares = []
    for out in (one.airflow.expired for one in found.measured if one.airflow):
        volume_ml = out.volume_ml(out.times_s)
        later_ml = np.interp(out.times_s + (found.rise_time_s or 0.0), out.times_s, volume_ml)
        shares.append(float((later_ml - volume_ml).max() / (volume_ml[-1] or 1.0)))
    return median(shares)

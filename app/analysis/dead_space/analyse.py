"""Summarise the volumetric capnograms of a recording."""

from collections import Counter
from dataclasses import replace
from statistics import median

from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Result
from ..breathing.judge import EXCLUDED
from .averages import median_interval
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

NO_BREATHS = "No breaths were found in the flow signal. Check the sensor, the channel and its unit."
CHECK_DELAY = "Check co2_delay_s and flow_sign, or leave them to be found."
REMEDIES = {
    NO_CO2: "Check the CO₂ sensor, the channel and its unit.",
    NOT_ALIGNED: "That takes five breaths whose downstrokes keep a steady lag; record for longer, or give co2_delay_s.",
    NO_PLATEAU: "The breaths are too shallow, or the analyser is too slow for them.",
    TOO_FEW: "The CO₂ channel has too few samples a second for this breathing.",
    NO_PHASE_I: CHECK_DELAY,
    FALLING: CHECK_DELAY,
}


def measured_breaths(recording: Recording, settings: DeadSpaceSettings) -> tuple[list[Measured], float]:
    """Every breath, and the median of the delays used. Raises `Refusal` if no delay is given or can be found."""
    found = survey(recording, settings)
    if found.delay_s is None:
        raise Refusal(_why_not(found))
    return found.measured, found.delay_s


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
        findings={"method": settings.method, "co2_delay": given},
        warnings=tuple(warnings(found, values, settings)),
        figures=(capnogram_figure(typical), trend_figure(found.measured)),
    )


def _counted(found: Survey) -> list[Measured]:
    return [one for one in found.measured if EXCLUDED not in one.row.reasons]


def _instruments(found: Survey) -> dict[str, float]:
    zero_l_s = median(one.airflow.zero_l_s for one in found.accepted if one.airflow)
    values = {
        "co2_delay_s": found.delay_s,
        "co2_rise_time_s": found.rise_time_s,
        "rebreathed_ml": found.stream.rebreathed_ml,
        "flow_offset_l_s": found.stream.flow_sign * zero_l_s + 0.0,
    }
    return {name: value for name, value in values.items() if value is not None}


def _why_not(found: Survey) -> str:
    if not (counted := _counted(found)):
        return "Every breath is excluded in review." if found.measured else NO_BREATHS
    # The capnogram's own reason is a row's last.
    reason, times = Counter(one.row.reasons[-1] for one in counted if one.row.reasons).most_common(1)[0]
    words = [f"There is no dead space to report. {reason} ({times} of {len(counted)} breaths).", REMEDIES.get(reason)]
    if reason == NO_PLATEAU and found.rise_time_s and found.delay_s is not None:
        expiration_s = median(one.end_s - one.start_s for one in counted)
        words.append(
            f"Its rise time is {found.rise_time_s:.2f} s and its delay {found.delay_s:.2f} s; "
            f"an expiration lasts {expiration_s:.2f} s."
        )
    return " ".join(filter(None, words))

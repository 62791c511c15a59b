"""Warnings: what may have biased a result, by how much where that is known, and what to do."""

from collections.abc import Iterator, Mapping
from statistics import median

import numpy as np

from .alignment import fresh_gas_s
from .settings import DeadSpaceSettings
from .stream import MAINSTREAM_S
from .survey import Survey

MOST_SMEAR = 0.5
"""The volume that leaves during the analyser's rise time, as a share of the dead space."""
MOST_SHIFT = 0.1
"""A doubt about the delay is named if it moves the dead space by this share."""
MOST_OFFSET = 0.03
"""Of the mean expiratory flow."""
NO_DELAY_S = 0.025
"""A mainstream sensor's own response."""
FEW_BREATHS = 6


def warnings(found: Survey, values: Mapping[str, float], settings: DeadSpaceSettings) -> Iterator[str]:
    accepted, count = len(found.accepted), int(values["breath_count"])
    if accepted < FEW_BREATHS:
        yield f"Only {accepted} of the breaths could be used, too few for an interval. Record for longer."
    elif accepted < count / 2:
        yield f"Only {accepted} of {count} breaths were accepted, so the values may not be typical."
    starts_s = {one.row.expiration_start_s for one in found.measured}
    for start_s, end_s in settings.add_s:
        if start_s not in starts_s:
            yield f"The breath added at {start_s:g} to {end_s:g} s was not counted: it is not all recorded."
    if found.stream.flow_sign < 0 and settings.flow_sign == "auto":
        yield "CO₂ shows that flow is positive in expiration, so its sign was turned."
    yield from of_the_sensors(found)
    yield from _of_entries(values, settings)


def of_the_sensors(found: Survey) -> Iterator[str]:
    """These hold for whatever is made of the same breaths. At least one must have been accepted."""
    capnograms = [one.capnogram for one in found.accepted if one.capnogram]
    yield from _of_timing(found, median(one.fowler_ml for one in capnograms))
    yield from _of_flow(found, median(one.tidal_ml for one in capnograms) / 1000)


def _flow_in_phase_ii_ml_s(found: Survey) -> float:
    """It turns an error of time into one of dead space."""
    return median(
        float(np.interp(out.time_of(one.capnogram.fowler_ml), out.times_s, out.flow_ml_s))
        for one in found.accepted
        if one.capnogram and one.airflow and (out := one.airflow.expired)
    )


def _of_timing(found: Survey, fowler_ml: float) -> Iterator[str]:
    stream, flow_ml_s, delay_s = found.stream, _flow_in_phase_ii_ml_s(found), found.delay_s or 0.0
    matters_s = MOST_SHIFT * fowler_ml / flow_ml_s if flow_ml_s > 0 else float("inf")
    cost = f"Each 10 ms of error moves the dead space by {flow_ml_s / 100:.1f} mL"
    if found.rise_time_s and (smear_ml := found.rise_time_s * flow_ml_s) > MOST_SMEAR * fowler_ml:
        yield (
            f"The CO₂ analyser is slow for this breathing: {smear_ml:.0f} mL leave during its rise time of "
            f"{found.rise_time_s:.2f} s. That flattens phase II, steepens phase III and can bias the dead space, "
            "most often downwards. Use a faster analyser, or compare only with results from this one."
        )
    elif (step_ml := found.step_s * flow_ml_s) > MOST_SMEAR * fowler_ml:
        yield (
            f"The samples are far apart for this breathing: {step_ml:.0f} mL leave between two of them in phase II. "
            "The dead space may be out by a fifth or more, most often downwards, and its interval is too narrow."
        )
    one_way = any(one.airflow and one.airflow.one_way for one in found.accepted)
    if stream.given_delay_s is not None:
        lags_s = [
            fall.time_s - fresh_s
            for flow, fall in stream.pairs.items()
            if not flow.one_way and (fresh_s := fresh_gas_s(flow, stream.rebreathed_ml or 0.0)) is not None
        ]
        if lags_s and abs(median(lags_s) - delay_s) > max(matters_s, MAINSTREAM_S):
            yield (
                f"The delay of {delay_s:.2f} s was used as given, but the CO₂ downstrokes trail by "
                f"{median(lags_s):.2f} s. {cost}. Check co2_delay_s; if it is right, gas is being breathed back."
            )
        elif not stream.pairs and not one_way and len(found.measured) >= 2 * FEW_BREATHS:
            yield "The CO₂ downstrokes do not keep step with the inspirations. Check co2_delay_s and flow_sign."
        return
    if found.rebreathed_found:
        yield (
            f"The downstroke comes later after a slow inspiration, as if {stream.rebreathed_ml:.1f} mL were breathed "
            f"back from beyond the CO₂ sensor, and the delay allows for that. {cost}: give rebreathed_ml or "
            "co2_delay_s if you know either."
        )
    elif delay_s > NO_DELAY_S and one_way:
        yield (
            f"Flow shows no inspiration, so the delay of {delay_s:.2f} s includes any pause after expiration, which "
            f"makes the dead space too small. {cost}: give co2_delay_s."
        )
    elif abs(delay_s) > NO_DELAY_S and stream.rebreathed_ml is None:
        yield (
            f"The delay of {delay_s:.2f} s was found as if fresh gas reached the CO₂ sensor as inspiration starts. Gas "
            f"breathed back first makes the dead space too small. {cost}: give rebreathed_ml or co2_delay_s."
        )
    elif abs(delay_s) > max(NO_DELAY_S, matters_s):
        yield (
            f"The delay of {delay_s:.2f} s was found on the footing that {stream.rebreathed_ml:g} mL are breathed back "
            f"from beyond the CO₂ sensor. {cost}: check that volume, or calibrate the delay."
        )
    if stream.ambiguous:
        yield "The breathing is too even to rule out a delay that is out by a breath. If you know it, give co2_delay_s."
    early_s, late_s = np.percentile([one.delay_s or 0.0 for one in found.accepted], (5, 95))
    if late_s - early_s > max(2 * matters_s, MAINSTREAM_S):
        yield f"The delay moved between {early_s:.2f} and {late_s:.2f} s, and was followed. Check the sampling line."


def _of_flow(found: Survey, tidal_l: float) -> Iterator[str]:
    offset_l_s = found.flow_offset_l_s
    share = abs(offset_l_s) * median(one.end_s - one.start_s for one in found.accepted) / tidal_l
    if share > MOST_OFFSET:
        yield (
            f"An offset of {offset_l_s:.3f} L/s was taken off the flow, which changes the tidal volume by {share:.0%}. "
            "Zero the sensor. If the cause is a leak, set flow_zero=as-recorded."
        )


def _of_entries(values: Mapping[str, float], settings: DeadSpaceSettings) -> Iterator[str]:
    if settings.apparatus_dead_space_ml is not None and "airway_dead_space_ml" not in values:
        yield "The apparatus dead space is as large as the whole that was measured. Check it, and the CO₂ delay."
    if settings.paco2_mmhg is not None and values.get("alveolar_dead_space_ml", -1.0) < 0:
        yield (
            f"The arterial CO₂ of {settings.paco2_mmhg:g} mmHg is under the plateau's, which leaves no alveolar dead "
            "space. Check the entry, its unit and the analyser's calibration."
        )
    if settings.tangent_slope_mmhg_l is not None and settings.method != "polynomial":
        yield "The slope of the tangent was not used: it belongs to method=polynomial."

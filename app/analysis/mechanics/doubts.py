"""Why a recording gives no mechanics, and what to say beside those that it gives. The limits are unconfirmed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import median

import numpy as np

from ..masks import runs
from ..sizes import litres
from ..waveforms import smoothed
from .heartbeat import mean_breath
from .motion import span
from .settings import MechanicsSettings
from .survey import EXCLUDED, FEWEST_BREATHS, LEAST_EXPLAINED, Survey
from .traces import Traces

LEAST_SWING_CMH2O, ABOVE_CHANCE = 0.3, 2.0
LEAST_ACCEPTED = 1 / 3
CDYN_ML_KG = 0.03, 15.0
"""For each cmH2O."""
EMPTYING_S = 0.005, 10.0
"""Resistance × compliance."""
OCCLUSION_RATIO = 0.8, 1.2
"""Baydur's test: with the airway shut, the balloon should feel what the airway does."""
NO_FLOW, OCCLUDED_S, EFFORT_CMH2O, IN_STEP = 0.08, 0.5, 3.0, 0.9
COPIED, COPY_LAGS = 0.9, range(-3, 4)
LEAK, UNLIKE, GOOD_FIT, ENOUGH = 0.2, 0.25, 0.9, 10


def occlusion_ratio(traces: Traces) -> float | None:
    """The balloon's swing over the airway's, in the last effort against a shut airway, if there was one."""
    if traces.airway_cmh2o is None:
        return None
    flow = smoothed(traces.air.flow_l_s, 0.05 * traces.rate_hz)
    peak_l_s = median(float(flow[one.inward].max()) for one in traces.air.cycles)
    for run in reversed(runs((np.abs(flow) < NO_FLOW * peak_l_s) & ~traces.lost)):
        airway, balloon = traces.airway_cmh2o[run], traces.oesophageal_cmh2o[run]
        # An effort comes and goes. A ventilator's hold, or a tube that is taken off, only falls.
        effort = min(airway[: airway.argmin() + 1].max(), airway[airway.argmin() :].max()) - airway.min()
        if len(airway) < OCCLUDED_S * traces.rate_hz or effort < EFFORT_CMH2O or not np.ptp(balloon):
            continue
        if np.corrcoef(airway, balloon)[0, 1] > IN_STEP:
            return float(np.polyfit(airway, balloon, 1)[0])
    return None


def why_refused(survey: Survey, settings: MechanicsSettings) -> str | None:
    accepted = survey.accepted
    if why := _bad_balloon(survey):
        return why
    judged = [one for one in survey.breaths if EXCLUDED not in one.reasons]
    if len(accepted) < max(FEWEST_BREATHS, LEAST_ACCEPTED * len(judged)) or not accepted[0].measures:
        commonest = Counter(one.reasons[0] for one in survey.breaths if one.reasons).most_common(1)
        why = f" The commonest reason: {commonest[0][0]}." if commonest else ""
        counts = f"Only {len(accepted)} of {len(survey.breaths)} breaths could be used"
        return f"{counts}; it takes {FEWEST_BREATHS}, and a third of all.{why}"
    compliance = 1 / median(one.measures["elastance_cmh2o_l"] for one in accepted)
    resistance = median(one.measures["rl_cmh2o_s_l"] for one in accepted)
    least, most = litres(settings, CDYN_ML_KG)
    if not least <= compliance <= most:
        cause = "the balloon's filling and place" if compliance > most else "the unit of flow"
        return (
            f"A compliance of {compliance:.2g} L/cmH₂O is not plausible for this body. "
            f"Check {cause}, the unit of pressure, the species and the weight."
        )
    if not EMPTYING_S[0] <= resistance * compliance <= EMPTYING_S[1]:
        return (
            f"A resistance of {resistance:.2g} cmH₂O·s/L is not plausible with a compliance of {compliance:.2g} "
            "L/cmH₂O. Check the delay between pressure and flow, and the apparatus resistance."
        )
    return None


def _bad_balloon(survey: Survey) -> str | None:
    traces = survey.traces
    fitted = [(one, one.motion) for one in survey.breaths if one.motion]
    if not fitted:
        return None
    # Looked at by itself, since a ventilator's pressure fits the breath well with no balloon at all.
    cycles = [one.cycle for one in survey.accepted or survey.breaths if one.motion]
    mean = mean_breath(traces.oesophageal_cmh2o, cycles)
    chance = median(float(traces.oesophageal_cmh2o[span(one)].std()) for one in cycles) / len(cycles) ** 0.5
    if (
        np.ptp(smoothed(mean, 10)) < LEAST_SWING_CMH2O
        or mean.std() < min(ABOVE_CHANCE, len(cycles) ** 0.5 / 2) * chance
    ):
        return "The balloon does not feel the breathing. Check that it is filled, joined up, and in the lower gullet."
    ratio = occlusion_ratio(traces)
    if ratio is not None and not OCCLUSION_RATIO[0] <= ratio <= OCCLUSION_RATIO[1]:
        return (
            f"With the airway shut, the balloon felt {ratio:.2f} of the airway's swing, and should feel "
            f"{OCCLUSION_RATIO[0]:g} to {OCCLUSION_RATIO[1]:g}. Move or refill it, and test it again."
        )
    if median(motion.explained for _, motion in fitted) < LEAST_EXPLAINED:
        return "The balloon's pressure does not follow flow and volume. Move it away from the heart, and refill it."
    if median(motion.elastance_cmh2o_l for _, motion in fitted) <= 0:
        unseen = ", or a ventilator's pressure is not recorded" if traces.airway_cmh2o is None else ""
        return (
            "The pressure across the lung falls as it fills. Either a sign is wrong (see flow_sign and "
            f"oesophageal_sign), or the balloon is in the stomach{unseen}."
        )
    if median(one.measures["rl_cmh2o_s_l"] for one, _ in fitted) <= 0:
        return (
            "The resistance comes out negative. Check the delay between pressure and flow, the apparatus "
            "resistance, and that the balloon is not in the stomach."
        )
    return None


def copied(survey: Survey) -> bool:
    """Whether one breath repeats down to its noise, as in a looped or averaged record."""
    pairs = list(pairwise(breath.cycle for breath in survey.accepted[:20]))
    # A hum from the mains also repeats, but leaves each breath its own length.
    if median(abs((one.end - one.start) - (other.end - other.start)) for one, other in pairs) >= COPY_LAGS.stop:
        return False
    bends, likeness = np.diff(survey.traces.oesophageal_cmh2o, 2), []
    for one, other in pairs:
        count = min(one.end - one.start, other.end - other.start) - 2 * COPY_LAGS.stop
        first, *seconds = (
            bends[start + COPY_LAGS.stop :][: count - 2]
            for start in (one.start, *(other.start + lag for lag in COPY_LAGS))
        )
        scale = float(np.linalg.norm(first))
        likeness.append(max(float(first @ second / (scale * np.linalg.norm(second) or 1.0)) for second in seconds))
    return median(likeness) > COPIED


def warnings(survey: Survey, values: Mapping[str, float]) -> Iterator[str]:
    traces, accepted = survey.traces, survey.accepted
    if len(accepted) < ENOUGH:
        yield f"Only {len(accepted)} breaths were accepted. Take {ENOUGH} or more."
    air = traces.air
    left_l = np.mean([air.inspired_l(one.cycle) - air.expired_l(one.cycle) for one in accepted])
    gap = abs(left_l + traces.offset_l_s * 60 / values["rate_per_min"]) / values["tidal_volume_l"]
    if gap > LEAK:
        yield (
            f"As recorded, the volumes in and out differ by {100 * gap:.0f}%. If that is a leak, and not the flow "
            "sensor's zero, resistance and compliance may be wrong by as much."
        )
    unlike = abs(values.get("cdyn_zero_flow_l_cmh2o", 0.0) / values["cdyn_l_cmh2o"] - 1) > UNLIKE
    if unlike or values["fit_percent"] < 100 * GOOD_FIT:
        yield (
            "One resistance and one compliance describe these breaths poorly, as when expiratory flow is limited. "
            "Prefer the compliance between the points of no flow, and look at the loop."
        )

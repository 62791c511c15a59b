"""Every breath of a stretch, fitted and judged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.breath import BreathRow
from ...core.channels import Samples
from ...core.errors import Refusal
from ..sizes import odd_breaths
from ..strokes import Cycle
from ..waveforms import smoothed
from .heartbeat import heartbeat
from .motion import Motion, fit_motion, measure, span, terms
from .settings import MechanicsSettings
from .traces import Traces

FEWEST_BREATHS, FEWEST_SAMPLES = 3, 12
SIZES, UNEVEN = (0.4, 2.2), 0.5
"""Of the usual breath around it; and the most by which in and out may differ, as a share of the larger."""
NEIGHBOURS, LEVEL_NEIGHBOURS = 4, 12
"""On each side. A spasm lifts the balloon's level for longer than it spoils the fits."""
STRAY_PER_USUAL, STRAY_PER_SWING = 3.0, 0.2
LEAST_EXPLAINED = 0.7
PASSES = 3

EXCLUDED = "excluded by the user"
LOST, CLIPPED, FEW_SAMPLES = "samples were lost", "a signal is clipped", "too few samples"
SMALL, LARGE, PAUSED, UNCLOSED = "too small", "a sigh or a deep breath", "a pause", "in and out differ"
SWALLOW, STRAYED = "a swallow, a spasm or a cough", "the pressure strays from that of the others"
POOR_FIT, NEGATIVE = "the pressure does not follow the breath", "negative resistance or compliance"


@dataclass(frozen=True, eq=False)
class Fitted:
    cycle: Cycle
    motion: Motion | None
    """None where the breath itself is unfit."""
    measures: dict[str, float]
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Survey:
    traces: Traces
    breaths: tuple[Fitted, ...]
    lung_cmh2o: Samples
    """Without the heartbeat."""

    @property
    def accepted(self) -> list[Fitted]:
        return [one for one in self.breaths if not one.reasons]

    def row(self, breath: Fitted) -> BreathRow:
        measures = dict(breath.measures)
        if measures.get("elastance_cmh2o_l", 0.0) > 0:
            measures["cdyn_l_cmh2o"] = 1 / measures["elastance_cmh2o_l"]
        return self.traces.air.row(breath.cycle, measures, breath.reasons)


def survey(traces: Traces, settings: MechanicsSettings) -> Survey:
    air = traces.air
    if not air.cycles:
        raise Refusal("No breath was found in the flow. Check the mask and the flow sensor.")
    if odd := odd_breaths(float(np.median([air.inspired_l(one) for one in air.cycles])), settings):
        raise Refusal(odd)
    flaws = _flaws(traces)
    sound = [cycle for cycle in air.cycles if not flaws[cycle]]
    if len(sound) < FEWEST_BREATHS:
        return Survey(traces, tuple(Fitted(one, None, {}, flaws[one]) for one in air.cycles), traces.lung_cmh2o)

    # The fits take up some of the heartbeat, and the heartbeat hides small swallows, so each is found in turn.
    lung = traces.lung_cmh2o
    for done in range(PASSES + 1):
        motions = [fit_motion(air, cycle, lung) for cycle in sound]
        strays = _strays(traces, sound, motions, lung)
        calm = [(cycle, motion) for cycle, motion, stray in zip(sound, motions, strays, strict=True) if not stray]
        if done == PASSES or len(calm) < FEWEST_BREATHS:
            break
        left = np.zeros(len(lung))
        for cycle, motion in calm:
            left[span(cycle)] = traces.lung_cmh2o[span(cycle)] - motion.fitted_cmh2o
        lung = traces.lung_cmh2o - heartbeat(left, [cycle for cycle, _ in calm], traces.rate_hz, settings)

    fitted = {}
    for cycle, motion, stray in zip(sound, motions, strays, strict=True):
        measures = measure(air, cycle, lung, motion)
        reason = stray or (POOR_FIT if motion.explained < LEAST_EXPLAINED else None)
        reason = reason or (NEGATIVE if min(measures["rl_cmh2o_s_l"], motion.elastance_cmh2o_l) <= 0 else None)
        fitted[cycle] = motion, measures, (reason,) if reason else ()
    breaths = []
    for cycle in air.cycles:
        own, measures, reasons = fitted.get(cycle, (None, {}, flaws[cycle]))
        excluded = any(air.times_s[cycle.start] <= time_s < air.times_s[cycle.end] for time_s in settings.exclude_s)
        breaths.append(Fitted(cycle, own, measures, (EXCLUDED, *reasons) if excluded else reasons))
    return Survey(traces, tuple(breaths), lung)


def _flaws(traces: Traces) -> dict[Cycle, tuple[str, ...]]:
    """What is wrong with each breath, whatever its pressure."""
    air, flaws = traces.air, {}
    sizes_l = np.array([(air.inspired_l(one), air.expired_l(one)) for one in air.cycles])
    usual_l = _around(sizes_l.mean(axis=1), LEVEL_NEIGHBOURS)
    for cycle, size_l, usual, paused in zip(air.cycles, sizes_l, usual_l, air.paused(air.cycles), strict=True):
        found = {
            LOST: traces.lost[span(cycle)].any(),
            CLIPPED: traces.clipped[span(cycle)].any(),
            FEW_SAMPLES: cycle.end - cycle.start < FEWEST_SAMPLES,
            SMALL: size_l.max() < SIZES[0] * usual,
            LARGE: size_l.max() > SIZES[1] * usual,
            UNCLOSED: np.ptp(size_l) > UNEVEN * size_l.max(),
            PAUSED: paused,
        }
        flaws[cycle] = tuple(reason for reason, holds in found.items() if holds)
    return flaws


def _strays(traces: Traces, cycles: Sequence[Cycle], motions: Sequence[Motion], lung: Samples) -> list[str | None]:
    """A swallow can fit its own breath well, so each is held against the lung of its neighbours."""
    air = traces.air
    weights = _around(np.array([one.weights for one in motions]), NEIGHBOURS)
    rests = []
    for cycle, own in zip(cycles, weights, strict=True):
        inward, outward, volume = terms(air, cycle)
        moving = own @ np.array((inward, outward, volume - volume[0]))
        rests.append(smoothed(lung[span(cycle)] - moving, 0.05 * len(moving)))
    levels = np.array([np.median(rest) for rest in rests])
    # A breath that starts fuller starts at a higher pressure. The volume trace creeps, so it is trusted only nearby.
    starts_l = air.volume_l[[one.start for one in cycles]]
    fuller = weights[:, 2] * (starts_l - _around(starts_l, NEIGHBOURS))
    expected = _around(levels - fuller, LEVEL_NEIGHBOURS) + fuller
    below = np.array([level - rest.min() for level, rest in zip(expected, rests, strict=True)])
    above = np.array([rest.max() - level for level, rest in zip(expected, rests, strict=True)])
    worst = np.maximum(below, above)
    swings = _around(np.array([np.ptp(one.fitted_cmh2o) for one in motions]), LEVEL_NEIGHBOURS)
    limits = np.maximum(STRAY_PER_USUAL * _around(worst, LEVEL_NEIGHBOURS, 40), STRAY_PER_SWING * swings)
    # The gullet can only squeeze the balloon, which lowers the pressure across the lung.
    return [
        None if max(down, up) <= limit else SWALLOW if down > up else STRAYED
        for down, up, limit in zip(below, above, limits, strict=True)
    ]


def _around(values: Samples, reach: int, percentile: float = 50) -> Samples:
    """A running percentile along the first axis. Near each end the window stays put, and does not shrink."""
    width = min(len(values), 2 * reach + 1)
    firsts = np.clip(np.arange(len(values)) - reach, 0, len(values) - width)
    ordered = np.sort(values[firsts + np.arange(width)[:, np.newaxis]], axis=0)
    below, share = divmod((width - 1) * percentile / 100, 1)
    return np.asarray((1 - share) * ordered[int(below)] + share * ordered[min(int(below) + 1, width - 1)])

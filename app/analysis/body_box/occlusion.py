"""Gas volume from efforts against the shut airway, and which trials count."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import atan2, degrees
from statistics import median

import numpy as np

from ...core.channels import Samples
from ..breathing.judge import EXCLUDED
from ..fitting import fit
from ..sizes import odd_frc
from ..waveforms import integral, smoothed
from .cabinet import Cabinet
from .closures import NO_FLOW, SHORTEST_S
from .cycles import Cycle, resting_level
from .delays import EDGE_S
from .loops import LOST, VENTED
from .physics import spread, stretch
from .settings import BodyBoxSettings
from .traces import SMOOTHING_S, Traces

WANTED, AGREEING, TOLERABLE = 3, 0.05, 0.10
"""Three trials within 5%. Two that lie further apart than 10% give no volume."""
LEAST_SWING_CMH2O = 1.0
MOST_PHASE_DEG = 7.0
"""The slope of a loop that is open by this much is 1.5% wrong."""
MOST_BEND = 0.1
"""The scatter about the best ellipse, as a share of the shift's own."""
RATE_TOLERANCE = 0.1
FEWEST_EFFORTS = 0.9
FURTHEST_BREATHS = 1.5
MOST_POINTS = 160

NO_MASK = "There is no mask pressure"
SHORT = "Too short"
PASSING = "Air passes the shutter"
WEAK = "Mask pressure hardly swings: no effort, a shut glottis or a loose mask"
BOX_LEADS = "Open loop: the glottis narrowed, the cheeks are not held, or the box leaks"
MASK_LEADS = "Open loop: the mask or the lips leak"
BENT = "Bent loop: the glottis shut, or the subject moved"
REVERSED = "Box and mask pressure move the same way: check their signs"
NO_LEVEL = "No quiet breath came before it, so the resting level is not known"
OFF_LEVEL = "The shutter closed far from the resting level"
IMPLAUSIBLE = "The volume is not plausible: a shut glottis, or a wrong unit or calibration"
APART = "It differs from the other trials"


@dataclass(frozen=True, eq=False)
class Trial:
    start_s: float
    end_s: float
    reasons: tuple[str, ...]
    measures: dict[str, float]
    mask: Samples | None = None
    shift: Samples | None = None
    """Thinned, and with its drift out."""
    restored: bool = False
    """It counts on the reviewer's word alone."""

    @property
    def frc_l(self) -> float | None:
        return self.measures.get("frc_l")

    def holds(self, times_s: Sequence[float]) -> bool:
        return any(self.start_s <= time_s < self.end_s for time_s in times_s)


def judge_trials(
    traces: Traces, closures: Sequence[slice], cycles: Sequence[Cycle], cabinet: Cabinet, settings: BodyBoxSettings
) -> list[Trial]:
    trials = [_measure(traces, closure, cycles, cabinet, settings) for closure in closures]
    trials = [
        replace(one, reasons=(EXCLUDED, *one.reasons)) if one.holds(settings.exclude_s) else one for one in trials
    ]
    apart = _apart([one for one in trials if not one.reasons and one.frc_l])
    trials = [replace(one, reasons=(APART,)) if one in apart else one for one in trials]
    return [
        replace(one, reasons=(), restored=True)
        if one.reasons and EXCLUDED not in one.reasons and one.frc_l and one.holds(settings.restore_s)
        else one
        for one in trials
    ]


def accepted_volumes(trials: Sequence[Trial]) -> list[float]:
    return [one.frc_l for one in trials if one.frc_l and not one.reasons]


def repeatable(volumes_l: Sequence[float]) -> bool:
    return len(volumes_l) >= WANTED and spread(volumes_l) <= AGREEING


def _apart(trials: Sequence[Trial]) -> set[Trial]:
    """Those outside the largest group that agrees; failing such a group, those far from the median."""
    ordered = sorted(trials, key=lambda one: one.measures["frc_l"])
    volumes_l = [one.measures["frc_l"] for one in ordered]
    spans = [slice(first, stop) for first, stop in combinations(range(len(ordered) + 1), 2)]
    if groups := [span for span in spans if repeatable(volumes_l[span])]:
        ranks = [(group.stop - group.start, -spread(volumes_l[group])) for group in groups]
        best = groups[ranks.index(max(ranks))]
        return set(ordered) - set(ordered[best])
    if len(ordered) < WANTED:
        return set()
    return {one for one in ordered if abs(one.measures["frc_l"] / median(volumes_l) - 1) > TOLERABLE}


def _measure(
    traces: Traces, closure: slice, cycles: Sequence[Cycle], cabinet: Cabinet, settings: BodyBoxSettings
) -> Trial:
    span_s = traces.time_s(closure.start), traces.time_s(closure.stop)
    inside = slice(closure.start + traces.count(EDGE_S), closure.stop - traces.count(EDGE_S))
    if traces.mask is None:
        return Trial(*span_s, (NO_MASK,), {})
    if closure.stop - closure.start < traces.count(SHORTEST_S):
        return Trial(*span_s, (SHORT,), {})
    if not traces.sealed[inside].all():
        return Trial(*span_s, (VENTED,), {})
    mask, flow = traces.mask[inside], traces.smooth_flow[inside]
    shift = cabinet.shift_ml(traces.box[inside], traces.rate_hz)
    if not np.isfinite(mask + shift + flow).all() or mask.min() <= -cabinet.dry_cmh2o:
        return Trial(*span_s, (LOST,), {})
    if flow.std() > NO_FLOW * traces.usual_flow:
        return Trial(*span_s, (PASSING,), {})

    effort_hz = _effort_hz(mask, traces.rate_hz)
    efforts = effort_hz * (span_s[1] - span_s[0])
    degree = 2 if efforts >= 2 else 1  # A parabola would take the place of a single effort.
    width = min(SMOOTHING_S, 0.1 / effort_hz) * traces.rate_hz
    mask, shift = smoothed(mask, width), smoothed(shift, width)
    strain = stretch(mask, cabinet.dry_cmh2o)
    (gas_ml,), drift = fit(shift, [strain], degree)
    step = len(mask) // MOST_POINTS + 1
    measures = {"mask_swing_cmh2o": float(np.ptp(mask))}
    trial = Trial(*span_s, (WEAK,), measures, mask[::step], (shift - drift)[::step])
    if measures["mask_swing_cmh2o"] < LEAST_SWING_CMH2O:
        return trial

    phase_deg, bend = _shape(strain, shift, degree)
    measures |= {"effort_hz": effort_hz, "phase_deg": phase_deg, "bend_percent": 100 * bend}
    slowest, fastest = settings.effort_hz
    allowed = f"{effort_hz:.2g} Hz, not {slowest:g} to {fastest:g}"
    opened = BOX_LEADS if phase_deg > 0 else MASK_LEADS
    faults = {
        REVERSED: gas_ml <= 0,
        BENT: bend > MOST_BEND,
        opened: gas_ml > 0 and bend <= MOST_BEND and abs(phase_deg) > MOST_PHASE_DEG,
        "Less than one whole effort": efforts < FEWEST_EFFORTS,
        f"The efforts are too slow: {allowed}": effort_hz < slowest * (1 - RATE_TOLERANCE),
        f"The efforts are too fast: {allowed}": effort_hz > fastest * (1 + RATE_TOLERANCE),
    }
    if not cabinet.uncalibrated:
        level = resting_level(traces, cycles, closure.start)
        above_l = float(traces.volume_l[inside.start]) - level.at(inside.start) if level else 0.0
        frc_l = float(gas_ml) / 1000 - cabinet.dead_space_l - above_l
        faults[NO_LEVEL] = level is None
        faults[OFF_LEVEL] = level is not None and abs(above_l) > FURTHEST_BREATHS * level.tidal_l
        faults[IMPLAUSIBLE] = gas_ml > 0 and bool(odd_frc(frc_l, settings))
        if frc_l > 0:
            measures |= {"frc_l": frc_l, "gas_volume_l": float(gas_ml) / 1000, "above_resting_l": above_l}
    return replace(trial, reasons=tuple(words for words, holds in faults.items() if holds))


def _effort_hz(mask: Samples, rate_hz: float) -> float:
    """The sine that fits best. Unlike a spectrum's peak, it is right for a single effort too."""
    step = max(1, int(rate_hz / 50))
    values = mask[::step] - mask[::step].mean()
    rates_hz = np.geomspace(0.1, min(10.0, rate_hz / step / 3), 240)
    turns = 2 * np.pi * rates_hz[:, None] * (np.arange(len(values)) - (len(values) - 1) / 2) * step / rate_hz
    # About the middle of the window, sine and cosine are orthogonal, so each is fitted alone.
    waves = [wave - wave.mean(axis=1, keepdims=True) for wave in (np.sin(turns), np.cos(turns))]
    return float(rates_hz[np.argmax(sum((wave @ values) ** 2 / (wave**2).sum(axis=1) for wave in waves))])


def _shape(strain: Samples, shift: Samples, degree: int) -> tuple[float, float]:
    """How far the box leads the mask, in degrees; and how far the loop is from any ellipse."""
    lagging = integral(strain - strain.mean(), 1.0)
    lagging -= fit(lagging, [], degree)[1]
    (along, across), drift = fit(shift, [strain, lagging], degree)
    left = shift - drift - along * strain - across * lagging
    phase_deg = -degrees(atan2(across * lagging.std(), abs(along) * strain.std()))
    return phase_deg, float(left.std() / ((shift - drift).std() or 1.0))

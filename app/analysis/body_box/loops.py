"""The loop of shift volume against flow, breath by breath, and its slope in each form.

Inhaled air swells as it warms, which adds to the shift in step with volume and opens the loop. So shift is regressed
on flow and volume together, and the part that follows volume is taken out. The slopes are after Criée and others,
Respir Med 2011;105:959.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from ..averages import usual
from ..breathing.judge import EXCLUDED
from ..fitting import fit
from .cabinet import Cabinet
from .cycles import Cycle, usual_tidal_l
from .traces import Traces

POINTS = 48
HALF_LITRE_L_S = 0.5
LEAST_EXPLAINED, LEAST_OF_ROUGH = 0.8, 0.5
"""The share of a loop's shift that flow must explain; and of one whose roughness averages out."""
USUAL_SCATTER = 2.0
"""Times the median. A heartbeat roughens every loop about as much, and a swallow only one."""
MOST_SWELLING = 0.4
"""Of the tidal volume. Air at freezing point swells by less than half of this."""
SAME_SLOPE = 0.15
SAME_RESISTOR = 0.1
SETTLING_S = 0.15

VENTED = "The vent was open"
TO_THE_ROOM = "The breath went to the room"
SWITCHED = "The resistor was switched, or its size is not known"
LOST = "Samples are missing, or off scale"
NOT_QUIET = "Not a quiet breath"
SCATTERED = "Box pressure does not follow flow"
BACKWARDS = "The loop leans the wrong way"
ODD = "Its slope differs from the others"
NO_LOOP = (VENTED, TO_THE_ROOM, SWITCHED, LOST)


@dataclass(frozen=True, eq=False)
class Loop:
    cycle: Cycle
    reasons: tuple[str, ...]
    added_cmh2o_s_l: float = 0.0
    slopes: dict[str, float] | None = None
    """By form, in mL for each L/s."""
    swelling_ml_l: float = 0.0
    flow: Samples | None = None
    shift: Samples | None = None
    """The closed loop, thinned."""

    @property
    def slope(self) -> float:
        return self.slopes["effective"] if self.slopes else 0.0


def measure_loops(traces: Traces, cycles: Sequence[Cycle], cabinet: Cabinet, exclude_s: Sequence[float]) -> list[Loop]:
    faults = [_fault(traces, cycle) for cycle in cycles]
    sound = [cycle for cycle, fault in zip(cycles, faults, strict=True) if not fault]
    usual_l = usual_tidal_l(sound) if sound else 1.0
    quiet = {cycle for cycle in sound if cycle.is_quiet(usual_l)}
    loops = []
    for number, (cycle, fault) in enumerate(zip(cycles, faults, strict=True)):
        if fault:
            loop = Loop(cycle, (fault,))
        else:
            near = cycles[max(0, number - 1) : number + 2]
            joined = [one for one in near if one is cycle or (one in quiet and _adjoin(traces, one, cycle))]
            loop = _measure(traces, cycle, joined, cabinet)
            loop = loop if cycle in quiet else replace(loop, reasons=(NOT_QUIET, *loop.reasons))
        if any(traces.time_s(cycle.start) <= time_s < traces.time_s(cycle.stop) for time_s in exclude_s):
            loop = replace(loop, reasons=(EXCLUDED, *loop.reasons))
        loops.append(loop)
    verdicts: dict[Loop, str] = {}
    for group in by_resistor([loop for loop in loops if not loop.reasons]):
        verdicts |= _unlike(group)
    return [replace(loop, reasons=(verdicts[loop],)) if loop in verdicts else loop for loop in loops]


def by_resistor(loops: Sequence[Loop]) -> list[list[Loop]]:
    """In groups of one added resistance, from the least. A channel's noise does not split a group."""
    groups: list[list[Loop]] = []
    for loop in sorted(loops, key=lambda one: one.added_cmh2o_s_l):
        if not groups or loop.added_cmh2o_s_l > (1 + SAME_RESISTOR) * groups[-1][0].added_cmh2o_s_l:
            groups.append([])
        groups[-1].append(loop)
    return [sorted(group, key=lambda one: one.cycle.start) for group in groups]


def slopes_of(flow: Samples, shift: Samples, volume_l: Samples) -> dict[str, float]:
    """Of a closed loop. The effective form, ∮shift dV ÷ ∮flow dV, is the slope of the regression on flow."""
    (inwards, outwards, _), _ = fit(shift, [np.maximum(flow, 0), np.minimum(flow, 0), volume_l], 0)
    slopes = {
        "effective": float(shift @ (flow - flow.mean()) / (flow @ (flow - flow.mean()))),
        "inspiratory": float(inwards),
        "expiratory": float(outwards),
    }
    flow, shift = _thinned(flow), _thinned(shift)
    if chord := flow[shift.argmax()] - flow[shift.argmin()]:
        slopes["total"] = float(np.ptp(shift) / chord)
    ends = [_shift_at(level, flow, shift) for level in (HALF_LITRE_L_S, -HALF_LITRE_L_S)]
    if ends[0] is not None and ends[1] is not None:
        slopes["half-litre"] = (ends[0] - ends[1]) / (2 * HALF_LITRE_L_S)
    return slopes


def _fault(traces: Traces, cycle: Cycle) -> str | None:
    span = slice(max(0, cycle.start - traces.count(SETTLING_S)), cycle.stop)
    if not traces.sealed[span].all():
        return VENTED
    if not traces.to_box[span].all():
        return TO_THE_ROOM
    if not np.isfinite(traces.box[cycle.span]).all():
        return LOST
    if not np.ptp(traces.added[span]) <= SAME_RESISTOR * max(1.0, traces.added[span].max()):
        return SWITCHED
    return None


def _added(traces: Traces, cycle: Cycle) -> float:
    added = float(traces.added[cycle.span].mean())
    return added if added > SAME_RESISTOR else 0.0


def _adjoin(traces: Traces, one: Cycle, other: Cycle) -> bool:
    same = abs(_added(traces, one) - _added(traces, other)) <= SAME_RESISTOR
    return same and (one.stop == other.start or other.stop == one.start)


def _measure(traces: Traces, cycle: Cycle, joined: Sequence[Cycle], cabinet: Cabinet) -> Loop:
    """Within one breath a drift looks much like a resistance, so it is fitted over the neighbours too."""
    window = slice(joined[0].start, joined[-1].stop)
    shift = cabinet.shift_ml(traces.box[window], traces.rate_hz)
    flow, volume_l = traces.flow[window], traces.volume_l[window]
    _, drift = fit(shift, [flow, volume_l], len(joined))
    own = slice(cycle.start - window.start, cycle.stop - window.start)
    shift, flow, volume_l = (shift - drift)[own], flow[own], volume_l[own]
    (_, swelling), level = fit(shift, [flow, volume_l], 0)
    closed = shift - level - swelling * volume_l
    reasons = (TO_THE_ROOM,) if not cabinet.uncalibrated and swelling > 1000 * MOST_SWELLING else ()
    slopes = slopes_of(flow, closed, volume_l)
    return Loop(cycle, reasons, _added(traces, cycle), slopes, float(swelling), _thinned(flow), _thinned(closed))


def _unlike(group: Sequence[Loop]) -> dict[Loop, str]:
    """A rough loop counts if all are as rough and their mean is clean, or only the high readings would be left."""
    flows = np.array([_resampled(loop.flow) for loop in group])
    shifts = np.array([_resampled(loop.shift) for loop in group])
    left = shifts - np.array([[loop.slope] for loop in group]) * flows
    scatter, size = left.std(axis=1), np.maximum(shifts.std(axis=1), 1e-12)
    explained = np.where(shifts.any(axis=1), 1 - (scatter / size) ** 2, 0.0)
    counted, alike = explained > LEAST_EXPLAINED, scatter <= USUAL_SCATTER * np.median(scatter)
    weights = alike / size  # Each counts the same, so that one large loop cannot vouch for the rest.
    if (weights @ left).var() < (1 - LEAST_EXPLAINED) * (weights @ shifts).var():
        counted |= alike & (explained > LEAST_OF_ROUGH)
    verdicts = {loop: SCATTERED for loop, counts in zip(group, counted, strict=True) if not counts}
    verdicts |= {loop: BACKWARDS for loop in group if loop not in verdicts and loop.slope <= 0}
    if rest := [loop for loop in group if loop not in verdicts]:
        slopes = np.array([loop.slope for loop in rest])
        kept = usual(slopes, SAME_SLOPE * float(np.median(slopes)))
        verdicts |= {loop: ODD for loop, keep in zip(rest, kept, strict=True) if not keep}
    return verdicts


def _resampled(points: Samples | None) -> Samples:
    """A breath of few samples has fewer points."""
    assert points is not None
    return np.interp(np.linspace(0, len(points) - 1, POINTS), np.arange(len(points)), points)


def _thinned(values: Samples) -> Samples:
    """Means over equal parts of the breath, so that noise does not set the loop's extremes."""
    starts, lengths = _parts(len(values))
    return np.add.reduceat(values, starts) / lengths


@lru_cache(maxsize=256)
def _parts(count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    starts = np.unique(np.linspace(0, count, POINTS, endpoint=False).astype(np.intp))
    return starts, np.diff(starts, append=count)


def _shift_at(level: float, flow: Samples, shift: Samples) -> float | None:
    """The middle of the loop's width at this flow."""
    at = np.flatnonzero(np.diff(flow > level))
    if not len(at):
        return None
    return float(np.mean(shift[at] + (shift[at + 1] - shift[at]) * (level - flow[at]) / (flow[at + 1] - flow[at])))

"""How far mask and box pressure trail flow.

A lag opens a loop, and so does a leak. They differ where an occlusion begins: a lag moves the first effort as it moves
the rest, and a leak does not. So a lag is believed only if it explains that moment better than a leak does.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core import box as keys
from ...core.channels import Samples
from ..fitting import unexplained
from ..masks import runs
from ..waveforms import integral, smoothed
from .cabinet import Cabinet
from .closures import closures_among, stillnesses
from .settings import BodyBoxSettings
from .traces import SMOOTHING_S, Traces

FURTHEST_S = 0.3
LEAST_S, LEAST_AGAINST_RIG_S = 0.005, 0.012
"""A smaller lag is within the error of finding it; and one that overrules a calibration must be clearer still."""
ONSET_S, EDGE_S, REFINING_S = 0.6, 0.08, 0.04
LEAST_CORRELATION = 0.8
MOST_SAMPLES = 12_000
CLEARLY_BETTER = 0.25
"""The share of the misfit that a lag must take away, where there is no occlusion to time it by."""

Source = Literal["given", "the rig's", "found", "found roughly", "taken as none"]


@dataclass(frozen=True)
class Delay:
    seconds: float
    source: Source


@dataclass(frozen=True)
class Alignment:
    traces: Traces
    closures: list[slice]
    box: Delay
    mask: Delay


def align(traces: Traces, cabinet: Cabinet, settings: BodyBoxSettings, calibration: Mapping[str, float]) -> Alignment:
    def stated(name: str) -> Delay | None:
        if (given := getattr(settings, name)) is not None:
            return Delay(given, "given")
        return Delay(calibration[name], "the rig's") if name in calibration else None

    candidates = stillnesses(traces)
    mask = stated(keys.MASK_DELAY) or _found(_mask_delay_s(traces, candidates))
    traces = traces.aligned(mask_s=mask.seconds)
    closures = closures_among(candidates, traces)

    box = stated(keys.BOX_DELAY)
    if box is None:
        # The search reaches equally far from flow and from the mask.
        if (lag_s := _lag_in_closures_s(traces.aligned(box_s=mask.seconds / 2), closures, cabinet)) is not None:
            box = _found(lag_s + mask.seconds / 2)
        elif mask.seconds and not closures and (lag_s := _lag_in_breaths_s(traces, cabinet)):
            box = Delay(round(lag_s, 3), "found roughly")  # Worth its error only where the channels are out of step.
        else:
            box = _found(None)
    elif box.source == "the rig's":
        lag_s = _lag_in_closures_s(traces.aligned(box_s=box.seconds), closures, cabinet)
        box = _found(box.seconds + lag_s) if lag_s and abs(lag_s) >= LEAST_AGAINST_RIG_S else box
    return Alignment(traces.aligned(box_s=box.seconds), closures, box, mask)


def _found(delay_s: float | None) -> Delay:
    if delay_s is None:
        return Delay(0.0, "taken as none")
    return Delay(round(delay_s, 4) if abs(delay_s) >= LEAST_S else 0.0, "found")


def _mask_delay_s(traces: Traces, stillnesses: Sequence[slice]) -> float | None:
    """The apparatus makes mask pressure a mirror of flow. Failing that, efforts must fall where there is no flow."""
    if traces.mask is None:
        return None
    reach = traces.count(FURTHEST_S)
    known = np.isfinite(traces.flow) & np.isfinite(smoothed(traces.mask, 2 * reach + 1))
    known[:reach] = known[-reach:] = False
    breathing, edges = known.copy(), np.zeros_like(known)
    for run in stillnesses:
        breathing[max(0, run.start - 2 * reach) : run.stop + 2 * reach] = False
        edges[max(0, run.start - 2 * reach) : run.stop + 2 * reach] = True
    lags = np.arange(-reach, reach + 1)
    if len(at := np.flatnonzero(breathing)[:MOST_SAMPLES]) > 4 * reach:
        flow, rows = traces.flow[at] - traces.flow[at].mean(), traces.mask[at + lags[:, None]]
        scale = rows.std(axis=1) * flow.std() * len(at)
        if scale.all() and (fits := -(rows @ flow) / scale).max() >= LEAST_CORRELATION:
            return (_lowest(-fits) - reach) / traces.rate_hz
    if not len(at := np.flatnonzero(edges & known)[:MOST_SAMPLES]):
        return None
    felt = smoothed(traces.mask, SMOOTHING_S * traces.rate_hz) - np.nanmedian(traces.mask)
    overlap = np.nan_to_num(felt[at + lags[:, None]]) ** 2 @ np.nan_to_num(traces.smooth_flow[at]) ** 2
    apart = np.flatnonzero(overlap <= 4 * overlap.min())
    return None if apart[0] <= reach <= apart[-1] else float(apart.mean() - reach) / traces.rate_hz


def _lag_in_closures_s(traces: Traces, closures: Sequence[slice], cabinet: Cabinet) -> float | None:
    lags = [lag for closure in closures if (lag := _lag_in_closure_s(traces, closure, cabinet)) is not None]
    return median(lags) if lags else None


def _lag_in_closure_s(traces: Traces, closure: slice, cabinet: Cabinet) -> float | None:
    reach, edge, onset = map(traces.count, (FURTHEST_S, EDGE_S, ONSET_S))
    window = slice(closure.start - onset, closure.stop - edge)
    if traces.mask is None or window.stop - closure.start < onset:
        return None
    mask, flow = traces.mask[window], traces.flow[window]
    rows = _lagged(traces, window, reach, cabinet)
    if rows is None or not np.isfinite(mask + flow).all():
        return None
    terms = [mask, flow, traces.volume_l[window]]
    by_lag = unexplained(rows, terms, 2)
    leaks = [integral(one - one[:onset].mean(), traces.rate_hz) for one in (mask, rows[reach])]
    best = int(by_lag.argmin())
    inside = unexplained(rows[:, onset + edge :], [mask[onset + edge :]], 2)
    if inside[best] > (1 - LEAST_CORRELATION) / 2 * unexplained(rows[best : best + 1, onset + edge :], [], 2)[0]:
        return None  # The box does not follow the mask at any lag.
    if by_lag[best] >= unexplained(rows[reach : reach + 1], [*terms, *leaks], 2)[0]:
        return 0.0
    first = max(0, best - traces.count(REFINING_S))
    return (first + _lowest(inside[first : best + traces.count(REFINING_S) + 1]) - reach) / traces.rate_hz


def _lag_in_breaths_s(traces: Traces, cabinet: Cabinet) -> float | None:
    """Only the sharp corners of flow tell a lag from a resistance, so it is their slopes that are matched."""
    reach, width = traces.count(FURTHEST_S), SMOOTHING_S * traces.rate_hz
    usable = runs(np.isfinite(traces.box + traces.flow) & traces.sealed & traces.to_box)
    run = max(usable, key=lambda one: one.stop - one.start, default=slice(0, 0))
    run = slice(run.start, min(run.stop, run.start + MOST_SAMPLES))
    if run.stop - run.start < 10 * reach:
        return None
    signals = cabinet.shift_ml(traces.box[run], traces.rate_hz), traces.flow[run], traces.volume_l[run]
    shift, *terms = (np.diff(smoothed(one, width)) for one in signals)
    misfit = unexplained(sliding_window_view(shift, len(shift) - 2 * reach), [one[reach:-reach] for one in terms], 8)
    if misfit.min() >= (1 - CLEARLY_BETTER) * misfit[reach]:
        return None
    return (_lowest(misfit) - reach) / traces.rate_hz


def _lagged(traces: Traces, window: slice, reach: int, cabinet: Cabinet) -> Samples | None:
    """Shift volume in the window, a row for each lag from −reach to reach samples."""
    if window.start < reach or window.stop + reach > len(traces.box):
        return None
    shift = cabinet.shift_ml(traces.box[window.start - reach : window.stop + reach], traces.rate_hz)
    return sliding_window_view(shift, window.stop - window.start) if np.isfinite(shift).all() else None


def _lowest(values: Samples) -> float:
    """Where the least lies, between samples."""
    at = int(values.argmin())
    if not 0 < at < len(values) - 1:
        return at
    before, least, after = values[at - 1 : at + 2]
    return at + float((before - after) / (2 * (before - 2 * least + after) or 1.0))

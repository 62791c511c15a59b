"""When the airway was shut: by the shutter's own word, or else from flow that stops while mask pressure swings."""

import numpy as np

from ..masks import runs
from ..waveforms import noise_of, smoothed
from .traces import SMOOTHING_S, Traces

SHORTEST_S = 0.6
NO_FLOW = 0.15
"""Of the usual flow."""
ABOVE_OPEN, ABOVE_NOISE = 2.0, 10.0
EFFORT = 0.1
"""Of the swing. A pause in breathing before the first effort, or after the last, is no part of a closure."""


def stillnesses(traces: Traces) -> list[slice]:
    """Where the airway may have been shut."""
    if traces.shut is not None:
        return [run for run in runs(traces.shut) if run.stop - run.start > 1]
    still = np.abs(smoothed(traces.smooth_flow, 2 * SMOOTHING_S * traces.rate_hz)) < NO_FLOW * traces.usual_flow
    return [run for run in runs(still) if run.stop - run.start >= traces.count(SHORTEST_S)]


def closures_among(candidates: list[slice], traces: Traces) -> list[slice]:
    """Mask pressure must have been aligned with flow."""
    if traces.shut is not None:
        return candidates
    if traces.mask is None:
        return []
    mask = traces.mask
    breathing = np.isfinite(mask)
    for run in candidates:
        breathing[run] = False
    if not breathing.any():
        return []
    low, zero, high = np.percentile(mask[breathing], (15, 50, 85))
    least = max(ABOVE_OPEN * (high - low), ABOVE_NOISE * noise_of(mask))
    closures = []
    for run in candidates:
        felt = np.nan_to_num(mask[run] - zero)
        if (swing := float(np.ptp(np.percentile(felt, (5, 95))))) > least:
            efforts = np.flatnonzero(np.abs(felt) > EFFORT * swing)
            closures.append(slice(run.start + int(efforts[0]), run.start + int(efforts[-1]) + 1))
    return closures

"""Every breathing signal on one clock, and the filters that work along a whole night at once.

Sample `n` of the grid belongs to `n / GRID_HZ`. No filter here shifts a signal in time.
"""

from collections.abc import Iterable
from math import ceil

import numpy as np

from ...core.breath import Span
from ...core.channels import Samples
from ...core.recording import Signal
from .. import masks, waveforms
from ..masks import Mask as Mask
from ..masks import spans
from ..waveforms import filled as filled
from ..waveforms import middle_of_three as middle_of_three

GRID_HZ = 20
BRIDGED_S = 1.0
"""A gap no longer than this cannot hide an event, and is drawn across."""


def on_grid(signal: Signal, count: int) -> tuple[Samples, Mask]:
    """The values, with their gaps filled, and where the gaps were."""
    channel, values = signal.channel, signal.values
    known = np.isfinite(values)
    if known.sum() < 3:
        return np.zeros(count), np.ones(count, dtype=bool)
    if not known.all():
        values = filled(values)
    if channel.rate_hz >= GRID_HZ:
        values = middle_of_three(values)
    if channel.rate_hz >= 2 * GRID_HZ:
        values = averaged(values, int(channel.rate_hz / GRID_HZ) | 1)
    places = (np.arange(count) / GRID_HZ - channel.start_s) * channel.rate_hz
    before = np.clip(places.astype(np.intp), 0, len(values) - 2)
    share = np.clip(places - before, 0, 1)
    missing = ~known[before] | (places < 0) | (places >= len(values))
    return values[before] * (1 - share) + values[before + 1] * share, lasting(missing, BRIDGED_S + 2 / GRID_HZ)


def width_of(seconds: float) -> int:
    """An odd number of samples, so that a window has a middle."""
    return int(seconds * GRID_HZ) | 1


def averaged(values: Samples, width: int) -> Samples:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(uniform_filter1d(values, width))


def smoothed(values: Samples, sd_s: float, *, slope: bool = False) -> Samples:
    """Gaussian, which does not ring into the silence after a breath."""
    from scipy.ndimage import gaussian_filter1d

    smooth: Samples = gaussian_filter1d(values, sd_s * GRID_HZ, mode="nearest")
    return np.gradient(smooth) * GRID_HZ if slope else smooth


def swing(values: Samples, window_s: float) -> Samples:
    return waveforms.swing(values, width_of(window_s))


def widened(holds: Mask, window_s: float) -> Mask:
    """By half the window on each side."""
    from scipy.ndimage import maximum_filter1d

    return np.asarray(maximum_filter1d(holds, width_of(window_s)))


def lasting(holds: Mask, least_s: float) -> Mask:
    return masks.lasting(holds, least_s * GRID_HZ)


def quiet(values: Samples, limit: Samples | float, window_s: float) -> Mask:
    """What lies in some window in which the signal swings by no more than `limit`."""
    return widened(swing(values, window_s) <= limit, window_s)


def part(start_s: float, end_s: float) -> slice:
    return slice(max(0, ceil(start_s * GRID_HZ - 1e-6)), max(0, ceil(end_s * GRID_HZ - 1e-6)))


def mask_of(stretches: Iterable[Span], count: int) -> Mask:
    holds = np.zeros(count, dtype=bool)
    for start_s, end_s in stretches:
        holds[part(min(start_s, count), min(end_s, count))] = True
    return holds


def times_of(holds: Mask) -> list[Span]:
    return [(start / GRID_HZ, end / GRID_HZ) for start, end in spans(holds)]


def seconds_in(holds: Mask) -> float:
    return int(np.count_nonzero(holds)) / GRID_HZ

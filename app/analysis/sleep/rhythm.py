"""Whether a signal holds breathing at all, and how fast, from its likeness to itself a breath later."""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from .grid import GRID_HZ, Mask, averaged, smoothed, width_of

EPOCHS_S = ((60.0, 14.0), (15.0, 2.5))
"""An epoch's length, and the longest breath that is sought in it. The second suits a restless infant."""
SHORTEST_RECORD_S = 15.0
SHORTEST_BREATH_S = 0.45
LEAST_RHYTHM, SURE_RHYTHM, CHANCE = 0.5, 0.8, 1.9
"""The autocorrelation at one breath must pass `CHANCE` over the root of the epoch's breaths, within these bounds."""
LEAST_SHARE = 0.035
"""Of the epochs with any signal. Filtered noise passes for breathing in a few by chance."""
FAINT = 0.12
"""Beside the strong epochs, a rhythm this small is the heartbeat, or hum."""


@dataclass(frozen=True, eq=False)
class Rhythm:
    period_s: float
    periods_s: Samples
    """On the grid: the length of a breath at about that time."""
    regular: Mask
    """The epochs of plain breathing."""


def rhythm_of(values: Samples, missing: Mask, faint: float = FAINT) -> Rhythm | None:
    if len(values) < SHORTEST_RECORD_S * GRID_HZ:
        return None
    smooth = smoothed(values, 0.08)
    found = (_in_epochs(smooth, missing, faint, epoch_s, longest_s) for epoch_s, longest_s in EPOCHS_S)
    return next((one for one in found if one), None)


def _in_epochs(values: Samples, missing: Mask, faint: float, epoch_s: float, longest_s: float) -> Rhythm | None:
    from scipy.ndimage import median_filter

    length = min(int(epoch_s * GRID_HZ), len(values))
    count, lags = len(values) // length, min(int(longest_s * GRID_HZ), length // 3)
    level = np.where(missing, 0.0, values - averaged(values, width_of(epoch_s / 2)))
    epochs = level[: count * length].reshape(count, length)
    epochs = epochs - epochs.mean(axis=1, keepdims=True)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(epochs, 2 * length)) ** 2)[:, :lags]
    size = np.sqrt(np.abs(likeness[:, 0]) / length)
    # Rounding leaves a pattern in a flat line.
    moving = size > 1e-9 * np.abs(values[: count * length]).reshape(count, length).mean(axis=1)
    likeness /= np.where(moving, likeness[:, 0], np.inf)[:, None]
    lowest = np.minimum.accumulate(likeness, axis=1)
    lag = np.where(lowest < 0, likeness, -1).argmax(axis=1)
    # The sum at a lag has fewer terms than at none.
    strength = likeness[np.arange(count), lag] * length / (length - lag)
    by_chance = CHANCE * np.sqrt(lag / length)
    regular = (
        (strength >= np.clip(by_chance, LEAST_RHYTHM, SURE_RHYTHM))
        & (lag >= SHORTEST_BREATH_S * GRID_HZ)
        & (lag < lags - 1)
    )
    if not regular.any() or regular.sum() < LEAST_SHARE * moving.sum():
        return None
    regular &= size >= faint * np.percentile(size[regular], 90)
    periods_s = median_filter(lag[regular] / GRID_HZ, 5, mode="mirror")
    everywhere = np.interp(np.arange(len(values)), (np.flatnonzero(regular) + 0.5) * length, periods_s)
    where = np.pad(np.repeat(regular, length), (0, len(values) - count * length), mode="edge")
    return Rhythm(float(np.median(periods_s)), everywhere, where)

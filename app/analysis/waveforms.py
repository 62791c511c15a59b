"""Arithmetic on a sampled signal that several tests share."""

from functools import lru_cache
from math import ceil, floor, sqrt

import numpy as np

from ..core.channels import Samples
from .airflow import signed_root as signed_root
from .masks import Mask, lasting

RINGS = 6
"""Periods of a filter's corner, after which its response to an impulse has died away."""


def integral(values: Samples, rate_hz: float) -> Samples:
    """From the first sample on, by trapezoids, which shift nothing in time."""
    return (np.cumsum(values) - (values + values[:1]) / 2) / rate_hz


def integral_over(values: Samples, over: Samples) -> Samples:
    """The same where the samples are not evenly spaced."""
    return np.concatenate(([0.0], np.cumsum(np.diff(over) * (values[:-1] + values[1:]) / 2)))


def smoothed(values: Samples, width: float) -> Samples:
    """A running mean of about so many samples, with no shift in time."""
    half = int(width / 2)
    if not half or not len(values):
        return values
    padded = np.concatenate((np.full(half, values[0]), values, np.full(half, values[-1])))
    return np.convolve(padded, np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")


def low_passed(values: Samples, corner: float) -> Samples:
    """A second-order Butterworth filter, run forwards and backwards. `corner` is in cycles a sample.

    It is scipy's `filtfilt`, whose module takes a second to load: too long in the middle of a live test.
    """
    kernel = _butterworth(corner)
    return np.convolve(np.pad(values, len(kernel) // 2, "reflect", reflect_type="odd"), kernel, "valid")


@lru_cache(maxsize=8)
def _butterworth(corner: float) -> Samples:
    reach = ceil(RINGS / corner)
    gains = 1 / (1 + (np.tan(np.pi * np.fft.rfftfreq(2 * reach + 1)) / np.tan(np.pi * corner)) ** 4)
    return np.fft.fftshift(np.fft.irfft(gains, 2 * reach + 1))


def noise_of(values: Samples) -> float:
    """The SD of white noise, from second differences, which breathing hardly touches."""
    bends = np.abs(np.diff(values, 2))
    bends = bends[np.isfinite(bends)]
    return float(np.median(bends)) / (0.6745 * sqrt(6)) if len(bends) else 0.0


def filled(values: Samples) -> Samples:
    """With a straight line across each gap. Some value must be known."""
    lost = ~np.isfinite(values)
    beside = np.flatnonzero(~lost & (np.roll(lost, 1) | np.roll(lost, -1)))
    whole = values.copy()
    if len(beside):
        whole[lost] = np.interp(np.flatnonzero(lost), beside, values[beside])
    return whole


def middle_of_three(values: Samples) -> Samples:
    """It takes out a lone spike."""
    before, own, after = values[:-2], values[1:-1], values[2:]
    middle = values.copy()
    np.maximum(np.minimum(before, own), np.minimum(np.maximum(before, own), after), out=middle[1:-1])
    return middle


def long_gaps(values: Samples, bridged: float) -> Mask:
    """Where more than so many samples in a row are lost."""
    return lasting(~np.isfinite(values), floor(bridged) + 1)


def swing(values: Samples, width: int) -> Samples:
    """From trough to peak, in so many samples about each."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    return np.asarray(maximum_filter1d(values, width) - minimum_filter1d(values, width))

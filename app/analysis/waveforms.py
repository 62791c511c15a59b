"""Arithmetic on a sampled signal that several tests share."""

import numpy as np

from ..core.channels import Samples


def integral(values: Samples, rate_hz: float) -> Samples:
    """From the first sample on, by trapezoids, which shift nothing in time."""
    return (np.cumsum(values) - (values + values[:1]) / 2) / rate_hz


def signed_root(pressure: Samples) -> Samples:
    """Flow goes as the square root of the pressure at a cannula."""
    return np.copysign(np.sqrt(np.abs(pressure)), pressure)

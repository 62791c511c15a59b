"""From what an airflow sensor reads to flow: which way up it is, and the root and the zero of nasal pressure."""

import numpy as np

from ..core.channels import Samples

SIGNS = {"auto": (1.0, -1.0), "inspiration-positive": (1.0,), "expiration-positive": (-1.0,)}
"""By the setting `flow_sign`, the signs that inspiration may have, the likelier first."""


def sign_of(flow_sign: str) -> float:
    return SIGNS[flow_sign][0]


def flow_sign_of(sign: float) -> str:
    return "inspiration-positive" if sign > 0 else "expiration-positive"


def signed_root(pressure: Samples) -> Samples:
    """Flow goes as the square root of the pressure at a cannula."""
    return np.copysign(np.sqrt(np.abs(pressure)), pressure)


def balanced_zero(pressure: Samples, halvings: int) -> Samples:
    """Of each row, the pressure at which as much air goes out as in."""
    taper = np.hanning(pressure.shape[-1])  # Or the part of a breath at each end would tilt it.
    low, high = pressure.min(axis=-1), pressure.max(axis=-1)
    for _ in range(halvings):
        middle = (low + high) / 2
        above = signed_root(pressure - middle[..., None]) @ taper > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.asarray((low + high) / 2)

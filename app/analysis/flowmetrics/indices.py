"""The indices of one breath (after Hoffman, US 2003/0100843). The composite is effort flow − airway flow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from .bands import closed
from .sensors import RATE_HZ, integral

EARLY, INTEGRATED = 0.5, 0.25
"""Shares of a phase's volume: that in which the peak is sought, and that over which the composite is summed."""
_EARLY_POINTS = np.linspace(0, 1, 25)
_HARMONICS = np.arange(1, 4)


@dataclass(frozen=True, eq=False)
class Phase:
    """Inspiration or expiration, with its own direction as positive."""

    early: Samples
    """The composite, at even steps through the early part."""
    integral: float
    area: float
    peak_ratio: float
    lag_s: float
    """How much later than the chest the air has moved a quarter of the breath."""


def phase(effort: Samples, airflow: Samples) -> Phase:
    composite, places = effort - airflow, np.arange(len(effort))
    moved, passed = np.maximum.accumulate(integral(effort)), integral(airflow)
    quarter, half = np.interp((INTEGRATED * moved[-1], EARLY * moved[-1]), moved, places)
    behind = INTEGRATED * moved[-1] - float(np.interp(quarter, places, passed))
    caught_up = np.interp(INTEGRATED * moved[-1], np.maximum.accumulate(passed), places)
    return Phase(
        early=np.interp(half * _EARLY_POINTS, places, composite),
        integral=behind,
        area=float(np.abs(composite).sum()) / RATE_HZ,
        peak_ratio=float(effort.max() / airflow.max()) if airflow.max() > 0 else np.nan,
        lag_s=float(caught_up - quarter) / RATE_HZ,
    )


def relaxation_time_s(outward_composite: Samples, share: float) -> float:
    """From the peak in the first half of expiration down to this share of it. NaN if it never gets there."""
    top = int(outward_composite[: len(outward_composite) // 2].argmax())
    fallen = np.flatnonzero(outward_composite[top:] <= share * outward_composite[top])
    return float(fallen[0]) / RATE_HZ if len(fallen) and outward_composite[top] > 0 else np.nan


def harmonics(*cycles: Samples) -> NDArray[np.complex128]:
    """Of each signal over one breath: the amplitudes at the breathing frequency, and at twice and three times it."""
    count = len(cycles[0]) - 1
    waves = np.exp(-2j * np.pi / count * np.outer(np.arange(count), _HARMONICS))
    return np.asarray(np.array(cycles)[:, :count] @ waves * 2 / count)


def phase_angle_deg(rib: Samples, abdomen: Samples) -> float:
    """At the breathing frequency, which a loop's odd shape does not upset. Positive if the abdomen leads."""
    own, other = harmonics(closed(rib), closed(abdomen))[:, 0]
    return float(np.angle(other * own.conjugate(), deg=True))


def loop_phase_angle_deg(rib: Samples, abdomen: Samples) -> float:
    """sin φ = m ÷ s: the Konno-Mead loop's width at half the rib cage's excursion, over the abdomen's excursion."""
    rib, abdomen = closed(rib), closed(abdomen)
    above = rib - (rib.max() + rib.min()) / 2
    at = np.flatnonzero((above[:-1] > 0) != (above[1:] > 0))
    if len(at) < 2 or not np.ptp(abdomen):
        return np.nan
    crossings = abdomen[at] + (abdomen[at + 1] - abdomen[at]) * above[at] / (above[at] - above[at + 1])
    angle_deg = float(np.degrees(np.arcsin(min(1.0, np.ptp(crossings) / np.ptp(abdomen)))))
    return angle_deg if rib @ abdomen >= 0 else 180 - angle_deg

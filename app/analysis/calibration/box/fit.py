"""How a pressure follows a known volume: volume = k·(p + ∫p dt ÷ τ), beside a slow drift and a short delay."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ....core.channels import Samples
from ...masks import runs
from ...waveforms import integral as integral

LONGEST_DELAY_S = 0.15
ROUNDS = 4
SMOOTHED = 0.15
"""Of a stroke's period."""
DRIFT_DEGREE, DEGREE_EVERY_S = 2, 120.0
"""A transducer's offset is a ramp in ∫p dt, and steady warming a parabola. A long record is allowed more."""


@dataclass(frozen=True, eq=False)
class Fit:
    gain: float
    """Pressure for each unit of the reference: 1 ÷ k."""
    leak_per_s: float
    """1 ÷ τ."""
    delay_s: float
    """How far the pressure trails the reference."""
    misfit: float
    """What is left unexplained, as a share of what the reference explains; both as root mean squares."""
    least_leak_per_s: float
    """A leak as slow as this would change the pressure by no more than that remainder."""
    fitted: Samples


def strokes_of(pump_ml: Samples, rate_hz: float) -> tuple[float, float]:
    """Their size and their rate in Hz. The turning points are those of a smoothed curve, or noise would add to it."""
    strokes = max(1, int(np.argmax(np.abs(np.fft.rfft(pump_ml - pump_ml.mean())))))
    period = len(pump_ml) / strokes
    width = max(1, round(SMOOTHED * period))
    smooth = np.convolve(pump_ml, np.ones(width) / width, "valid")
    smooth = (smooth - smooth.mean()) / (np.sinc(width / period) / np.sinc(1 / period))  # What that took off a sine.
    size_ml = 0.0
    for way in (smooth, -smooth):
        turns = [way[run].max() for run in runs(way > way.max() / 2) if run.stop - run.start > period / 5]
        size_ml += float(np.median(turns)) if turns else 0.0
    return size_ml, rate_hz / period


def follow(
    reference: Samples, pressure: Samples, rate_hz: float, leak_per_s: float | None = None, *, delayed: bool = True
) -> Fit:
    """The leak is fitted unless it is given. Pressure is the noisy one, so it is regressed on the rest."""
    times_s = np.arange(len(pressure)) / rate_hz
    degree = DRIFT_DEGREE + int(times_s[-1] / DEGREE_EVERY_S)
    drift = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, len(times_s)), min(degree, 8)))[0]

    def steady(values: Samples) -> Samples:
        return np.asarray(values - drift @ (drift.T @ values))

    leaked = steady(integral(pressure, rate_hz))
    wanted, delay_s = steady(pressure) + (leak_per_s or 0.0) * leaked, 0.0
    for _ in range(ROUNDS if delayed else 1):
        moved = np.interp(times_s - delay_s, times_s, reference)
        known = [steady(moved), *([steady(-np.gradient(moved, times_s))] if delayed else [])]
        columns = np.column_stack([*known, -leaked] if leak_per_s is None else known)
        weights = np.linalg.lstsq(columns, wanted)[0]
        if delayed and weights[0]:
            delay_s = float(np.clip(delay_s + weights[1] / weights[0], -LONGEST_DELAY_S, LONGEST_DELAY_S))
    left = wanted - columns @ weights
    others = np.column_stack(known)
    explained, telling = (weights[0] * known[0]).std(), (leaked - others @ np.linalg.lstsq(others, leaked)[0]).std()
    return Fit(
        gain=float(weights[0]),
        leak_per_s=float(weights[-1]) if leak_per_s is None else leak_per_s,
        delay_s=delay_s,
        misfit=float(left.std() / explained) if explained else inf,
        least_leak_per_s=float(left.std() / telling) if telling else inf,
        fitted=pressure - left,
    )

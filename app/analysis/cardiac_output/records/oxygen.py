"""O2 beside CO2: its own delay, its resting levels, and the resting exchange ratio."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.breath import Breath
from ....core.errors import Refusal
from ....core.recording import Signal
from ...averages import standard_error
from ...fitting import correlation
from ..exchange_line import MOST_INSPIRED_O2_PERCENT
from .capnogram import LEAST_RESTING, SMOOTHING_S, Trace

LAGS_S = np.arange(-3.0, 3.01, 0.01)
MOMENTS = 1500
LEAST_CORRELATION = 0.9
COST_PER_S = 0.003
"""In correlation. Even breathing fits as well a whole breath later, and the shortest lag is then taken."""
RATIOS = (0.55, 1.4)


@dataclass(frozen=True)
class Oxygen:
    trace: Trace
    """On the time of CO2."""
    inspired_percent: float
    end_tidal_percent: float
    ratio: float | None
    """None where too much O2 is inspired for it to be known."""
    ratio_sd: float = 0.0


def read_oxygen(signal: Signal, co2: Trace, resting: Sequence[Breath], dry_mmhg: float) -> Oxygen:
    trace = Trace.of(signal)
    if np.count_nonzero(np.isfinite(trace.raw)) < 2:
        raise Refusal("The O₂ channel holds no readings.")
    lag_s = _lag_s(trace, co2, resting[0].inspiration_start_s, resting[-1].expiration_end_s)
    trace = replace(trace, times_s=trace.times_s - lag_s)
    levels = np.array([_levels(trace, co2, breath) for breath in resting])
    levels = levels[np.isfinite(levels).all(axis=1)]
    if len(levels) < LEAST_RESTING - 1:
        raise Refusal("Too many O₂ samples were lost at rest.")
    inspired_o2, end_tidal_o2 = float(np.median(levels[:, 0])), float(np.median(levels[:, 4]))
    if inspired_o2 > MOST_INSPIRED_O2_PERCENT:
        return Oxygen(trace, inspired_o2, end_tidal_o2, None)

    # Haldane's transformation: nitrogen is not exchanged, so each gas is counted against it.
    o2, gas = levels[:, (0, 2)] / 100, levels[:, (1, 3)] / dry_mmhg
    taken, given = -np.diff(o2 / (1 - o2 - gas))[:, 0], np.diff(gas / (1 - o2 - gas))[:, 0]
    if not (taken > 0).all() or not RATIOS[0] < (ratio := float(given.sum() / taken.sum())) < RATIOS[1]:
        raise Refusal(
            f"The resting exchange ratio is not between {RATIOS[0]} and {RATIOS[1]}. Check both analysers' spans, and "
            "that the O₂ analyser is fast enough to follow a breath."
        )
    return Oxygen(trace, inspired_o2, end_tidal_o2, ratio, standard_error(given / taken))


def _lag_s(o2: Trace, co2: Trace, start_s: float, end_s: float) -> float:
    """O2 mirrors CO2, so its lag is the one at which they are most opposed."""
    moments_s = np.linspace(start_s, end_s, MOMENTS)
    opposed = -correlation(co2.at(moments_s), np.interp(moments_s + LAGS_S[:, np.newaxis], o2.times_s, o2.smooth))
    best = int((opposed - COST_PER_S * np.abs(LAGS_S)).argmax())
    if opposed[best] < LEAST_CORRELATION:
        raise Refusal("O₂ does not mirror CO₂ from breath to breath. Check the channel, and the analyser's speed.")
    return float(LAGS_S[best])


def _levels(o2: Trace, co2: Trace, breath: Breath) -> list[float]:
    """Inspired O2 and CO2, the same on the plateau, and end-tidal O2. Edges are avoided: the analysers differ there."""
    rise_s, end_s = breath.expiration_start_s, breath.expiration_end_s
    drawn_s, blown_s = rise_s - breath.inspiration_start_s, end_s - rise_s
    inspired_s = rise_s - drawn_s * np.linspace(0.1, 0.45, 40)
    plateau_s = end_s - blown_s * np.linspace(0.1, 0.55, 40)
    last_s = end_s - SMOOTHING_S * np.linspace(0.5, 1.5, 10)
    wanted = ((o2, inspired_s), (co2, inspired_s), (o2, plateau_s), (co2, plateau_s), (o2, last_s))
    return [float(trace.at(times_s).mean()) for trace, times_s in wanted]

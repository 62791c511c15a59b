"""How far a gas trails flow.

At the mouth a gas changes abruptly, from the last of one expiration to what is breathed in next. The lag that best
pairs these edges with the inspirations is found first. Each edge is then timed by equal areas, which also takes in
the analyser's slowness in the way that keeps flow × gas right.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...core.channels import Samples
from ..strokes import Airflow, Cycle
from ..waveforms import integral_over

LAGS_S = np.arange(-0.3, 4.0, 0.01)
ODDS_S = 6.0
"""A lag so much longer must fit e times better. Even breathing fits as well a whole breath later."""
EARLY_ODDS_S = 0.5
"""A gas that leads its flow is less likely still."""
FOOT = 0.25
"""An edge begins where it first climbs at this share of its steepest."""
PROBE_S, WINDOW_S, OF_INSPIRATION = 0.1, 0.5, 0.4
MOST_SCATTER_S = 0.15


@dataclass(frozen=True)
class Delay:
    seconds: float
    fit: float
    """For comparing flow one way up with the other."""
    cycles: tuple[Cycle, ...]
    """Those whose edges were clear. Other gases are timed by them, or a tracer's washout would outvote its dose."""


def find_delay(
    airflow: Airflow, times_s: Samples, rising: Samples, rebreathed_l: float, least_step: float
) -> Delay | None:
    """`rising` is the gas, turned so that it rises as fresh gas arrives. None if no edges keep step with flow."""
    cycles = [one for one in airflow.cycles if airflow.inspired_l(one) > 2 * rebreathed_l]
    if not cycles or len(times_s) < 4:
        return None
    fresh_s = np.array([max(airflow.onset_s(one.inward), airflow.time_at(one.inward, rebreathed_l)) for one in cycles])
    lengths_s = np.array([airflow.time_at(one.inward, 0.95 * airflow.inspired_l(one)) for one in cycles]) - fresh_s
    step_s = float(times_s[1] - times_s[0])
    window_s = max(1.5 * step_s, min(WINDOW_S, OF_INSPIRATION * float(np.median(lengths_s))))
    probe_s, area = max(step_s, min(PROBE_S, window_s)), integral_over(rising, times_s)

    def mean(start_s: Samples, end_s: Samples) -> Samples:
        within = (start_s >= times_s[0]) & (end_s <= times_s[-1])
        means = (np.interp(end_s, times_s, area) - np.interp(start_s, times_s, area)) / (end_s - start_s)
        return np.where(within, means, np.nan)

    due_s = fresh_s[:, np.newaxis] + LAGS_S
    rises = np.nan_to_num(mean(due_s, due_s + probe_s) - mean(due_s - probe_s, due_s)).clip(0)
    # The fourth power lets one breath of test gas outweigh the many small edges of its washout.
    fits = (rises**4).sum(axis=0) ** 0.25 * np.exp(-np.maximum(LAGS_S / ODDS_S, -LAGS_S / EARLY_ODDS_S))
    lag_s = float(LAGS_S[fits.argmax()])

    def lead_s(lag_s: float) -> float:
        """From the foot of the mean edge. In a pause fresh gas creeps up to the sensor, and that is no part of it."""
        offsets_s = np.arange(-window_s, window_s, step_s)
        at_s = (fresh_s + lag_s)[:, np.newaxis] + offsets_s
        climbs = np.nan_to_num(mean(at_s, at_s + step_s) - mean(at_s - step_s, at_s)).sum(axis=0)
        flat = np.flatnonzero(climbs[: climbs.argmax()] < FOOT * climbs.max())
        return -float(offsets_s[flat[-1]]) if len(flat) else window_s

    for _ in range(3):
        start_s, end_s = fresh_s + lag_s - lead_s(lag_s), fresh_s + lag_s + window_s
        before, after = mean(start_s - step_s, start_s), mean(end_s - window_s / 4, end_s)
        steps = np.nan_to_num(after - before)
        clear = steps >= max(least_step, 0.5 * float(steps.max()))
        if not clear.any():
            return None
        unrisen = (after - mean(start_s, end_s))[clear] / steps[clear]
        later_s = unrisen * (end_s - start_s)[clear]
        # The creep goes on under the first half of a slow edge, and what it adds there is taken off again.
        earlier = mean(start_s - step_s - probe_s, start_s - probe_s)
        creep_per_s = max(0.0, float(np.median(np.nan_to_num(before - earlier)[clear] / steps[clear]))) / probe_s
        lags_s = (start_s - fresh_s)[clear] + later_s + creep_per_s * later_s * (later_s + step_s) / 2
        lag_s = float(np.median(lags_s))
    if np.median(np.abs(lags_s - lag_s)) > max(step_s, min(MOST_SCATTER_S, window_s / 3)):
        return None
    return Delay(lag_s, float(fits.max()), tuple(compress(cycles, clear)))

"""How far CO2 trails flow, from the downstroke that follows each start of inspiration.

Any downstroke could be paired with any inspiration, and with flow either way up. No two breaths are equally long, so
only the true pairing gives the same lag every time. Where breathing is too even to tell, the shortest lag is taken.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, hypot, log

import numpy as np

from ...core.channels import Samples
from ..averages import drifted_to, standard_error, usual
from .expiration import Airflow
from .trace import Downstroke

LAGS_S = (-2.0, 6.0)
"""A lag is negative where a monitor has delayed its flow by too much."""
BREATHS = 20
LEAST_PAIRS = 3
SEEDS = 4
AGREEING = 0.75
"""The share of the breaths by which a pairing is judged, so that a few odd ones do not count."""
TIMING_S = 0.005
"""No edge is known better than this."""
MOST_SCATTER_S = 0.1
DECISIVE = 6.0
"""A lead in log-likelihood: 400 to 1."""
COST_PER_S, COST_PER_NEGATIVE_S, COST_OF_TURNING = 1.0, 3.0, 1.0
"""The odds against a long lag, a negative one and an inverted flow, in the same measure."""
SAME_S = 0.25
EARLY = 0.1
"""Gas breathed back adds to a lag, so an upstroke may seem to come this share of an inspiration too soon."""


@dataclass(frozen=True, eq=False)
class Pairing:
    sign: float
    pairs: tuple[tuple[Airflow, Downstroke], ...]
    times_s: Samples
    lags_s: Samples
    scatter_s: float
    step_s: float

    @cached_property
    def lag_s(self) -> float:
        return float(np.median(self.lags_s))

    def delay_at(self, time_s: float) -> float:
        """The mean lag, since that resolves far less than a sample; or its line, if it drifts."""
        kept = usual(self.lags_s, max(self.step_s, 2 * TIMING_S))
        lags_s = self.lags_s[kept]
        mean_s = float(lags_s.mean())
        # Samples that slip past the downstroke look like a drift, so one must be larger than a sample.
        if np.ptp(lags_s) > self.step_s and (now_s := drifted_to(time_s, self.times_s[kept], lags_s)) is not None:
            return now_s
        # Within a sample, a lag that cannot be told from none is none: the sensor is in the airway.
        doubt_s = 2 * max(standard_error(lags_s), _sampling_sd(self.step_s) / len(lags_s) ** 0.5)
        return 0.0 if abs(mean_s) < min(doubt_s, self.step_s / 2) else mean_s


@dataclass(frozen=True)
class Alignment:
    pairing: Pairing
    decisive: bool
    """No other pairing comes near it."""
    sign_is_sure: bool
    """None does with flow the other way up."""


def align(
    airflows: Mapping[float, Sequence[Airflow]],
    downstrokes: Sequence[Downstroke],
    step_s: float,
    rebreathed_ml: float,
    held_s: float | None = None,
) -> Alignment | None:
    """`airflows` are the recent breaths, by the sign that flow was read with. `held_s` is the lag so far."""

    def is_held(pairing: Pairing) -> bool:
        return held_s is not None and abs(pairing.lag_s - held_s) < SAME_S

    found = [
        pairing
        for sign, breaths in airflows.items()
        for pairing in _pairings(sign, breaths, downstrokes, step_s, rebreathed_ml, held_s)
        if is_held(pairing) or _rises_in_expiration(pairing)
    ]
    if not found:
        return None
    count = max(len(pairing.pairs) for pairing in found)

    def cost(pairing: Pairing) -> float:
        lag_s = pairing.lag_s
        odds = max(COST_PER_S * lag_s, -COST_PER_NEGATIVE_S * lag_s) + COST_OF_TURNING * (pairing.sign < 0)
        odds -= 2 * DECISIVE * is_held(pairing)
        return (ceil(AGREEING * count) - 1) * log(pairing.scatter_s) + odds

    best = min(found, key=cost)
    if best.scatter_s > hypot(MOST_SCATTER_S, _sampling_sd(step_s)):
        return None
    near = [one for one in found if cost(one) - cost(best) < DECISIVE]
    sign_is_sure = all(one.sign == best.sign for one in near)
    return Alignment(best, sign_is_sure and all(abs(one.lag_s - best.lag_s) <= SAME_S for one in near), sign_is_sure)


def fresh_gas_s(airflow: Airflow, rebreathed_ml: float) -> float | None:
    """When fresh gas reaches the sensor: once the gas beyond it has been breathed back."""
    return airflow.inspired.time_of(rebreathed_ml) if airflow.inspired else airflow.inspiration_start_s


def _sampling_sd(step_s: float) -> float:
    """Of a step that may lie anywhere between two samples."""
    return float(step_s / 12**0.5)


def _pairings(
    sign: float,
    airflows: Sequence[Airflow],
    downstrokes: Sequence[Downstroke],
    step_s: float,
    rebreathed_ml: float,
    held_s: float | None,
) -> Iterator[Pairing]:
    timed = [(one, time_s) for one in airflows if (time_s := fresh_gas_s(one, rebreathed_ml)) is not None]
    if len(timed) < LEAST_PAIRS or len(downstrokes) < LEAST_PAIRS:
        return
    starts_s = np.array([time_s for _, time_s in timed])
    falls_s = np.array([one.time_s for one in downstrokes])
    lags_s = falls_s - starts_s[:, np.newaxis]
    possible = (lags_s > LAGS_S[0]) & (lags_s < LAGS_S[1])
    rows = np.flatnonzero(possible.any(axis=1))
    seeds = np.unique(rows[np.linspace(0, len(rows) - 1, SEEDS).astype(int)]) if len(rows) else rows
    seen = set()
    for seed_s in (*([] if held_s is None else [held_s]), *lags_s[seeds][possible[seeds]]):
        due_s = starts_s + seed_s
        shown = np.flatnonzero((due_s > falls_s[0] - SAME_S) & (due_s < falls_s[-1] + SAME_S))
        nearest = np.abs(lags_s[shown] - seed_s).argmin(axis=1)
        if len(shown) < LEAST_PAIRS or (key := (shown.tobytes(), nearest.tobytes())) in seen:
            continue
        seen.add(key)
        own_s = lags_s[shown, nearest]
        pairs = tuple((timed[row][0], downstrokes[column]) for row, column in zip(shown, nearest, strict=True))
        lag_s = float(np.median(own_s))
        closest_s = np.sort(np.abs(own_s - lag_s))[: ceil(AGREEING * len(own_s))]
        scatter_s = hypot(float(np.sqrt(np.mean(closest_s**2))), TIMING_S, _sampling_sd(step_s) / 2)
        yield Pairing(sign, pairs, starts_s[shown], own_s, scatter_s, step_s)


def _rises_in_expiration(pairing: Pairing) -> bool:
    lag_s, fitting = pairing.lag_s, 0
    for (airflow, downstroke), fresh_s in zip(pairing.pairs, pairing.times_s.tolist(), strict=True):
        start_s, end_s = airflow.expired.start_s, airflow.expired.end_s
        fitting += start_s - EARLY * (start_s - fresh_s) < downstroke.upstroke_s - lag_s < end_s
    return 2 * fitting > len(pairing.pairs)

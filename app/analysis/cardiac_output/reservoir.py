"""The reservoir: when it was empty, and what that says of minute ventilation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...core.breath import Span
from ...core.recording import Actuation, Signal
from ..masks import spans
from .fresh_gas import FreshGas

COLLAPSE_CMH2O = -1.2
"""A collapse drops its pressure by about 2 cmH2O."""
SHORTEST_S, GAP_S = 0.03, 0.12
LIMB = "limb"
FULL_AFTER_S = 20.0
"""With no collapse for so long the reservoir has filled again."""
AHEAD = 0.35
"""A breath is drawn at once and made up for evenly, so the bag gives out with this share of a breath unaccounted."""


def collapses(pressure: Signal, span: Span) -> list[Span]:
    values = pressure.between(*span)
    if not (np.isfinite(values) & (values < COLLAPSE_CMH2O)).any():
        return []
    times_s, known = pressure.times_between(*span), values[np.isfinite(values)]

    # It is seldom empty for a third of the time, so this is its zero, unless it is taut against its pop-off.
    empty = values < min(0.0, float(np.percentile(known, 65))) + COLLAPSE_CMH2O
    found: list[Span] = []
    for start, end in spans(empty):
        start_s, end_s = float(times_s[start]), float(times_s[end - 1]) + 1 / pressure.channel.rate_hz
        if found and start_s - found[-1][1] < GAP_S:
            start_s = found.pop()[0]
        found.append((start_s, end_s))
    return [one for one in found if one[1] - one[0] >= SHORTEST_S]


def with_the_limb(empty: Sequence[Span], actuations: Sequence[Actuation]) -> list[Span]:
    """An active valve relieves the suction at once, so the collapse lasts for as long as the limb stays open."""
    moves = [one for one in actuations if one.name == LIMB]
    opened = [(one.time_s, after.time_s) for one, after in pairwise(moves) if one.value]
    return [
        (start_s, max([end_s, *(shut_s for open_s, shut_s in opened if start_s <= open_s < end_s + GAP_S)]))
        for start_s, end_s in empty
    ]


def minute_ventilation_l_min(
    gas: FreshGas, collapsed_s: Sequence[float], lowered_s: float, rate_per_min: float, reservoir_l: float | None
) -> float | None:
    """A full bag collapses once the patient has taken a bagful more than came in. Not allowing for it reads 20 to 40%
    low. If its size is not known, it takes two emptyings at clearly different flows."""
    firsts_s = [
        time_s
        for time_s, before_s in zip(collapsed_s, [-np.inf, *collapsed_s], strict=False)
        if time_s > lowered_s and time_s - before_s > FULL_AFTER_S
    ]
    if not firsts_s:
        return None
    top = float(gas.at(np.array([lowered_s - 2]))[0])
    trials = np.linspace(0.2, 1.0, 161) * top
    needed_l = []
    for time_s in firsts_s:
        since_s = np.arange(max(lowered_s - 2, time_s - 240), time_s, 0.5)
        came_l = gas.delivered_l(np.array([time_s])) - gas.delivered_l(since_s)
        short_l = (trials[:, np.newaxis] * (time_s - since_s) / 60 - came_l).max(axis=1)
        needed_l.append(short_l + AHEAD * trials / rate_per_min)
    bags_l = np.array(needed_l)
    if reservoir_l is not None:
        found = [np.interp(reservoir_l, own, trials, np.nan, np.nan) for own in bags_l]
        return float(np.nanmedian(found)) if np.isfinite(found).any() else None
    # Each emptying is a line of bag size against ventilation. Those that run side by side cross nowhere.
    possible = bags_l.min(axis=0) > trials / rate_per_min
    if not possible.any():
        return None
    best = int(np.where(possible, bags_l.std(axis=0), np.inf).argmin())
    slopes = np.gradient(bags_l, axis=1)[:, best]
    inside = 0 < best < len(trials) - 1 and possible[best - 1]
    return float(trials[best]) if inside and slopes.max() > 1.8 * slopes.min() else None

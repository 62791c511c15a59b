"""From the vectors that were asked for to evenly spaced series with a common start."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.errors import EupneaError
from ..limits import check_samples
from ..source import Loaded, Series
from ..timing import on_even_grid
from .sampling import Sampling, as_floats
from .vectors import Vector


@dataclass(frozen=True, eq=False)
class Candidate:
    """A vector that may be read as a channel."""

    name: str
    vector: Vector
    sampling: Sampling
    warnings: tuple[str, ...] = ()
    """To be given if it is read."""


def load(chosen: Sequence[Candidate], everything: Sequence[Candidate], file: str) -> Loaded:
    clocks = {one.sampling.time for one in chosen if one.sampling.time}
    check_samples(sum(len(vector.values) for vector in (*clocks, *(one.vector for one in chosen))), file)
    warnings = [warning for one in chosen for warning in one.warnings]
    found: list[Series | str] = []
    starts_s: dict[int, float] = {}
    for place, one in enumerate(chosen):
        try:
            if one.sampling.time and one.sampling.seconds_each:
                series, starts_s[place] = _by_time(one, one.sampling.time, one.sampling.seconds_each, file, warnings)
            else:
                series = _by_rate(one, chosen, everything, file, warnings)
            found.append(series)
        except EupneaError as obstacle:
            found.append(str(obstacle))
        check_samples(sum(len(series.values) for series in found if isinstance(series, Series)), file)
    return Loaded(_aligned(found, starts_s, file), tuple(dict.fromkeys(warnings)))


def _by_rate(
    one: Candidate, chosen: Sequence[Candidate], everything: Sequence[Candidate], file: str, warnings: list[str]
) -> Series:
    rate, time, count = one.sampling.rate, one.sampling.time, len(one.vector.values)
    if rate is None and time:
        raise EupneaError(
            f"{time.path} in {file} does not show what it counts in; give --unit time=s (or ms, us, min, h), "
            "or --map time= --rate HZ."
        )
    if rate is None:
        raise EupneaError(f"{file} gives no usable sample rate or time vector for {one.name}; give --rate HZ.")
    if rate.is_vague:
        warnings.append(f"{rate.source} = {rate.hz:g} was taken as the sample rate; if it is not, give --rate HZ.")
    if rate.is_shared:
        sharing = [other for other in everything if other.sampling.rate == rate]
        longest = max((other for other in sharing if other in chosen), key=_length)
        if _length(longest) >= 1.9 * count:
            raise EupneaError(
                f"{one.name} in {file} has {count:,} samples and {longest.name} {_length(longest):,}, so "
                f"{rate.source} is unlikely to fit both; leave one out with --map ROLE=, and give the other's rate "
                "with --map time= --rate HZ."
            )
        longest = longest if rate.source == "--rate" else max(sharing, key=_length)
        if _length(longest) > 1.01 * count + 1:
            warnings.append(
                f"{one.name} has {count:,} samples and {longest.name} {_length(longest):,}; check that the "
                f"{rate.hz:g} Hz of {rate.source} is the rate of {one.name}."
            )
    return Series(rate.hz, as_floats(one.vector.values))


def _by_time(one: Candidate, time: Vector, seconds_each: float, file: str, warnings: list[str]) -> tuple[Series, float]:
    stamps = as_floats(time.values)
    timed = np.flatnonzero(~np.isnan(stamps))
    advice = "to set it aside, give --map time= --rate HZ"
    if len(timed) < 2:
        raise EupneaError(f"{time.path} in {file} holds fewer than two times; {advice}.")
    times_s = (stamps[timed] - stamps[timed[0]]) * seconds_each
    if len(backwards := np.flatnonzero(np.diff(times_s) < 0)):
        raise EupneaError(f"{time.path} in {file} runs backwards at sample {timed[backwards[0] + 1] + 1}; {advice}.")
    if len(timed) < len(stamps):
        warnings.append(f"Left out {len(stamps) - len(timed):,} samples that have no time in {time.path}.")
    rate_hz, values, doubts = on_even_grid(times_s, as_floats(one.vector.values)[timed, np.newaxis], file)
    warnings += doubts
    rate = one.sampling.rate
    if rate and rate.source != "--rate" and not rate.is_vague and not math.isclose(rate.hz, rate_hz, rel_tol=1e-3):
        warnings.append(f"{one.name} was read at the {rate_hz:.6g} Hz of {time.path}; {rate.source} is {rate.hz:g}.")
    return Series(rate_hz, values[:, 0]), float(stamps[timed[0]]) * seconds_each


def _aligned(found: list[Series | str], starts_s: dict[int, float], file: str) -> tuple[Series | str, ...]:
    """A channel whose time vector starts after another's begins with a gap."""
    first_s = min(starts_s.values(), default=0.0)
    total = sum(len(series.values) for series in found if isinstance(series, Series))
    for place, start_s in starts_s.items():
        series = found[place]
        if isinstance(series, Series) and (late := round((start_s - first_s) * series.rate_hz)):
            total += late
            check_samples(total, file, f"its time vectors start {start_s - first_s:.6g} s apart, so read them apart")
            found[place] = Series(series.rate_hz, np.concatenate((np.full(late, np.nan), series.values)))
    return tuple(found)


def _length(one: Candidate) -> int:
    return len(one.vector.values)

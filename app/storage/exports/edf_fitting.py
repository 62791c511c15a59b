"""Fitting signals to EDF, which has 16 bits for a sample, 8 letters for a number, and one length for all records."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from math import floor, log10

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples

FIELD = 8
TOP = 32_000
"""Counts run from minus this to this. The lowest is kept for a sample that has no value."""
_ROUND = 1000
_FENCE = 8
_LONGEST_RECORD_S = 60.0
_LONG_S, _NIGHT_RECORD_S = 1800, 10
_MOST_IN_A_RECORD = 30_000
"""Samples. The standard advises against records of more than 61,440 bytes."""
_MOST_TRIED = 200_000
_CLOSE_ENOUGH = 1e-6


@dataclass(frozen=True)
class Scale:
    """A sample is `(middle + counts) * step`. A step is 1, 2 or 5 times a power of ten, so round values stay exact."""

    middle: int
    step: Decimal

    @classmethod
    def spanning(cls, low: float, high: float) -> "Scale":
        reach = max(high - low, 1e-5 * abs(high), 1e-30) if high or low else 1.0
        steps = (Decimal(one).scaleb(power) for power in count(floor(log10(reach / TOP)) - 1) for one in (1, 2, 5))
        scales = (cls(round((low / 2 + high / 2) / float(step) / _ROUND) * _ROUND, step) for step in steps)
        return next(one for one in scales if one._holds(low, high))

    @classmethod
    def between(cls, lowest: float, highest: float) -> "Scale":
        """The scale whose `ends` a header gave as these."""
        low, high = Decimal(repr(lowest)), Decimal(repr(highest))
        step = (high - low) / (2 * TOP)
        return cls(round(low / step) + TOP, step)

    @property
    def ends(self) -> tuple[str, str]:
        return _short((self.middle - TOP) * self.step), _short((self.middle + TOP) * self.step)

    def counts(self, values: Samples) -> NDArray[np.int16]:
        counts = np.rint(values / float(self.step)) - self.middle
        return np.where(np.abs(counts) < TOP, counts, -TOP).astype("<i2")

    def values(self, counts: NDArray[np.int16]) -> Samples:
        above, below = self.step.as_integer_ratio()  # 3 / 10 is the float 0.3, and 3 * 0.1 is not.
        return np.where(counts > -TOP, (counts + float(self.middle)) * float(above) / float(below), np.nan)

    def _holds(self, low: float, high: float) -> bool:
        inside = all(abs(end / float(self.step) - self.middle) < TOP - 1 for end in (low, high))
        return inside and max(map(len, self.ends)) <= FIELD


def scales_for(known: Samples) -> list[Scale]:
    """One that holds every sample; and if a few spikes leave it too coarse for the rest, a finer one without them."""
    whole = Scale.spanning(float(known.min()), float(known.max()))
    low, high = np.percentile(known, (2, 98))
    usual = known[(known >= low - _FENCE * (high - low)) & (known <= high + _FENCE * (high - low))]
    if high == low or np.ptp(known) < 2 * _FENCE * np.ptp(usual):
        return [whole]
    return [whole, Scale.spanning(float(usual.min()), float(usual.max()))]


def record_length(rates_hz: Sequence[float], duration_s: float) -> str:
    """The seconds of a record that holds a whole number of samples at each rate, or as nearly as can be written.

    Nothing is resampled. A whole number of seconds is taken where one will do, since some readers expect it.
    """
    rates = np.array(sorted(set(rates_hz)))
    # Every record has room for the longest annotation, which in a night of slow signals would be most of the file.
    shortest_s = _NIGHT_RECORD_S if duration_s > _LONG_S and sum(rates_hz) * _NIGHT_RECORD_S <= _MOST_IN_A_RECORD else 1
    longest_s = max(_LONGEST_RECORD_S, 4 / rates[0])
    at_the_fastest = (
        np.arange(np.ceil(shortest_s * rates[-1]), np.ceil(longest_s * rates[-1]) + 1)[:_MOST_TRIED] / rates[-1]
    )
    lengths_s = np.concatenate((np.arange(shortest_s, longest_s + 1), at_the_fastest))
    places = 10.0 ** (FIELD - 2 - np.floor(np.log10(lengths_s)))
    lengths_s = np.rint(lengths_s * places) / places
    wanted = np.outer(lengths_s, rates)
    errors = np.abs(np.maximum(np.rint(wanted), 1) / wanted - 1).max(axis=1)
    good = next(found for most in (1e-12, _CLOSE_ENOUGH, errors.min()) if (found := errors <= most).any())
    return _short(Decimal(repr(float(lengths_s[good.argmax()]))))


def _short(number: Decimal) -> str:
    """With an exponent only where it would not fit without."""
    number = number.normalize()
    if len(plain := f"{number:f}") <= FIELD:
        return plain
    sign, digits, exponent = number.as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"

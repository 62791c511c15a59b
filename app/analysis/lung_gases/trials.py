"""Repeated trials: their mean, its interval, and the words for those that were rejected."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot, sqrt
from statistics import fmean

from ...core.breath import BreathRow
from ...core.errors import Refusal
from ...core.result import Event, Figure
from ..intervals import Z_95, half_width

INTERVAL_OF = "noise, the spread between trials and calibration; not uneven ventilation"
APPARATUS_SD = 0.015
"""Half of the 3% within which a syringe must read."""


@dataclass(frozen=True)
class Trial:
    start_s: float
    end_s: float
    values: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)
    """Standard errors, for those of its values that have one."""
    rejected: str | None = None
    """Why, as one or two whole sentences."""
    warnings: tuple[str, ...] = ()
    rows: tuple[BreathRow, ...] = ()
    figures: tuple[Figure, ...] = ()

    @property
    def event(self) -> Event:
        return Event("rejected-trial" if self.rejected else "trial", self.start_s, self.end_s)


def accepted_of(trials: Sequence[Trial]) -> list[Trial]:
    """Raises a refusal that gives each kind of fault once, if none is left."""
    if not (accepted := [one for one in trials if one.rejected is None]):
        kinds = {re.sub(r"[\d.]+", "", one.rejected or ""): one.rejected or "" for one in trials}
        raise Refusal(" ".join(kinds.values()))
    return accepted


def means(trials: Sequence[Trial]) -> dict[str, float]:
    shared = [name for name in trials[0].values if all(name in one.values for one in trials)]
    return {name: fmean(one.values[name] for one in trials) for name in shared}


def intervals(trials: Sequence[Trial]) -> dict[str, tuple[float, float]]:
    """Trials that agree by chance do not make it narrower than their own noise allows."""
    found = {}
    for name, mean in means(trials).items():
        if all(name in one.errors for one in trials):
            noise = Z_95 * sqrt(fmean(one.errors[name] ** 2 for one in trials) / len(trials))
            half = max(noise, half_width([one.values[name] for one in trials]) if len(trials) > 1 else 0.0)
            half = hypot(half, Z_95 * APPARATUS_SD * mean)
            found[name] = max(0.0, mean - half), mean + half
    return found


def figures_of(trials: Sequence[Trial]) -> tuple[Figure, ...]:
    return tuple(
        replace(figure, title=f"{figure.title}, trial {number}") if len(trials) > 1 else figure
        for number, one in enumerate(trials, 1)
        for figure in one.figures
    )


def remarks(trials: Sequence[Trial]) -> Iterator[str]:
    for number, one in enumerate(trials, 1):
        if one.rejected:
            yield f"Trial {number} was rejected. {one.rejected}"
    yield from dict.fromkeys(warning for one in trials if not one.rejected for warning in one.warnings)

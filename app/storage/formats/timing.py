"""From a column of time stamps to a sample rate, and each row's place at that rate.

Stamps are rounded, jittered and interrupted, while the instrument behind them nearly always sampled evenly. So the
rows are taken as runs of even samples wherever the stamps allow it, and values are interpolated only where they do not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from ...core.errors import EupneaError
from .limits import MAX_RATE_HZ, check_samples, is_rate

_CLOSE_FIT = 0.3  # of a step: more than rounding moves a stamp, and less than a miscounted sample would
_LONGEST_COUNTED = 4  # steps; over a longer jump the first estimate of the step is too rough to count by
_RARE = 0.01  # of the rows
_MANY_GAPS = 10


@dataclass(frozen=True, eq=False)
class _Fit:
    rate_hz: float
    places: Samples
    """Each row's sample number. Floats, as they are not yet known to be within the limit."""
    worst_s: float
    """The furthest that a stamp lies from its run's even spacing."""


def on_even_grid(times_s: Samples, values: Samples, file: str) -> tuple[float, Samples, list[str]]:
    """The rate, `values` with one row a sample and NaN in the gaps, and warnings. `times_s` never falls."""
    warnings = []
    times_s = times_s - times_s[0]
    repeats = np.flatnonzero(np.diff(times_s) == 0) + 1
    if 0 < len(repeats) <= max(1, _RARE * len(times_s)):  # more than a few are a coarse clock, not doubled rows
        warnings.append(f"Left out {len(repeats):,} rows that repeat a time, the first at {times_s[repeats[0]]:.7g} s.")
        times_s, values = np.delete(times_s, repeats), np.delete(values, repeats, axis=0)
    steps = np.diff(times_s)
    if not 1 / MAX_RATE_HZ / 2 < times_s[-1] < 1e15:
        raise _no_rate(file)
    fit = _counted(times_s, steps, file)
    if fit is None or _may_be_rounding(fit):
        usual_s = float(np.quantile(steps[steps > 0], 0.95, method="lower"))
        jumps = steps > usual_s + 0.45 * steps[steps <= usual_s].mean()
        runs = _fit(times_s, np.arange(len(times_s), dtype=np.float64), jumps, file)
        if runs.worst_s <= (1.01 * usual_s if fit is None else 0.55 / fit.rate_hz):
            fit = runs
        elif fit is None:
            return _interpolated(times_s, values, jumps, file, warnings)
    _check(fit.rate_hz, float(fit.places[-1]) + 1, times_s, values, file)
    if fit.worst_s > 0.6 / fit.rate_hz:
        warnings.append(
            f"The time stamps stray by up to {fit.worst_s:.3g} s; the rows were taken as even at {fit.rate_hz:.6g} Hz."
        )
    if fit.places[-1] + 1 > len(values):
        values = with_gaps(values, fit.places.astype(np.int64))
    return fit.rate_hz, values, warnings


def with_gaps(values: Samples, places: NDArray[np.int64]) -> Samples:
    """Each row at its place, and NaN between them. `places` rise."""
    spread = np.full((places[-1] + 1, *values.shape[1:]), np.nan)
    spread[places] = values
    return spread


def _counted(times_s: Samples, steps: Samples, file: str) -> _Fit | None:
    """For stamps so exact that each interval is plainly a whole number of steps."""
    if not steps.min() > 1 / MAX_RATE_HZ / 2:
        return None
    median = np.quantile(steps, 0.5, method="lower")
    counts = np.rint(steps / steps[np.abs(steps - median) <= 0.51 * median].mean())
    if counts.min() < 1:
        return None
    jumps = counts > _LONGEST_COUNTED
    counts[jumps] = 1
    fit = _fit(times_s, np.concatenate(([0.0], np.cumsum(counts))), jumps, file)
    return fit if fit.worst_s <= _CLOSE_FIT / fit.rate_hz else None


def _may_be_rounding(fit: _Fit) -> bool:
    """800 Hz printed in milliseconds looks like 1000 Hz with every fifth sample lost."""
    if fit.places[-1] + 1 == len(fit.places):
        return False
    return bool(np.count_nonzero(np.diff(fit.places) == 2) >= max(_MANY_GAPS, _RARE * len(fit.places)))


def _fit(times_s: Samples, counter: Samples, jumps: NDArray[np.bool_], file: str) -> _Fit:
    """Least squares with one slope for all the runs between jumps, and a start of its own for each."""
    starts = np.concatenate(([0], np.flatnonzero(jumps) + 1))
    lengths = np.diff(starts, append=len(times_s))
    mean_s, mean_count = (np.add.reduceat(column, starts) / lengths for column in (times_s, counter))
    from_mean_s, from_mean_count = times_s - np.repeat(mean_s, lengths), counter - np.repeat(mean_count, lengths)
    step_s = float(np.sum(from_mean_s * from_mean_count) / np.sum(from_mean_count**2))
    if not step_s > 1 / MAX_RATE_HZ / 2:
        raise _no_rate(file)
    worst_s = float(np.abs(from_mean_s - step_s * from_mean_count).max())
    doubt_s = worst_s * min(2.0, 8 / np.sqrt(len(times_s))) + 1e-6 * step_s
    rate_hz = _roundest(1 / step_s, doubt_s / (step_s * 2 * float(from_mean_count.max())))
    shifts = mean_s * rate_hz - mean_count
    shifts = np.maximum.accumulate(np.rint(shifts - shifts[0]))
    return _Fit(rate_hz, counter + np.repeat(shifts, lengths), worst_s)


def _roundest(rate_hz: float, relative_doubt: float) -> float:
    """The rate with the fewest digits that the stamps allow: 300, not 299.99998."""
    rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 10))
    return next((rate for rate in rounded if abs(rate / rate_hz - 1) <= relative_doubt), rate_hz)


def _interpolated(
    times_s: Samples, values: Samples, jumps: NDArray[np.bool_], file: str, warnings: list[str]
) -> tuple[float, Samples, list[str]]:
    steps = np.diff(times_s)
    if not steps.all():
        raise _no_rate(file)
    rate_hz = _roundest(1 / float(steps[~jumps].mean()), 0.005)
    count = float(times_s[-1]) * rate_hz + 1
    _check(rate_hz, count, times_s, values, file)
    grid_s = np.arange(int(count)) / rate_hz
    even = np.column_stack([np.interp(grid_s, times_s, column) for column in values.T])
    # An interval only a little longer than most is more of the same unevenness.
    holes = jumps & (steps > 2 * steps[~jumps].max())
    before = np.clip(np.searchsorted(times_s, grid_s) - 1, 0, len(steps) - 1)
    even[holes[before]] = np.nan
    return rate_hz, even, [*warnings, f"The time stamps are uneven; the values were interpolated to {rate_hz:.6g} Hz."]


def _check(rate_hz: float, count: float, times_s: Samples, values: Samples, file: str) -> None:
    if not is_rate(rate_hz):
        raise EupneaError(
            f"The times in {file} give a rate of {rate_hz:.3g} Hz; give their unit with --unit time=UNIT."
        )
    if count > len(times_s):
        row = int(np.diff(times_s).argmax())
        jump = f"its time jumps by {times_s[row + 1] - times_s[row]:.6g} s at {times_s[row]:.7g} s, so split it there"
        check_samples(count * values.shape[1], file, jump)


def _no_rate(file: str) -> EupneaError:
    return EupneaError(f"The times in {file} give no sample rate; to set them aside, give --map time= --rate HZ.")

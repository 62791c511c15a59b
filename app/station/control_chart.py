"""Whether a calibration that passed is like the passes before it."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from ..core.calibration import Target
from ..core.result import Quantity
from ..storage.calibrations import Calibration
from .catalogue import catalogue

LEAST_CHARTED, MOST_CHARTED = 5, 20
LEAST_REACH = 0.005
"""Control limits are no nearer to the mean than this share of it, however alike the passes were."""
RANGE_PER_SD = 1.128
"""The mean distance between two draws from a normal distribution."""


def control_limits(history: Sequence[Calibration], name: str) -> tuple[float, float] | None:
    """Of a chart of individuals: the mean of recent passes ± 3 standard deviations, from their moving range.

    The newest is left out, since it is the one to be judged, and so are those of other sensors or another volume.
    """
    alike = [one for one in history[:-1] if one.passed and one.sensors == history[-1].sensors]
    levels = [one.measured[name] for one in alike if name in one.measured][-MOST_CHARTED:]
    if len(levels) < LEAST_CHARTED:
        return None
    mean, step = fmean(levels), fmean(abs(after - before) for before, after in pairwise(levels))
    reach = max(3 * step / RANGE_PER_SD, LEAST_REACH * abs(mean))
    return mean - reach, mean + reach


def out_of_control(history: Sequence[Calibration], target: Target) -> str:
    """What to say of a newest pass that is unlike those before it."""
    if not history or not (newest := history[-1]).passed:
        return ""
    words, quantities = [], catalogue().quantities(newest.test)
    for name in (one for one in (target.charted, *target.also_charted) if one in newest.measured):
        if (limits := control_limits(history, name)) and not limits[0] <= newest.measured[name] <= limits[1]:
            quantity = quantities.get(name, Quantity(name, ""))
            level, low, high = (f"{one:.{quantity.digits}f}" for one in (newest.measured[name], *limits))
            words.append(f"{quantity.label} is {level} {quantity.unit}, outside its control limits of {low} to {high}.")
    return " ".join([*words, "Look for what has changed."]) if words else ""

"""Figures that several tests draw."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.breath import Breath
from ..core.channels import ROLES, Channel, Samples
from ..core.result import Figure, Series, Shade
from .breathing.trace import History

MOST_POINTS = 600
Style = Literal["line", "dashed", "points"]


def numbers(values: ArrayLike, digits: int) -> tuple[float, ...]:
    return tuple(np.round(np.asarray(values, float), digits).tolist())


def levels(values: ArrayLike, digits: int) -> tuple[float | None, ...]:
    """With a gap for each NaN."""
    known = numbers(values, digits)
    return tuple(None if value != value else value for value in known) if np.isnan(values).any() else known


def stride(count: int) -> int:
    """Of so many points, one in this many is drawn."""
    return max(1, -(-count // MOST_POINTS))


def series(
    label: str, x: Samples | Sequence[float], y: Samples | Sequence[float], role: str = "", style: Style = "line"
) -> Series:
    step = stride(len(x))
    return Series(label, numbers(x[::step], 3), levels(y[::step], 4), style, role)


def curve(label: str, channel: Channel, values: Samples, start_s: float, zero_s: float = 0.0) -> Series:
    """The samples that begin at `start_s`, thinned for drawing, on a time axis that has its zero at `zero_s`."""
    step, first_s = stride(len(values)), channel.time_of(channel.count_before(start_s)) - zero_s
    return series(label, first_s + np.arange(0, len(values), step) / channel.rate_hz, values[::step], channel.role)


def time_figure(title: str, role: str, series: Sequence[Series], shades: Sequence[Shade] = ()) -> Figure:
    return Figure(title, "Time (s)", ROLES[role].label, ROLES[role].unit, tuple(series), tuple(shades))


def last_breath(history: History, breath: Breath, shade: Shade | None = None) -> Figure:
    """One breath, timed from the start of its expiration."""
    zero_s = breath.expiration_start_s
    start_s = max(breath.inspiration_start_s, zero_s - breath.expiratory_time_s)
    drawn = curve("", history.channel, history.between(start_s, breath.known_s), start_s, zero_s)
    shade = shade or Shade("End-tidal", breath.end_tidal_start_s, breath.expiration_end_s)
    shaded = Shade(shade.label, shade.start - zero_s, shade.end - zero_s)
    return time_figure("Last breath", history.channel.role, [drawn], [shaded])

"""Figures that several tests draw."""

from collections.abc import Sequence

import numpy as np

from ..core.breath import Breath
from ..core.channels import ROLES, Channel, Samples
from ..core.result import Figure, Series, Shade
from .breathing.trace import History

MOST_POINTS = 600


def curve(label: str, channel: Channel, values: Samples, start_s: float, zero_s: float = 0.0) -> Series:
    """The samples that begin at `start_s`, thinned for drawing, on a time axis that has its zero at `zero_s`."""
    step = max(1, -(-len(values) // MOST_POINTS))
    first_s = channel.time_of(channel.count_before(start_s)) - zero_s
    times_s = first_s + np.arange(0, len(values), step) / channel.rate_hz
    levels = tuple(None if value != value else value for value in np.round(values[::step], 4).tolist())
    return Series(label, tuple(np.round(times_s, 3).tolist()), levels, role=channel.role)


def time_figure(title: str, role: str, series: Sequence[Series], shades: Sequence[Shade] = ()) -> Figure:
    return Figure(title, "Time (s)", ROLES[role].label, ROLES[role].unit, tuple(series), tuple(shades))


def last_breath(history: History, breath: Breath, shade: Shade | None = None) -> Figure:
    """One breath, timed from the start of its expiration."""
    zero_s = breath.expiration_start_s
    start_s = max(breath.inspiration_start_s, zero_s - breath.expiratory_time_s)
    series = curve("", history.channel, history.between(start_s, breath.known_s), start_s, zero_s)
    shade = shade or Shade("End-tidal", breath.end_tidal_start_s, breath.expiration_end_s)
    shaded = Shade(shade.label, shade.start - zero_s, shade.end - zero_s)
    return time_figure("Last breath", history.channel.role, [series], [shaded])

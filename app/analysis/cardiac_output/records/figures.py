"""The plots that the methods share."""

from collections.abc import Sequence

from ....core.channels import Channel, Samples
from ....core.result import Figure, Series, Shade
from ...figures import Style, curve, levels, numbers, time_figure
from .capnogram import Held, Trace

MARGIN_S = 12.0


def series(label: str, x: Samples, y: Samples, style: Style) -> Series:
    return Series(label, numbers(x, 3), levels(y, 4), style)


def manoeuvre_figure(title: str, co2: Trace, held: Held, drawn: Sequence[Series], used: Shade) -> Figure:
    """CO2 from a few breaths before the manoeuvre to just after it."""
    channel = Channel("co2", 1 / co2.step_s, float(co2.times_s[0]))
    start_s = max(channel.start_s, held.start_s - MARGIN_S)
    trace = curve("CO₂", channel, co2.raw[co2.during(start_s, held.end_s + MARGIN_S / 4)], start_s)
    return time_figure(title, "co2", [trace, *drawn], [used])

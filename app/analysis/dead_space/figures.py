"""The volumetric capnogram with Fowler's construction, and the trend of dead space."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.result import Figure, Series
from ..figures import numbers, stride
from .capnogram import Capnogram
from .stream import Measured

CURVE_POINTS = 200


def capnogram_figure(capnogram: Capnogram) -> Figure:
    """Area p is the CO2 that came before the dead space was out, and q is what phase III lacks after that."""
    fowler_ml, tidal_ml, baseline = capnogram.fowler_ml, capnogram.tidal_ml, capnogram.baseline_mmhg
    volume_ml = np.union1d(np.linspace(0, tidal_ml, CURVE_POINTS), [fowler_ml])
    co2 = np.interp(volume_ml, capnogram.volume_ml, capnogram.co2_mmhg)
    line = capnogram.plateau(volume_ml)
    at = int(np.searchsorted(volume_ml, fowler_ml))
    met = np.flatnonzero(co2[at:] >= line[at:])
    end = at + int(met[0]) if len(met) else len(co2) - 1
    before, after = slice(0, at + 1), slice(at, end + 1)

    p = np.r_[0, volume_ml[before], fowler_ml, 0], np.r_[baseline, co2[before], baseline, baseline]
    q = np.r_[fowler_ml, volume_ml[after], volume_ml[end], fowler_ml], np.r_[line[at], co2[after], line[end], line[at]]
    series = (
        Series("Area p", *_points(*p), "area", "co2"),
        Series("Area q", *_points(*q), "area", "flow"),
        Series("CO₂", *_points(volume_ml, co2), "line", "co2"),
        Series("Phase III", *_points([fowler_ml, tidal_ml], line[[at, -1]]), "dashed"),
        Series(f"Dead space {fowler_ml:.{int(fowler_ml < 50)}f} mL", *_points([fowler_ml] * 2, [baseline, line[at]])),
    )
    return Figure("Volumetric capnogram", "Expired volume (mL)", "CO₂", "mmHg", series)


def trend_figure(measured: Sequence[Measured]) -> Figure:
    """Of the accepted breaths."""
    accepted = [one for one in measured if one.row.accepted and one.capnogram]
    shown = accepted[:: stride(len(accepted))]
    times_s = [one.end_s for one in shown]
    series = tuple(
        Series(label, *_points(times_s, [one.row.measures[name] for one in shown]), "points", role)
        for label, name, role in (("Fowler", "fowler_dead_space_ml", "co2"), ("Bohr", "bohr_dead_space_ml", "flow"))
    )
    return Figure("Dead space", "Time (s)", "Dead space", "mL", series, slot="trend")


def _points(x: ArrayLike, y: ArrayLike) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return numbers(x, 3), numbers(y, 3)

"""The plots of a measurement."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.channels import Samples
from ...core.result import Figure, Series, Shade
from ..figures import Style, levels, numbers
from ..masks import spans
from .exchange_line import ExchangeLine
from .fit import Fit
from .ramp import Corner
from .steps import BASELINE_S, Plateau, venous_by_inspired_co2
from .table import Table
from .totals import FLOW, Sheet

METHODS = {
    FLOW: "Fit",
    "one_step_flow_l_min": "1 step",
    "two_step_flow_l_min": "2 steps",
    "kim_flow_l_min": "Kim",
    "inspired_co2_flow_l_min": "CO₂ in",
}
END_TIDAL = "End-tidal CO₂"
FRESH_GAS = "Fresh gas flow (L/min BTPS)"


def series(label: str, x: ArrayLike, y: ArrayLike, style: Style = "line", role: str = "co2") -> Series:
    return Series(label, numbers(x, 3), levels(y, 3), style, role)


def methods(sheet: Sheet) -> Figure:
    names = [name for name in METHODS if name in sheet.values]
    edges = [-0.5, len(names) - 0.5]
    low, high = sheet.intervals[FLOW]
    drawn = (
        series("95% interval of the fit", [*edges, 0, *edges], [low, low, np.nan, high, high], "dashed", "accent"),
        series("", range(len(names)), [sheet.values[name] for name in names], "points"),
    )
    ticks = tuple((float(place), METHODS[name]) for place, name in enumerate(names))
    return Figure("Pulmonary blood flow", "", "Pulmonary blood flow", "L/min", drawn, slot="methods", x_ticks=ticks)


def ventilation(
    table: Table, steps: Sequence[Plateau], line: tuple[float, float] | None, bend: Corner | None
) -> Iterator[Figure]:
    """The two lines that meet at alveolar ventilation: a ramp's, or else the plateaus'."""
    rest, flows = table.resting(table.etco2), [one.fresh_l_min for one in steps]
    if bend is not None:
        points = series("Breaths", bend.flows_l_min, bend.levels, "points")
        rest, slope, meeting = bend.level, bend.slope, bend.flow_l_min
    elif line is not None:
        resting = table.resting(table.fresh_l_min)
        points = series("Plateaus", [*flows, resting], [*(rest + one.rise_mmhg for one in steps), rest], "points")
        slope, meeting = line
    else:
        return
    least, most = min(points.x), max(*points.x, meeting)
    lines = (
        series("Steady", [0.85 * meeting, most], [rest, rest], "dashed", "accent"),
        series("Rising", [least, meeting], [rest + slope * (least - meeting), rest], "line", "accent"),
    )
    yield Figure(END_TIDAL, FRESH_GAS, END_TIDAL, "mmHg", (*lines, points), slot="ventilation")


def whole_record(table: Table, fit: Fit) -> Figure:
    drawn = (
        series("Fit", table.end_s, fit.prediction.etco2, "line", "accent"),
        series("Breaths", table.end_s, table.etco2, "points"),
    )
    shades = tuple(
        Shade("", float(table.start_s[start]), float(table.end_s[end - 1]))
        for start, end in spans(table.collapsed)
        if end - start > 2
    )
    return Figure("Whole record", "Time (s)", END_TIDAL, "mmHg", drawn, shades)


def step(table: Table, one: Plateau, number: int) -> Figure:
    end_s = float(one.times_s[-1])
    near = (table.end_s > one.start_s - BASELINE_S) & (table.end_s < end_s + 10)
    times_s = np.linspace(one.start_s, end_s + 10, 30)
    level_s = [-BASELINE_S, 0, 0, 0, end_s + 10 - one.start_s]
    drawn = (
        series(
            "Baseline, plateau", level_s, [one.baseline_mmhg] * 2 + [np.nan] + [one.plateau_mmhg] * 2, "dashed", "muted"
        ),
        series("Fit", times_s - one.start_s, one.at(times_s), "line", "accent"),
        series("", table.end_s[near] - one.start_s, table.etco2[near], "points"),
    )
    what = f"{one.inspired_mmhg:.0f} mmHg of CO₂ in" if one.inspired_mmhg else f"{one.fresh_l_min:.3g} L/min"
    return Figure(f"Step {number}: {what}", "Time (s)", "CO₂", "mmHg", drawn, slot="step")


def exchange(points: tuple[Samples, Samples], line: ExchangeLine) -> Figure:
    ends = np.array([line.paco2_mmhg, line.pvco2_oxy_mmhg])
    known = np.isfinite(points[0])
    drawn = (
        series("Fit", ends, (ends - line.pvco2_oxy_mmhg) * line.slope_per_mmhg, "line", "accent"),
        series("Breaths", points[0][known], points[1][known], "points", "o2"),
    )
    return Figure("Kim-Rahn-Farhi", "PCO₂ (mmHg)", "R", "CO₂ ÷ O₂", drawn)


def inspired_co2(one: Plateau) -> Figure:
    venous = venous_by_inspired_co2(one)
    points = series("", [0, one.inspired_mmhg], [one.baseline_mmhg, one.plateau_mmhg - one.inspired_mmhg], "points")
    line = [] if venous is None else [series("Line", [0, venous], [one.baseline_mmhg, 0], "line", "accent")]
    return Figure("Inspired-CO₂ test", "Inspired CO₂ (mmHg)", "End-tidal less inspired", "mmHg", (*line, points))


def trend(times_s: Sequence[float], sheets: Sequence[Sheet]) -> Figure:
    name, minutes = "cardiac_output_l_min", np.array(times_s) / 60
    bars = [end for sheet in sheets for end in (*sheet.intervals[name], np.nan)]
    outputs = [sheet.values[name] for sheet in sheets]
    drawn = (
        series("95% interval", np.repeat(minutes, 3), bars, "line", "muted"),
        series("", minutes, outputs, "dashed", "accent"),
        series("", minutes, outputs, "points"),
    )
    return Figure("Trend", "Time (min)", "Cardiac output", "L/min", drawn, slot="trend")

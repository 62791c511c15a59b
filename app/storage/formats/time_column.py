"""Which column of a table is the time, and what it counts in."""

import re
from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from .cells import clock_seconds, is_missing, iso_moment, number
from .labels import TIME, is_time, seconds_in
from .layout import Layout
from .limits import LARGEST_READING
from .options import InputOptions
from .source import Trace, find_trace, quoted
from .steps import LIKELY_SECONDS as LIKELY_SECONDS
from .steps import is_likely_seconds, is_steady, unit_that_fits, usual_step


@dataclass(frozen=True)
class TimeColumn:
    trace: Trace
    seconds_each: float | None
    """None if its unit is unknown, so that it cannot give the rate."""
    is_clock: bool = False
    began: str = ""
    """The first stamp, if it is an ISO date and time."""


def find_time_column(layout: Layout, options: InputOptions, file: str) -> TimeColumn | None:
    if TIME in options.names:
        name = options.names[TIME].strip()
        traces = [find_trace(layout.columns, TIME, name, file)] if name else []
    else:
        taken = {name.strip().casefold() for name in options.names.values()}
        free = [t for t in layout.columns if taken.isdisjoint((str(t.number), t.name.casefold(), t.heading.casefold()))]
        if layout.has_header:
            traces = [trace for trace in free if is_time(trace.name, trace.unit)]
        else:
            traces = [trace for trace in free if trace.number == 1 and _runs_like_time(trace, layout)]
    found = [_with_unit(trace, layout, options) for trace in traces]
    # Elapsed time is usually printed more finely than the clock beside it.
    return min(found, key=lambda column: (column.seconds_each is None, column.is_clock), default=None)


def unknown_unit(column: TimeColumn, file: str) -> EupneaError:
    unit = column.trace.unit
    problem = f"is in {quoted(unit)}, which is not a unit of time" if unit else "does not show what it counts in"
    return EupneaError(f"The time column of {file} {problem}; give --unit time=s (or ms, us, min, h), or --rate HZ.")


def _with_unit(trace: Trace, layout: Layout, options: InputOptions) -> TimeColumn:
    cells = _cells(trace, layout)
    if cells and clock_seconds(cells[0]) is not None:
        # 12:30 is minutes and seconds, or hours and minutes.
        if all(re.fullmatch(r"\d+:\d\d", cell) for cell in cells) and trace.unit.casefold() != "mm:ss":
            return TimeColumn(trace, seconds_in(options.units.get(TIME, "")), is_clock=True)
        moment = iso_moment(cells[0])
        return TimeColumn(trace, 1.0, is_clock=True, began=moment.isoformat() if moment else "")
    if unit := options.units.get(TIME, trace.unit):
        return TimeColumn(trace, seconds_in(unit))
    if size := seconds_in(trace.name):
        return TimeColumn(trace, size)
    steps = _steps(trace, layout)
    if not len(steps):
        return TimeColumn(trace, 1.0)  # reading it will show what is wrong
    step = usual_step(steps)
    if options.rate_hz and (size := unit_that_fits(step, options.rate_hz)):
        return TimeColumn(trace, size)
    return TimeColumn(trace, 1.0 if is_likely_seconds(abs(step)) and (steps % 1).any() else None)


def _runs_like_time(trace: Trace, layout: Layout) -> bool:
    cells = _cells(trace, layout)
    if cells and clock_seconds(cells[0]) is not None:
        return True
    return len(layout.columns) > 1 and is_steady(_steps(trace, layout))


def _cells(trace: Trace, layout: Layout) -> list[str]:
    cells = (row[trace.number - 1] for row in layout.first_rows if len(row) >= trace.number)
    return [cell for cell in cells if not is_missing(cell)]


def _steps(trace: Trace, layout: Layout) -> Samples:
    values = (number(cell, layout.decimal_mark) for cell in _cells(trace, layout))
    return np.diff([round(value, 12) for value in values if value is not None and abs(value) < LARGEST_READING])

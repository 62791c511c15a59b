"""Delimited text: CSV, TSV and the like, with one row a sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from .contents import Contents, read_contents
from .encoding import is_text, to_utf8
from .layout import Layout, find_layout
from .limits import LARGEST_READING, MAX_LINE_BYTES
from .options import InputOptions
from .rows import Rows, footer_start, line_too_long, read_rows, watching_lines, whole_lines
from .source import Loaded, Series, Source, Trace, quoted
from .time_column import TimeColumn, find_time_column, unknown_unit
from .timing import on_even_grid
from .unsupported import unsupported_kind

HEAD_LINES = 400
_HEAD_BYTES = 4 * MAX_LINE_BYTES
_DAY_S = 86_400.0


@dataclass(frozen=True, eq=False)
class _Table:
    file: str
    text: bytes | bytearray
    end: int
    layout: Layout
    time: TimeColumn | None
    rate_hz: float | None
    warnings: tuple[str, ...]

    def load(self, traces: Sequence[Trace]) -> Loaded:
        warnings: list[str] = []
        if self.time and self.time.seconds_each:
            clock = self.time.trace if self.time.is_clock else None
            rows = read_rows(self.text, self.end, self.layout, [self.time.trace, *traces], clock, self.file)
            times_s, values, warnings = self._timed(rows, self.time.seconds_each, clock is not None)
            rate_hz, values, doubts = on_even_grid(times_s, values, self.file)
            warnings += doubts
        elif self.rate_hz:
            rows = read_rows(self.text, self.end, self.layout, traces, None, self.file)
            rate_hz, values = self.rate_hz, _untimed(rows, one_column=len(self.layout.columns) == 1)
        elif self.time:
            raise unknown_unit(self.time, self.file)
        else:
            raise EupneaError(f"{self.file} has no time column; give --rate HZ, or name one with --map time=NAME.")
        series = tuple(Series(rate_hz, column) for column in values.T)
        return Loaded(series, (*self.warnings, *warnings), began=self.time.began if self.time else "")

    def _timed(self, rows: Rows, seconds_each: float, is_clock: bool) -> tuple[Samples, Samples, list[str]]:
        first_line = self.layout.lines_above + 1
        timed = np.abs(rows.values[:, 0]) < LARGEST_READING
        kept = rows.values if timed.all() else rows.values[timed]
        if len(kept) < 2:
            raise EupneaError(f"{self.file} has fewer than two rows with a time, so no sample rate; check the export.")
        times_s = (kept[:, 0] - kept[0, 0]) * seconds_each
        if is_clock and kept[:, 0].max() * seconds_each < _DAY_S:
            times_s[1:] += _DAY_S * np.cumsum(np.diff(times_s) < -_DAY_S / 2)  # midnight
        if len(backwards := np.flatnonzero(np.diff(times_s) < 0)):
            line = first_line + np.flatnonzero(timed)[backwards[0] + 1]
            raise EupneaError(
                f"Time runs backwards at line {line} of {self.file}; correct it, or split the file there."
            )
        warnings = []
        if len(stray := np.flatnonzero(~timed)[~np.isnan(rows.values[~timed, 1:]).all(axis=1)]):
            warnings.append(
                f"Left out {len(stray):,} rows that have no time, the first at line {first_line + stray[0]}."
            )
        values = kept[:, 1:]
        values[~(np.abs(values) < LARGEST_READING)] = np.nan  # an infinity would spoil interpolation
        return times_s, values, warnings


def recognises(path: Path, opening: bytes) -> bool:
    return is_text(opening) and unsupported_kind(path, opening) is None


def open_source(path: Path, options: InputOptions) -> Source:
    return table_source(read_table(path), options, path.name)


def read_table(path: Path) -> Contents:
    return read_contents(path, watching_lines(path.name, spare=HEAD_LINES))


def table_source(
    contents: Contents, options: InputOptions, file: str, described: Callable[[Layout], Layout] = lambda layout: layout
) -> Source:
    """`described` may give the table a header that is kept elsewhere."""
    text = to_utf8(contents.data)
    layout = described(find_layout(_first_lines(text, file), file))
    end, cut = whole_lines(text, layout, contents.cut_short)
    warnings = contents.warnings
    if not contents.cut_short and (end_of_rows := footer_start(text, layout)) is not None:
        end, words = end_of_rows, " ".join(text[end_of_rows:].decode("utf-8", "replace").split())
        warnings += (f"The text under the last row was left out: {quoted(words)}.",)
    elif cut and not contents.cut_short:
        line = text.count(b"\n") + 1
        warnings += (f"The last line, {line}, is cut short and was left out.",)
    time = find_time_column(layout, options, file)
    table = _Table(file, text, end, layout, time, options.rate_hz, warnings)
    traces = tuple(trace for trace in layout.columns if time is None or trace != time.trace)
    return Source(traces, table.load, needs_rate=time is None or time.seconds_each is None)


def _first_lines(text: bytes | bytearray, file: str) -> list[str]:
    lines = text[:_HEAD_BYTES].split(b"\n", HEAD_LINES)[:HEAD_LINES]
    for number, line in enumerate(lines, 1):
        if len(line) >= MAX_LINE_BYTES:
            raise line_too_long(number, file)
    # A line with no break after it may be cut, and would mislead.
    if 3 < len(lines) < HEAD_LINES:
        lines.pop()
    return [line.decode("utf-8", "replace") for line in lines]


def _untimed(rows: Rows, one_column: bool) -> Samples:
    """With no time column, a row's place is its time, so it matters which empty lines stand for a lost sample."""
    filled = np.flatnonzero(rows.is_row & ~rows.is_empty)
    if not len(filled):
        return rows.values[:0]
    is_sample = rows.is_row.copy()
    if one_column:  # where a spreadsheet saves an empty cell as an empty line
        is_sample |= rows.is_empty
    if len(filled) > 2 and (np.diff(filled) == 2).all():  # double spacing
        is_sample &= ~rows.is_empty
    # An empty line under the header or at the end is only spacing.
    is_sample[: filled[0]] &= rows.is_row[: filled[0]]
    is_sample[filled[-1] + 1 :] = False
    return rows.values if is_sample.all() else rows.values[is_sample]

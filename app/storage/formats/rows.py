"""The body of a table into numbers: by NumPy's parser where a stretch is clean, and cell by cell where it is not."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples
from ...core.errors import EupneaError
from .cells import ONE_COLUMN, SPACES, clock_seconds, is_comment, is_missing, is_value, number, split_cells
from .contents import Watch
from .encoding import is_wide
from .layout import Layout
from .limits import MAX_LINE_BYTES, check_samples
from .source import Trace, quoted

_LINES_COMPARED = 200
_FOOTER_LINES = 20
_WORDS = re.compile(r"(?!#)\D*[^\W\d_]{3}|[-=_*]{4,}$")


@dataclass(frozen=True, eq=False)
class Rows:
    values: Samples
    """One row a line of the file, and one column for each that was asked for."""
    is_row: NDArray[np.bool_]
    """False for comments and for lines with nothing on them."""
    is_empty: NDArray[np.bool_]
    """True for lines that hold at most delimiters."""


def whole_lines(text: bytes | bytearray, layout: Layout, known_cut: bool) -> tuple[int, bool]:
    """Where the whole lines end, and whether a line that was cut short follows.

    Many programs end a file without a line break, so that alone is no proof: the line must also have fewer cells or
    fewer decimals than any of those before it.
    """
    end = text.rfind(b"\n") + 1
    last = text[end : end + MAX_LINE_BYTES].decode("utf-8", "replace")
    if not last.strip():
        return end, False
    above = text[max(0, end - MAX_LINE_BYTES) : end].decode("utf-8", "replace").split("\n")
    above = above[max(1, layout.lines_above) : -1][-_LINES_COMPARED:]
    shapes = [_shape(line, layout) for line in above if line.strip() and not is_comment(line)]
    if known_cut or (len(shapes) > 1 and not is_comment(last) and _shape(last, layout) < min(shapes)):
        return end, True
    return len(text), False


def footer_start(text: bytes | bytearray, layout: Layout) -> int | None:
    """Of the few lines of words that some programs write under the last row."""
    numbers_first = bool(layout.first_rows) and is_value(layout.first_rows[0][0])
    end, found = len(text), None
    for _ in range(_FOOTER_LINES + 2):
        if not (start := text.rfind(b"\n", max(0, end - MAX_LINE_BYTES), end) + 1):
            break
        line = text[start:end].decode("utf-8", "replace")
        if not is_comment(line) and any(cells := split_cells(line, layout.delimiter)):
            worded = _WORDS.match(cells[0]) and not is_value(cells[0]) and not is_missing(cells[0])
            if worded and (numbers_first or not any(map(is_value, cells))):
                found = start
            else:
                return found if any(map(is_value, cells)) else None
        end = start - 1
    return None


def watching_lines(file: str, samples_each: int = 1, spare: int = 0) -> Watch:
    """For a text in which all but `spare` lines count as rows."""
    seen, lines = 0, 0

    def watch(data: bytearray) -> None:
        nonlocal seen, lines
        if is_wide(data):
            return
        more = data.count(b"\n", seen)
        if not more and data.find(b"\r", seen) < 0 and data[-1]:  # Zeros may follow the last line.
            raise line_too_long(lines + 1, file)
        seen, lines = len(data), lines + more
        check_samples((lines - spare) * samples_each, file)

    return watch


def _shape(line: str, layout: Layout) -> tuple[int, int]:
    cells = split_cells(line, layout.delimiter)
    last = cells[-1].replace(",", ".")
    if last and (last in "+-" or (last[-1] in "eE+-" and last[0] in "+-.0123456789")):
        return len(cells), -2
    return len(cells), len(last.partition(".")[2]) if last else -1


def read_rows(
    text: bytes | bytearray,
    end: int,
    layout: Layout,
    columns: Sequence[Trace],
    clock: Trace | None,
    file: str,
    start: int = 0,
) -> Rows:
    """`clock` is the one of `columns`, if any, that holds clock times. `start` is the first row's place, if known."""
    for _ in range(0 if start else layout.lines_above):
        start = text.find(b"\n", start, end) + 1 or end
    count = count_lines(text, start, end)
    check_samples(count * len(columns), file)
    rows = Rows(np.full((count, len(columns)), np.nan), np.ones(count, np.bool_), np.zeros(count, np.bool_))
    done = 0
    for stretch in _stretches(text, start, end, file):
        lines = stretch.count("\n") + 1
        if not stretch.strip():
            rows.is_row[done : done + lines], rows.is_empty[done : done + lines] = False, True
        elif clock is None and (clean := _parse_clean(stretch, lines, layout, columns)) is not None:
            rows.values[done : done + lines] = clean
        else:
            for index, line in enumerate(stretch.split("\n"), done):
                _parse_line(line, index, rows, layout, columns, clock, file)
        done += lines
    return rows


def count_lines(text: bytes | bytearray, start: int, end: int) -> int:
    return text.count(b"\n", start, end) + (end > start and text[end - 1] != ord("\n"))


def _stretches(text: bytes | bytearray, start: int, end: int, file: str) -> Iterator[str]:
    """Whole lines, few enough that one odd cell sends little of the file the slow way."""
    while start < end:
        stop = text.rfind(b"\n", start, min(end, start + MAX_LINE_BYTES))
        if stop < 0:
            if end - start >= MAX_LINE_BYTES:
                raise line_too_long(text.count(b"\n", 0, start) + 1, file)
            stop = end
        yield text[start:stop].decode("utf-8", "replace")
        start = stop + 1


def line_too_long(line: int, file: str) -> EupneaError:
    return EupneaError(
        f"Line {line} of {file} is longer than the limit of {MAX_LINE_BYTES:,} bytes; save it with one sample a row."
    )


def _parse_clean(stretch: str, count: int, layout: Layout, columns: Sequence[Trace]) -> Samples | None:
    """None if anything in the stretch needs a closer look."""
    delimiter, width = layout.delimiter, len(layout.columns)
    if "#" in stretch or "//" in stretch:
        return None
    if layout.decimal_mark == ",":
        if delimiter == "," or "." in stretch:
            return None
        stretch = stretch.replace(",", ".")
    lines = stretch.split("\n")
    # Told which columns to take, NumPy no longer sees a row with too many.
    spaced = delimiter in (SPACES, ONE_COLUMN)
    if not spaced:
        trailing = stretch.count(delimiter + "\n") + stretch.endswith(delimiter)
        if stretch.count(delimiter) != count * (width - 1) + (count if trailing == count else 0):
            return None
    wanted = [column.number - 1 for column in columns]
    every = spaced or (len(wanted) == width and not stretch.endswith(delimiter))
    try:
        values = np.loadtxt(
            lines,
            delimiter=None if spaced else delimiter,
            usecols=None if every else wanted,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    if values.shape != (count, width if every else len(wanted)):
        return None
    return values[:, wanted] if every else values


def _parse_line(
    line: str, index: int, rows: Rows, layout: Layout, columns: Sequence[Trace], clock: Trace | None, file: str
) -> None:
    if is_comment(line):
        rows.is_row[index] = False
        return
    cells = split_cells(line, layout.delimiter)
    if not any(cells):
        rows.is_row[index], rows.is_empty[index] = bool(line.strip(" ")), True
        return
    width, line_number = len(layout.columns), layout.lines_above + index + 1
    # With no delimiter to hold a place, there is no telling which cell of a short row is the missing one.
    if any(cells[width:]) or (layout.delimiter == SPACES and len(cells) < width):
        hint = " (are its decimal marks commas too?)" if layout.delimiter == "," else ""
        raise EupneaError(
            f"Line {line_number} of {file} has {len(cells)} cells, but the table has {width}{hint}; "
            "correct that line or the header."
        )
    for place, column in enumerate(columns):
        cell = cells[column.number - 1] if column.number <= len(cells) else ""
        if column is clock:
            value = math.nan if is_missing(cell) else clock_seconds(cell)
        else:
            value = number(cell, layout.decimal_mark)
        if value is None:
            why = _objection(cell, is_clock=column is clock)
            raise EupneaError(f"Line {line_number} of {file} has {quoted(cell)} under {column.name}, {why}.")
        rows.values[index, place] = value


def _objection(cell: str, is_clock: bool) -> str:
    if not is_clock and number(cell, ".") is not number(cell, ","):
        return "whose mark may part thousands or decimals; save the file with no thousands separators"
    return f"which is not {'a clock time' if is_clock else 'a number'}; correct it, or empty the cell to mark a gap"

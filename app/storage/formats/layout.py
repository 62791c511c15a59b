"""How a table is laid out, judged from its first lines: delimiter, decimal mark, header and units row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ...core.errors import EupneaError
from .cells import ONE_COLUMN, SPACES, is_comment, is_missing, is_value, split_cells
from .labels import guess_role, is_time, is_unit, printable, split_heading
from .limits import check_channels
from .source import Trace

_THOUSANDS_OR_DECIMALS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_RUN = 3  # so many rows of numbers on end are the table itself, and not a date or a count in its title


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal_mark: str
    columns: tuple[Trace, ...]
    has_header: bool
    lines_above: int
    """How many lines lie above the first row."""
    first_rows: tuple[list[str], ...]


def find_layout(lines: Sequence[str], file: str) -> Layout:
    with_digits = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    numeric = [line for line in with_digits if len(re.findall(r"\d", line)) > len(re.findall(r"[^\W\d]", line))]
    sample = numeric or with_digits
    sample = sample[len(sample) // 2 :]  # the later half lies clear of any title
    delimiter = _delimiter(sample)
    layout = _layout(lines, delimiter, file)
    if delimiter == "," and all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line.strip()) for line in sample):
        return _one_column_or_two(lines, layout, file)
    return layout


def _delimiter(sample: Sequence[str]) -> str:
    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter, pattern in ((";", ";"), ("\t", r"[^\s,] *\t+ *\S"), ("|", r"\|")):
        if in_most(pattern):
            return delimiter
    # Any other comma may be a decimal mark.
    if not in_most(r",\s|\s,") and in_most(r"^\s*[-+−\d.,:eE\"]+(\s+[-+−\d.,:eE\"]+)+\s*$") and not in_most(r"-\d\d-"):
        spaced = (split_cells(line, SPACES) for line in sample)
        if 2 * sum(all(map(is_value, cells)) for cells in spaced) > len(sample):
            return SPACES
    if in_most(r'^\s*"[^"]*"\s*$'):
        return ONE_COLUMN
    if any("," in line for line in sample):
        return ","
    return "\t" if in_most("\t") else SPACES if in_most(r"\S +\S") else ONE_COLUMN


def _one_column_or_two(lines: Sequence[str], as_two: Layout, file: str) -> Layout:
    """Lines such as "38,2" are two whole numbers, or one with a decimal comma."""
    as_one = _layout(lines, ONE_COLUMN, file)
    heading = as_one.columns[0]
    if as_one.has_header:
        is_pair = as_two.has_header and len(as_two.columns) > 1
        return as_two if is_pair and not (heading.unit and is_unit(as_two.columns[1].heading)) else as_one
    firsts = [row[0] for row in as_two.first_rows]
    if len(set(firsts)) == len(firsts) > _RUN and firsts == sorted(firsts, key=lambda cell: (len(cell), cell)):
        return as_two  # the first is a time or a counter
    if any(re.fullmatch(r"0\d+", cell) for row in as_two.first_rows for cell in row[1:]):
        return as_one  # no whole number starts with a zero
    raise EupneaError(
        f"The commas in {file} could part two columns or mark decimals; add a header line that shows which."
    )


def _layout(lines: Sequence[str], delimiter: str, file: str) -> Layout:
    rows = [[] if is_comment(line) else split_cells(line, delimiter) for line in lines]
    check_channels(max((len(trimmed(row)) for row in rows), default=0), file)
    numeric = [index for index, row in enumerate(rows) if any(map(is_value, row))]
    if not numeric:
        raise EupneaError(
            f"{file} has no rows of numbers in its first {len(lines)} lines; check that it is a recording."
        )
    later = [rows[index] for index in numeric[len(numeric) // 2 :]]
    width = Counter(len(trimmed(row)) for row in later).most_common(1)[0][0]
    number_columns = [
        column
        for column in range(width)
        if 2 * sum(column < len(row) and is_value(row[column]) for row in later) >= len(later)
    ]

    def is_data(row: list[str]) -> bool:
        return bool(row) and all(is_value(row[c]) or is_missing(row[c]) for c in number_columns if c < len(row))

    filled = [index for index, row in enumerate(rows) if any(row)]
    runs = (filled[place : place + _RUN] for place in range(len(filled)))
    body = next((run[0] for run in runs if all(is_data(rows[index]) for index in run)), numeric[-1])
    header = _header(lines[:body], delimiter, width)
    if header is None:
        start = next((i for i in filled if len(rows[i]) >= width and (is_data(rows[i]) or is_value(rows[i][0]))), body)
        width = max(width, *(len(trimmed(row)) for row in later))
        columns = tuple(Trace(number, f"column {number}") for number in range(1, width + 1))
    else:
        start, columns = _named_columns(lines, header, delimiter, width)
        check_channels(len(columns), file)
    first_rows = tuple(row for row in rows[start:] if any(row))
    return Layout(delimiter, decimal_mark_of(first_rows, delimiter), columns, header is not None, start, first_rows)


def _header(lines: Sequence[str], delimiter: str, width: int) -> int | None:
    """Of the lines above the numbers, the one most like a header: as wide as the table, with known labels, and late."""
    ranks = []
    last = max((index for index, line in enumerate(lines) if line.strip()), default=0)
    for index, line in enumerate(lines):
        cells = _headings(line, delimiter, width)
        if all(map(is_missing, cells)) or all(map(_is_rule, cells)):
            continue
        known = sum(is_time(*named) or bool(guess_role(*named)) for named in map(split_heading, cells))
        if any(map(is_value, cells)) and not (known and index == last):
            continue  # a line of settings, such as "Rate,100"
        wide_enough = len(cells) >= width
        if known or (wide_enough and (len(cells) == width or not is_comment(line))):
            ranks.append((wide_enough, not _is_units(cells), known, not is_comment(line), index))
    return max(ranks)[-1] if ranks else None


def _named_columns(lines: Sequence[str], header: int, delimiter: str, width: int) -> tuple[int, tuple[Trace, ...]]:
    headings = _headings(lines[header], delimiter, width)
    start, units = header + 1, [""] * len(headings)
    for index in range(header + 1, len(lines)):
        cells = _headings(lines[index], delimiter, width)
        if _is_units(cells):
            start, units = index + 1, [_unbracketed(cell) for cell in cells] + [""] * len(headings)
        elif cells and all(map(_is_rule, cells)):
            start = index + 1
        elif cells and not is_comment(lines[index]):
            break
    columns = []
    for number, (heading, unit_below) in enumerate(zip(headings, units, strict=False), 1):
        name, unit = split_heading(heading)
        unit = unit if is_missing(unit_below) or (unit and is_unit(unit)) else printable(unit_below)
        columns.append(Trace(number, name or f"column {number}", unit, printable(heading)))
    return start, tuple(columns)


def _headings(line: str, delimiter: str, width: int) -> list[str]:
    if is_comment(line):
        line = line.lstrip("#/ ")  # NumPy and gnuplot write the header as a comment
    if delimiter == SPACES and '"' not in line:
        for parting in (r"\s{2,}|\t", r"\s+(?![(\[\s])(?![^(\[]*[)\]])"):
            if len(cells := re.split(parting, line.strip(), maxsplit=width)) == width:
                return cells
    return trimmed(split_cells(line, delimiter))


def _is_units(cells: Sequence[str]) -> bool:
    units = [_unbracketed(cell) for cell in cells if not is_missing(cell)]
    if any(is_value(unit) and unit != "1" for unit in units):
        return False
    return bool(units) and 2 * sum(map(is_unit, units)) >= min(len(units), 4)


def _is_rule(cell: str) -> bool:
    return bool(re.fullmatch(r"[-=_]{4,}", cell))


def _unbracketed(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((place for place, cell in enumerate(cells, 1) if cell), default=0)]


def decimal_mark_of(rows: Sequence[list[str]], delimiter: str) -> str:
    marked = [cell for row in rows for cell in row if re.fullmatch(r"[-+−]?[\d.,]{0,40}[.,]\d+([eE].\d*)?", cell)]
    certain = [cell for cell in marked if not _THOUSANDS_OR_DECIMALS.fullmatch(cell)]
    if not marked:
        return "," if delimiter == ";" else "."
    commas = [cell.rfind(",") > cell.rfind(".") for cell in certain or marked]
    mark = "," if 2 * sum(commas) > len(commas) else "."
    if not certain:
        for column in zip_longest(*rows, fillvalue=""):
            hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in column)
            if hundreds and any(map(_THOUSANDS_OR_DECIMALS.fullmatch, column)):
                return "." if mark == "," else ","  # after 990, "1,010" must not pass for one and a bit
    return mark

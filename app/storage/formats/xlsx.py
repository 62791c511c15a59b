"""Excel workbooks. One sheet is written out as a table of text, and read as any other table is."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from ...core.errors import EupneaError
from . import limits
from .archive import ZIP, read_members
from .assignment import candidates
from .contents import Contents
from .options import InputOptions
from .source import Loaded, Source, Trace, quoted
from .text import HEAD_LINES, table_source

_FIRST_PART = re.compile(rb"\[Content_Types\]\.xml|_rels/|docProps/|xl/")
_NEEDED = re.compile(r"\[Content_Types\]\.xml|.*\.rels|xl/(?:worksheets/|chartsheets/)?[^/]+\.xml")
_LARGEST_OTHER_PARTS = 16 * limits.MIB  # styles and shared texts, which are parsed whole
_LONGEST_ROW_BYTES = limits.MIB
_MOST_ROWS = 2**20  # Excel's own limit
_MOST_SHEETS = 32
_PARTINGS = re.compile(r'[\s;|"\0-\x1f]')


def recognises(path: Path, opening: bytes) -> bool:
    return opening.startswith(ZIP) and bool(_FIRST_PART.match(opening, 30))


def open_source(path: Path, options: InputOptions) -> Source:
    file = path.name
    tables, obstacles = [], []
    for sheet in _sheets(path):
        try:
            width = _width(sheet, file)
            head = _as_text(sheet, width, HEAD_LINES + 1, file)
            tables.append((sheet, width, table_source(head, options, file)))
        except EupneaError as obstacle:
            obstacles.append(obstacle)
    if not tables:
        raise obstacles[0] if obstacles else EupneaError(f"{file} has no visible sheet; check the workbook.")
    sheet, width, source = next((table for table in tables if candidates(table[2].traces)), tables[0])
    choice = f"Only the sheet {quoted(sheet.title)} was read; for another, save the workbook with that one in front."

    @cache
    def whole() -> Source:
        return table_source(_as_text(sheet, width, _MOST_ROWS, file), options, file)

    def load(traces: Sequence[Trace]) -> Loaded:
        loaded = whole().load(traces)
        return replace(loaded, warnings=(choice, *loaded.warnings)) if len(tables) > 1 else loaded

    return replace(source, load=load)


def _sheets(path: Path) -> list[Any]:
    """The visible ones, with the one in front first."""
    members = read_members(
        path, lambda name: bool(_NEEDED.fullmatch(name)) and "calcChain" not in name, limits.MAX_WORKBOOK_BYTES
    )
    if "xl/workbook.xml" not in members:
        raise EupneaError(f"{path.name} is not an xlsx workbook; save it as one, or as a CSV table.")
    _check_sizes(members, path.name)
    # openpyxl unzips without a bound, so it is given only what has been checked.
    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as archive:
        while members:
            archive.writestr(*members.popitem())
    import openpyxl

    # About styles and extensions, which do not matter here. A passing filter would not be thread-safe.
    warnings.filterwarnings("ignore", module=r"openpyxl\.")
    with _refusing_damage(path.name):
        book = openpyxl.load_workbook(checked, read_only=True, data_only=True, keep_links=False)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return sorted(visible, key=lambda sheet: sheet is not book.active)[:_MOST_SHEETS]


def _check_sizes(members: dict[str, bytearray], file: str) -> None:
    sheets = [data for name, data in members.items() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
    if sum(map(len, members.values())) - sum(map(len, sheets)) > _LARGEST_OTHER_PARTS:
        most = _LARGEST_OTHER_PARTS // limits.MIB
        raise EupneaError(f"{file} has more than the limit of {most} MiB of texts and styles; save it as a CSV table.")
    for data in sheets:
        step = _LONGEST_ROW_BYTES
        if any(data.find(b"row", start, start + step) < 0 for start in range(0, len(data) - step, step)):
            raise EupneaError(f"{file} has a row that is far too long; save it as a CSV table with one sample a row.")
        if data.count(b"v>") > 2 * limits.MAX_SHEET_CELLS:
            raise _too_many_cells(file)


def _width(sheet: Any, file: str) -> int:
    with _refusing_damage(file):
        sheet.reset_dimensions()  # some programs write them wrongly
        width = 1
        for row in islice(sheet.iter_rows(values_only=True), HEAD_LINES):
            width = max((width, *(place for place, cell in enumerate(row, 1) if cell is not None)))
            limits.check_channels(width, file)
    return width


def _as_text(sheet: Any, width: int, most_rows: int, file: str) -> Contents:
    text = bytearray()
    with _refusing_damage(file):
        for count, row in enumerate(islice(sheet.iter_rows(max_col=width, values_only=True), most_rows), 1):
            text += ("\t".join(map(_written, row)) + "\n").encode("utf-8", "replace")
            if count * width > 2 * limits.MAX_SHEET_CELLS or len(text) > limits.MAX_UNZIPPED_BYTES:
                raise _too_many_cells(file)
    return Contents(text)


def _written(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could pass for a thousand
    if isinstance(cell, int):
        return str(int(cell))
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if cell is None else _PARTINGS.sub(" ", str(cell)[:200])


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except (EupneaError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise EupneaError(f"{file} is a damaged workbook; open it in a spreadsheet and save it again.") from error


def _too_many_cells(file: str) -> EupneaError:
    return EupneaError(f"{file} has more than the limit of {limits.MAX_SHEET_CELLS:,} cells; save it as a CSV table.")

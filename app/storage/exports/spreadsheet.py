"""CSV that a spreadsheet shows as it was meant: in the right letters, and with no text taken for a formula."""

import csv
import io
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from math import isfinite

Cell = str | float | bool | None
_ROWS_AT_A_TIME = 10_000
# Where the list separator is a semicolon, a spreadsheet begins a new cell after one, inside quotes or not.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])""")


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    yield BOM_UTF8 + lines([header])  # Without the mark, Excel reads the computer's old code page.
    rows = iter(rows)
    while some := lines(islice(rows, _ROWS_AT_A_TIME)):
        yield some


def lines(rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(one) for one in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return _FORMULA.sub("'", value.replace("\0", ""))
    if isinstance(value, bool):
        return "true" if value else "false"
    return str(value) if value is not None and isfinite(value) else ""

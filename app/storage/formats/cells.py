"""One line of delimited text into cells, and one cell into a number or a time."""

import csv
import math
import re
from datetime import UTC, datetime

SPACES = " "
"""The delimiter of columns that any run of white space parts."""
ONE_COLUMN = "\n"
"""The delimiter of a single column: one that no line holds."""

_MISSING = frozenset(
    (
        "",
        "nan",
        "-nan",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#nv",
        "<na>",
        "null",
        "none",
        "-",
        "--",
        "---",
        ".",
        "?",
        "–",
        "—",
    )
)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,\s'’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.\s'’]\d{3})+(?:,\d*)?"),
}
_CLOCK = re.compile(
    r"(?:(?:\d{1,4}[-./]\w{1,9}[-./]|\d\d?\.? [^\W\d]{3,9}\.? )\d{1,4},?[ T]+)?"
    r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)\s*(?:([AP])M)?",
    re.IGNORECASE,
)
_LOOK_ALIKES = str.maketrans("−–－．，", "---.,")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d")


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == ONE_COLUMN:
        cells = [line.strip().strip('"')]
    elif '"' in line:
        line = line.replace("\t", " ").strip() if delimiter == SPACES else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == SPACES else delimiter)
    return [cell.strip().strip("'") for cell in cells]


def is_comment(line: str) -> bool:
    """Spreadsheets' errors, such as #N/A and #DIV/0!, stand for a sample and are not comments."""
    line = line.lstrip(' \t"')
    return line.startswith(("#", "//")) and not re.match(r"#(N/A|NV\b|[A-Z/0]+[!?]|##+\W*\d)", line)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_value(cell: str) -> bool:
    """A number with either decimal mark, or a clock time."""
    plain = _plain(cell)
    grouped = any(pattern.fullmatch(plain) for pattern in _GROUPED.values())
    return bool(_NUMBER.fullmatch(plain) or grouped) or clock_seconds(cell) is not None


def number(cell: str, decimal_mark: str) -> float | None:
    """NaN if it is missing, and None if it is not a number or could be either of two."""
    plain = _plain(cell)
    if plain in _MISSING:
        return math.nan
    if _GROUPED[decimal_mark].fullmatch(plain):
        if _NUMBER.fullmatch(plain):
            return None  # 1,234 among decimal points: a thousand times more or less
        plain = re.sub(rf"[^-+\d{decimal_mark}]", "", plain)
    return float(plain.replace(",", ".")) if _NUMBER.fullmatch(plain) else None


def clock_seconds(cell: str) -> float | None:
    """Seconds since 1970 for an ISO date and time. Other dates are ambiguous, so for those: since midnight."""
    if _ISO_DATE.match(cell):
        moment = iso_moment(cell)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() if moment else None
    if not (clock := _CLOCK.fullmatch(cell)):
        return None
    hours = int(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + (12 if clock[4] in "Pp" else 0)
    return hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))


def iso_moment(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(cell) if _ISO_DATE.match(cell) else None
    except ValueError:
        return None


def _plain(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_LOOK_ALIKES)).casefold()

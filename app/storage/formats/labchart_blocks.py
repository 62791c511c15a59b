"""The blocks of a LabChart text export, and what the header of each says."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice, pairwise

from ...core.errors import EupneaError
from .cells import is_comment, is_missing, number, split_cells
from .labels import printable, seconds_in, split_heading
from .layout import Layout, decimal_mark_of, trimmed
from .limits import MAX_BLOCKS, MAX_LINE_BYTES, check_channels, rate_fault
from .rows import count_lines, line_too_long
from .source import Key, Trace, keys_of, quoted

_OPENING = rb'[ "]{0,4}(?i:Interval)='
_SETTING = re.compile(r"([A-Za-z]+)=")
_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MOST_HEADER_LINES = 64
_FIRST_ROWS = 20


@dataclass(frozen=True, eq=False)
class Block:
    start: int
    """Where its rows start in the text."""
    end: int
    lines: int
    layout: Layout
    rate_hz: float
    began: datetime | None
    """The time of its first row."""
    time: Trace | None
    """The column that counts seconds, if there is one."""
    channels: dict[Key, Trace]


def find_blocks(text: bytes | bytearray, delimiter: str, file: str) -> list[Block]:
    starts = [0] if re.match(_OPENING, text) else []
    starts += [found.start() + 1 for found in islice(re.finditer(b"\n" + _OPENING, text), MAX_BLOCKS + 1)]
    if len(starts) > MAX_BLOCKS:
        raise EupneaError(f"{file} has more than the limit of {MAX_BLOCKS:,} blocks; export fewer.")
    blocks, line, counted = [], 0, 0
    for start, end in pairwise((*starts, len(text))):
        line, counted = line + text.count(b"\n", counted, start), start
        if block := _block(text, start, end, line, delimiter, file):
            blocks.append(block)
    if not blocks:
        raise EupneaError(f"{file} is a LabChart export with no rows under its header; export it again.")
    return blocks


def _block(text: bytes | bytearray, start: int, end: int, line: int, delimiter: str, file: str) -> Block | None:
    where = f"The block at line {line + 1} of {file}"
    settings: dict[str, list[str]] = {}
    rows: list[list[str]] = []
    place = start
    for _ in range(_MOST_HEADER_LINES + _FIRST_ROWS):
        stop = text.find(b"\n", place, end) + 1 or end
        if stop - place > MAX_LINE_BYTES:
            raise line_too_long(line + len(rows) + 1, file)
        written = text[place:stop].decode("utf-8", "replace").rstrip("\n")
        cells = [] if is_comment(written) else split_cells(written, delimiter)
        if not rows and cells and (setting := _SETTING.fullmatch(cells[0])):
            settings[setting[1].casefold()] = cells[1:]
        elif any(cells) and (rows or text[stop - 1] == ord("\n")):  # a cut line must not set a block's layout
            rows.append(trimmed(cells))
        place = stop
        if not rows:
            start, line = place, line + 1
        if place == end or len(rows) == _FIRST_ROWS:
            break
    if not rows:
        if place < end and text[place:end].strip():
            raise EupneaError(f"{where} has no rows under its header; export it again.")
        return None
    rate_hz = _rate(settings.get("interval", []), where)
    mark = decimal_mark_of(rows, delimiter)
    titles = trimmed(settings.get("channeltitle", []))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    check_channels(max(len(titles), width - 2), file)
    lead, seconds = _leading_columns(rows, width - len(titles) if titles else 0, rate_hz, mark)
    if titles and not lead <= width <= lead + len(titles):
        raise EupneaError(f"{where} has {width} columns for {len(titles)} channels; export only time and channels.")
    if titles and width < lead + len(titles) and len(rows) > 1:
        raise EupneaError(f"{where} has fewer columns than its {len(titles)} channels need; export it again.")
    channels: dict[Key, Trace] = {}
    for index, (title, twins) in enumerate(keys_of(titles or [""] * (width - lead))):
        name, unit = split_heading(title or f"Channel {index + 1}")
        channels[title, twins] = Trace(lead + index + 1, name, _unit(settings, index) or unit, printable(title))
    leading = tuple(Trace(column + 1, "the time") for column in range(lead))
    layout = Layout(delimiter, mark, (*leading, *channels.values()), True, line, tuple(rows))
    time = None if seconds is None else leading[seconds]
    from_start = "".join(settings.get("timeformat", [])).casefold() == "startofblock" and seconds is not None
    first_s = number(rows[0][seconds or 0], mark) if from_start else 0.0
    began = _began(settings, first_s or 0.0)
    return Block(start, end, count_lines(text, start, end), layout, rate_hz, began, time, channels)


def _rate(cells: Sequence[str], where: str) -> float:
    written = " ".join(trimmed(list(cells)))
    if quantity := _QUANTITY.fullmatch(written):
        interval, size = number(quantity[1].replace(",", "."), "."), seconds_in(quantity[2] or "s")
        # Rounded, as 300 Hz is written 0.00333333 s.
        if interval and size and not rate_fault(rate_hz := 1 / interval / size):
            rounded = float(f"{rate_hz:.4g}")
            return rounded if abs(rounded / rate_hz - 1) < 1e-5 else rate_hz
    raise EupneaError(f"{where} has the Interval {quoted(written)}, which gives no sample rate; export it again.")


def _leading_columns(rows: Sequence[list[str]], spare: int, rate_hz: float, mark: str) -> tuple[int, int | None]:
    """How many columns of dates and times come before the channels, and which of them counts seconds."""
    lead, seconds = 0, None
    while lead < 2 and (cells := [row[lead] for row in rows if len(row) > lead and not is_missing(row[lead])]):
        if not re.search(r"\d:\d|\d[-/.]\w+[-/.]\d", cells[0]):
            stamps = [stamp for cell in cells if (stamp := number(cell, mark)) is not None]
            steps = sorted(later - earlier for earlier, later in pairwise(stamps))
            in_step = len(steps) > 1 and abs(steps[len(steps) // 2] * rate_hz - 1) < 0.01
            rises = len(rows[0]) > lead and all(step >= 0 for step in steps)
            if seconds is not None or not (in_step or lead < spare) or not (rises or in_step) or len(rows[0]) <= lead:
                break
            seconds = lead
        lead += 1
    return lead, seconds


def _unit(settings: dict[str, list[str]], index: int) -> str:
    """The range is in the samples' unit only where no unit conversion is set, which a star shows."""
    names, ranges = settings.get("unitname"), settings.get("range", [])
    if names is not None and (name := "".join(names[index : index + 1])) != "*":
        return printable(name)
    quantity = _QUANTITY.fullmatch("".join(ranges[index : index + 1]))
    return printable(quantity[2]) if quantity else ""


def _began(settings: dict[str, list[str]], first_s: float) -> datetime | None:
    """From the count of days, as the date beside it may have the day or the month first."""
    days = number("".join(settings.get("exceldatetime", [])[:1]).replace(",", "."), ".")
    if days is None or not (1 < days < 100_000 and abs(first_s) < 1e8):
        return None
    return _EXCEL_EPOCH + timedelta(milliseconds=round(days * 86_400_000 + first_s * 1000))

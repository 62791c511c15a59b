"""A WFDB header file, as header(5) of the WFDB manual lays it out."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ....core.errors import EupneaError
from ..contents import read_header_file
from ..labels import printable
from ..limits import MAX_BLOCKS, check_channels
from ..marks import moved
from ..source import quoted

NOTHING = "~"
"""In place of a file's or a segment's name."""

_COUNT = r"\d{1,15}"
_REAL = r"[-+]?(?:\d{1,20}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_NAME = r"[^\s/\\:\0]{1,200}"  # with no folder, so that only files beside the header are opened
_RECORD = re.compile(
    rf"[^\s/]+(?:/({_COUNT}))? ({_COUNT})(?: ({_REAL})(?:/\S+)?(?: ({_COUNT})(?: (\S+)(?: (\S+))?)?)?)?"
)
_SEGMENT = re.compile(rf"({_NAME}) ({_COUNT})")
_LEAD = re.compile(
    rf"(?P<file>{_NAME}) (?P<format>\d{{1,3}})(?:x(?P<per_frame>\d{{1,6}}))?(?::(?P<skew>{_COUNT}))?"
    rf"(?:\+(?P<offset>{_COUNT}))?(?: (?P<gain>{_REAL})(?:\((?P<baseline>-?{_COUNT})\))?(?:/(?P<unit>\S*))?"
    rf"(?: {_COUNT}(?: (?P<zero>-?{_COUNT})(?: (?P<first>-?{_COUNT})(?: (?P<checksum>-?{_COUNT})"
    rf"(?: {_COUNT}(?: (?P<name>.*))?)?)?)?)?)?)?"
)
_DEFAULT_RATE_HZ, _DEFAULT_GAIN, _DEFAULT_UNIT = 250.0, 200.0, "mV"


@dataclass(frozen=True, eq=False)
class Lead:
    """One signal."""

    name: str
    unit: str
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    first: int
    checksum: int | None


@dataclass(frozen=True)
class Header:
    path: Path
    rate_hz: float
    """Of frames."""
    frames: int
    """0 if it is not stated."""
    began: str
    leads: tuple[Lead, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]


def read_header(path: Path) -> Header:
    every = [" ".join(line.split()) for line in read_header_file(path).split("\n")]
    lines = [line for line in every if line and not line.startswith("#")]
    comments = tuple(line.lstrip("# ") for line in every if line.startswith("#"))

    def parsed(pattern: re.Pattern[str], line: str) -> re.Match[str]:
        if found := pattern.fullmatch(line):
            return found
        raise EupneaError(
            f"{path.name} has the line {quoted(line)}, which is not that of a WFDB record in one folder; check it."
        )

    record = parsed(_RECORD, lines[0] if lines else "")
    segment_count, lead_count = int(record[1] or 0), int(record[2])
    check_channels(lead_count, path.name)
    if segment_count > MAX_BLOCKS:
        raise EupneaError(f"{path.name} has more than the limit of {MAX_BLOCKS:,} segments; open them apart.")
    if len(lines) - 1 < (count := segment_count or lead_count):
        raise EupneaError(f"{path.name} describes {len(lines) - 1} of its {count} parts; copy it again.")
    if not count:
        raise EupneaError(f"{path.name} is a WFDB record with no signals; open one that has some.")
    found = [parsed(_SEGMENT if segment_count else _LEAD, line) for line in lines[1 : count + 1]]
    return Header(
        path,
        float(record[3] or _DEFAULT_RATE_HZ),
        int(record[4] or 0),
        _began(record[5] or "", record[6] or ""),
        leads=() if segment_count else tuple(map(_lead, found)),
        segments=tuple((one[1], int(one[2])) for one in found) if segment_count else (),
        comments=comments,
    )


def _lead(found: re.Match[str]) -> Lead:
    gain, zero = float(found["gain"] or 0), int(found["zero"] or 0)
    return Lead(
        name=printable(found["name"] or "")[:120].rstrip(","),
        unit=printable(found["unit"] or _DEFAULT_UNIT) if gain else "",  # no gain means uncalibrated
        file=found["file"],
        format=int(found["format"]),
        per_frame=int(found["per_frame"] or 1) or 1,
        skew=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        gain=gain or _DEFAULT_GAIN,
        baseline=int(found["baseline"] or zero),
        first=int(found["first"] or zero),
        checksum=int(found["checksum"]) if found["checksum"] else None,
    )


def _began(clock: str, day: str) -> str:
    if not (parts := re.fullmatch(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?(?:\.\d*)?)", clock)):
        return ""
    seconds = int(parts[1] or 0) * 3600 + int(parts[2] or 0) * 60 + float(parts[3])
    try:
        return moved(datetime.strptime(day, "%d/%m/%Y"), seconds)
    except ValueError:
        return moved(datetime.min, seconds).partition("T")[2] if seconds else ""

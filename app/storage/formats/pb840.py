"""The serial waveform log of a Puritan Bennett 840: rows of flow and pressure, with each breath between BS and BE."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from .cells import is_comment, iso_moment, number, split_cells
from .contents import Contents, read_contents
from .encoding import to_utf8
from .limits import MAX_LINE_BYTES, MAX_MARKS, UNKNOWN_GAP_S, check_samples
from .marks import Mark, moved
from .options import InputOptions
from .rows import line_too_long, watching_lines
from .source import Loaded, Series, Source, Trace

_RATE_HZ = 50.0
_TRACES = (Trace(1, "Flow", "L/min"), Trace(2, "Pressure", "cmH2O"))
_STAMP = r"(\d{4})-(\d\d)-(\d\d)[- T](\d\d)[-:](\d\d)[-:](\d\d)(?:[.,](\d{1,6})\d*)?"
_STAMPED = re.compile(rf"[\"' ]*{_STAMP}[\"' ]*(?:[,;\t|]|$)")
_FIRST_BREATH = re.compile(rb"(?im)^[-\d:.,;\t\"' T]{0,40}BS[\"' ]{0,4}([,;\t| ])[\"' ]{0,4}S: ?\d")
_START = re.compile(r"(?i).{0,40}\bS: ?(\d{1,9})\W*")
_END = re.compile(r"(?i)\W*BE\W*")
_CLEAN_ROWS = re.compile(rb"(?:-?\d{1,3}\.\d\d?, ?-?\d{1,3}\.\d\d?\n){1,4096}")
_COUNTER_WRAPS_AT = 2**16
_STAMP_JITTER_S = 1.0  # the logging computer stamps a breath when it arrives
_MOST_UNREADABLE = 10_000
_LARGEST_READING = 1000  # in L/min or cmH2O; a row beyond it has lost its decimal point


@dataclass
class _Log:
    """What has been read so far."""

    file: str
    pieces: list[Samples] = field(default_factory=list)
    count: int = 0
    marks: list[Mark] = field(default_factory=list)
    began: datetime | None = None
    began_at: int = 0
    stamp: tuple[datetime, int] | None = None
    """The latest time stamp, and the sample that it stood before."""
    late_s: float | None = None
    """How much later than the samples so far a stamp puts the coming breath."""
    breath: tuple[int, int] | None = None
    """The open breath's number and first sample."""
    last_number: int | None = None
    breaks: int = 0

    def add(self, rows: Samples) -> None:
        self.pieces.append(rows)
        self.count += len(rows)

    def skip(self, seconds: float) -> None:
        check_samples(2 * (self.count + seconds * _RATE_HZ), self.file, "it has long gaps, so split it there")
        self.add(np.broadcast_to(np.nan, (round(seconds * _RATE_HZ), 2)))

    def set_clock(self, moment: datetime) -> None:
        self.close_breath()
        if self.stamp is None:
            self.began, self.began_at = moment, self.count
        else:
            self.late_s = (moment - self.stamp[0]).total_seconds() - (self.count - self.stamp[1]) / _RATE_HZ
            if self.late_s > _STAMP_JITTER_S:
                self.skip(self.late_s)
        self.stamp = moment, self.count

    def open_breath(self, breath_number: int) -> None:
        self.close_breath()
        follows = self.last_number is None or breath_number % _COUNTER_WRAPS_AT == (
            (self.last_number + 1) % _COUNTER_WRAPS_AT
        )
        if not follows and (self.late_s is None or self.late_s < -_STAMP_JITTER_S):
            self.skip(UNKNOWN_GAP_S)
            self.breaks += 1
        elif not follows and self.late_s is not None and self.late_s <= _STAMP_JITTER_S:
            self.skip(max(self.late_s, 1 / _RATE_HZ))
        self.breath, self.last_number, self.late_s = (breath_number, self.count), breath_number, None

    def close_breath(self) -> None:
        if self.breath:
            breath_number, first = self.breath
            self.marks.append(Mark(first / _RATE_HZ, f"Breath {breath_number}", (self.count - first) / _RATE_HZ))
        self.breath = None


def recognises(path: Path, opening: bytes) -> bool:
    return bool(_FIRST_BREATH.search(to_utf8(bytearray(opening)).replace(b"\0", b"")))


def open_source(path: Path, options: InputOptions) -> Source:
    return Source(_TRACES, partial(_load, read_contents(path, watching_lines(path.name, 2)), path.name))


def _load(contents: Contents, file: str, traces: Sequence[Trace]) -> Loaded:
    text = to_utf8(contents.data)
    if b"\0" in text:  # a serial line's noise
        text = text.replace(b"\0", b"")
    check_samples(2 * text.count(b"\n"), file)
    if max(text.count(b"BS"), text.count(b"BE")) > MAX_MARKS:
        raise EupneaError(f"{file} has more than the limit of {MAX_MARKS:,} breaths; split it.")
    log = _Log(file)
    warnings = [*contents.warnings, *_read_lines(text, log)]
    log.close_breath()
    if not log.count:
        raise EupneaError(f"{file} holds no rows of flow and pressure; check the log.")
    if log.breaks:
        warnings.append(
            f"The ventilator's breath numbers jump in {log.breaks:,} places. The time lost there is not known, and a "
            f"gap of {UNKNOWN_GAP_S:g} s stands for it."
        )
    values = np.concatenate(log.pieces)
    series = tuple(Series(_RATE_HZ, values[:, trace.number - 1]) for trace in traces)
    return Loaded(series, tuple(warnings), tuple(log.marks), moved(log.began, -log.began_at / _RATE_HZ))


def _read_lines(text: bytes | bytearray, log: _Log) -> list[str]:
    first = _FIRST_BREATH.search(text)
    delimiter = first[1].decode() if first else ","
    place, line_number = 0, 0
    unreadable: list[int] = []
    warnings = []
    while place < len(text):
        if clean := _CLEAN_ROWS.match(text, place):
            log.add(np.array(bytes(clean[0]).replace(b",", b" ").split(), np.float64).reshape(-1, 2))
            place, line_number = clean.end(), line_number + len(log.pieces[-1])
            continue
        line_number += 1
        end = text.find(b"\n", place, place + MAX_LINE_BYTES)
        if end < 0 and len(text) - place >= MAX_LINE_BYTES:
            raise line_too_long(line_number, log.file)
        line = text[place : end if end >= 0 else None].decode("utf-8", "replace").strip()
        if end < 0 and line and not _END.fullmatch(line):
            warnings.append(f"The last line, {line_number}, is cut short and was left out.")
        elif not _read_line(line, delimiter, log):
            unreadable.append(line_number)
            if len(unreadable) > _MOST_UNREADABLE:
                raise EupneaError(
                    f"{log.file} has over {_MOST_UNREADABLE:,} lines that are not a ventilator's, the first at line "
                    f"{unreadable[0]}; check the log."
                )
        place = end + 1 or len(text)
    if unreadable:
        warnings.append(f"Could not read {len(unreadable):,} lines, the first at line {unreadable[0]}.")
    return warnings


def _read_line(line: str, delimiter: str, log: _Log) -> bool:
    """False if it makes no sense. Within a breath, such a line takes a sample's place."""
    moment = None
    if stamped := _STAMPED.match(line):
        moment = iso_moment("{}-{}-{}T{}:{}:{}.{}".format(*stamped.groups("0")))
        if moment is None:
            return False
        line = line[stamped.end() :]
    cells = [] if is_comment(line) else split_cells(line, delimiter)
    start = _START.fullmatch(line)
    if moment and (start or not any(cells)):
        log.set_clock(moment)
    if start:
        log.open_breath(int(start[1]))
    elif _END.fullmatch(line):
        log.close_breath()
    elif any(cells):
        row = [number(cell, "," if "," in cell else ".") for cell in cells[:2]]
        readings = [value for value in row if value is not None and not abs(value) >= _LARGEST_READING]
        is_row = len(readings) == 2 and not any(cells[2:])
        if is_row or log.breath:
            log.add(np.array([readings if is_row else [math.nan] * 2]))
        return is_row
    return True

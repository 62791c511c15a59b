"""The header of an EDF or BDF file, checked against the file's size."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from ...core.errors import EupneaError
from .labels import printable, split_heading
from .limits import MAX_EDF_RECORDS, check_channels, rate_fault
from .source import Trace, quoted

_BLOCK = 256  # the header has one block for the file, and a block's worth for each signal
_PATIENT = slice(8, 88)
_RECORDING = slice(88, 168)
_START = slice(168, 184)
_HEADER_BYTES = slice(184, 192)
_VARIANT = slice(192, 197)
_RECORD_COUNT = slice(236, 244)
_RECORD_S = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)
# A signal's fields: the widths of those before it added up, and its own width.
_LABEL = (0, 16)
_UNIT = (96, 8)
_RANGES = ((104, 8), (112, 8), (120, 8), (128, 8))
_SAMPLES = (216, 8)
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_BDF = b"\xffBIOSEMI"


@dataclass(frozen=True)
class Header:
    signals: int
    record_s: float
    labels: tuple[str, ...]
    samples: tuple[int, ...]
    """Of each signal, in one record."""
    sample_bytes: int
    is_discontinuous: bool
    start: datetime | None
    is_dated: bool
    """False if the date in `start` only stands in for one that is withheld."""

    @property
    def size(self) -> int:
        return _BLOCK * (self.signals + 1)

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(self.samples)

    @property
    def waveforms(self) -> list[int]:
        return [index for index, label in enumerate(self.labels) if label not in _ANNOTATIONS]

    @property
    def annotation_channels(self) -> list[int]:
        return [index for index, label in enumerate(self.labels) if label in _ANNOTATIONS]

    @property
    def has_waveforms(self) -> bool:
        """ResMed's event files have a checksum channel, in records of no duration."""
        return bool(self.waveforms) and not (self.record_s == 0 and self.annotation_channels)

    def bytes_of(self, data: bytearray, index: int, records: int) -> NDArray[np.uint8]:
        """One signal's, with a row for each record. They are not copied."""
        table = np.frombuffer(data, np.uint8, records * self.record_bytes, self.size).reshape(records, -1)
        first = self.sample_bytes * sum(self.samples[:index])
        return table[:, first : first + self.sample_bytes * self.samples[index]]


def is_edf(opening: bytes) -> bool:
    return opening.startswith((b"0       ", _BDF)) and not re.search(rb"[\r\n]", opening[:_BLOCK])


def patient_field(opening: bytes) -> str:
    return _decode(bytearray(opening[_PATIENT])).strip()


def recording_field(opening: bytes) -> bytes:
    return opening[_RECORDING]


def read_header(data: bytearray, file: str) -> Header:
    def whole_number(field: bytearray, meaning: str, least: int) -> int:
        if not re.fullmatch(rb" *\d+ *", field) or int(field) < least:
            raise damaged(file, f"its {meaning} is {quoted(_decode(field))}")
        return int(field)

    cut = EupneaError(f"{file} ends inside its EDF header, before any sample; copy it again from the recorder.")
    if len(data) < _BLOCK:
        raise cut
    signals = whole_number(data[_SIGNAL_COUNT], "number of signals", 1)
    check_channels(signals, file)
    if len(data) < _BLOCK * (signals + 1):
        raise cut
    start, is_dated = _start(data)
    header = Header(
        signals,
        record_s=_number(data[_RECORD_S]),
        labels=tuple(_decode(data[_field(_LABEL, index, signals)]) for index in range(signals)),
        samples=tuple(whole_number(data[_field(_SAMPLES, i, signals)], "record size", 0) for i in range(signals)),
        sample_bytes=3 if data.startswith(_BDF) else 2,
        is_discontinuous=bytes(data[_VARIANT]) in (b"EDF+D", b"BDF+D"),
        start=start,
        is_dated=is_dated,
    )
    if header.has_waveforms and not 0 < header.record_s < math.inf:
        raise damaged(file, f"its record duration is {quoted(_decode(data[_RECORD_S]))}")
    if _number(data[_HEADER_BYTES]) != header.size or not header.record_bytes:
        raise damaged(file, "its sizes do not add up")
    return header


def trace_of(data: bytearray, header: Header, index: int, number: int) -> Trace:
    label, unit = header.labels[index], _decode(data[_field(_UNIT, index, header.signals)])
    name, unit = (label, unit) if unit else split_heading(label)
    low, high, digital_low, digital_high = ranges(data, header, index)
    fault = rate_fault(header.samples[index] / header.record_s)
    if not (1e-30 < abs(high - low) < 1e30 and 1 <= abs(digital_high - digital_low) < 1e9):
        fault = "has no valid calibration in the EDF header; export it again"
    return Trace(number, name or f"column {number}", unit, label, fault)


def count_records(data: bytearray, header: Header, file: str) -> tuple[int, list[str]]:
    records, left_over = divmod(len(data) - header.size, header.record_bytes)
    if not records:
        raise EupneaError(
            f"{file} holds no whole record: its header claims {header.record_bytes:,} bytes for one and "
            f"{left_over:,} follow; copy it again from the recorder."
        )
    if records > MAX_EDF_RECORDS:
        raise EupneaError(f"{file} has {records:,} records and the limit is {MAX_EDF_RECORDS:,}; split it.")
    claimed = _number(data[_RECORD_COUNT])
    read = f"{records:,} whole records ({records * header.record_s:g} s) were read"
    if not header.has_waveforms:
        is_cut = claimed > records or left_over
        return records, ["The file is cut short, and its last annotations are lost."] if is_cut else []
    if not claimed >= 0:
        ending = ", and a last, partial one is lost" if left_over else ""
        return records, [f"The header gives no record count, as when a recording is not closed: {read}{ending}."]
    if claimed > records:
        lost_s = (claimed - records) * header.record_s
        return records, [f"The file is cut short: {read}, and the last {lost_s:g} s are lost."]
    warnings = [f"The header counts only {claimed:g} records, but {read}."] if claimed < records else []
    if left_over:
        warnings.append(f"The last {left_over:,} bytes are not a whole record, and were left out.")
    return records, warnings


def is_whole(data: bytearray, header: Header) -> bool:
    return len(data) == header.size + _number(data[_RECORD_COUNT]) * header.record_bytes


def ranges(data: bytearray, header: Header, index: int) -> list[float]:
    """A signal's physical minimum and maximum, and then its digital ones."""
    return [_number(data[_field(field, index, header.signals)]) for field in _RANGES]


def put_right(data: bytearray, records: int, header: Header) -> None:
    """Writes in the true record count, and points for decimal commas."""
    data[_RECORD_COUNT] = b"%-8d" % records
    numbers = slice(_field(_RANGES[0], 0, header.signals).start, _field(_RANGES[-1], 0, header.signals).start)
    for span in (_RECORD_S, numbers):
        data[span] = data[span].replace(b",", b".")


def _start(data: bytearray) -> tuple[datetime | None, bool]:
    parts = re.fullmatch(rb"([ \d]\d)\D([ \d]\d)\D(\d\d|yy)([ \d]\d)\D([ \d]\d)\D([ \d]\d)", data[_START])
    if not parts:
        return None, False
    in_full = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", data[_RECORDING])
    day, month, year, hour, minute, second = (int(part.replace(b"yy", b"85")) for part in parts.groups())
    year = int(in_full[1]) if in_full else year + (1900 if year >= 85 else 2000)
    try:
        start = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None, False
    return start, (year, month, day) != (1985, 1, 1)  # the standard's date for an anonymous file


def _field(field: tuple[int, int], index: int, signals: int) -> slice:
    before, width = field
    start = _BLOCK + before * signals + index * width
    return slice(start, start + width)


def _number(field: bytearray) -> float:
    try:
        return float(field.replace(b",", b"."))
    except ValueError:
        return math.nan


def _decode(field: bytearray) -> str:
    """The standard asks for ASCII. Recorders write UTF-8, which the field may cut mid-letter, or Latin-1."""
    text = field.decode("utf-8", "replace").rstrip(" \0")
    if "\ufffd" in text[:-1] or (text.endswith("\ufffd") and max(text[:-1], default="").isascii()):
        text = field.decode("latin-1")
    return printable(text.rstrip("\ufffd"))


def damaged(file: str, reason: str) -> EupneaError:
    return EupneaError(f"The EDF header of {file} is damaged: {reason}; export it again.")

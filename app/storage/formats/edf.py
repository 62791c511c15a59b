"""EDF, EDF+C and EDF+D.

edfio reads the signals. It believes the header and joins an EDF+D's records end to end, so the header is checked
against the file's size first, and the records are put at their own times afterwards.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from .contents import Contents, read_contents
from .labels import printable, split_heading
from .limits import MAX_EDF_RECORDS, MAX_RATE_HZ, MIN_RATE_HZ, check_channels, check_samples
from .options import InputOptions
from .source import Loaded, Series, Source, Trace, quoted

_BLOCK = 256  # the header has one block for the file, and a block's worth for each signal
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
_SAMPLE_BYTES = 2
_ANNOTATIONS = "EDF Annotations"
_ONSET = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)[\x14\x15]")
_ONSET_ROUNDING_S = 0.002


@dataclass(frozen=True)
class _Header:
    signals: int
    record_s: float
    labels: tuple[str, ...]
    samples: tuple[int, ...]
    """Of each signal, in one record."""

    @property
    def size(self) -> int:
        return _BLOCK * (self.signals + 1)

    @property
    def record_bytes(self) -> int:
        return _SAMPLE_BYTES * sum(self.samples)

    @property
    def waveforms(self) -> list[int]:
        return [index for index, label in enumerate(self.labels) if label != _ANNOTATIONS]


def recognises(path: Path, opening: bytes) -> bool:
    return opening.startswith(b"0       ") and not re.search(rb"[\r\n]", opening[:_BLOCK])


def open_source(path: Path, options: InputOptions) -> Source:
    contents = read_contents(path)
    header = _read_header(contents.data, path.name)
    traces = tuple(_trace(contents.data, header, index, number) for number, index in enumerate(header.waveforms, 1))
    return Source(traces, partial(_load, contents, header, path.name))


def _read_header(data: bytearray, file: str) -> _Header:
    def whole_number(field: bytearray, meaning: str, least: int) -> int:
        if not re.fullmatch(rb" *\d+ *", field) or int(field) < least:
            raise _damaged(file, f"its {meaning} is {quoted(_decode(field))}")
        return int(field)

    cut = EupneaError(f"{file} ends inside its EDF header, before any sample; copy it again from the recorder.")
    if len(data) < _BLOCK:
        raise cut
    signals = whole_number(data[_SIGNAL_COUNT], "number of signals", 1)
    check_channels(signals, file)
    if len(data) < _BLOCK * (signals + 1):
        raise cut
    header = _Header(
        signals,
        record_s=_number(data[_RECORD_S]),
        labels=tuple(_decode(data[_field(_LABEL, index, signals)]) for index in range(signals)),
        samples=tuple(whole_number(data[_field(_SAMPLES, i, signals)], "record size", 0) for i in range(signals)),
    )
    if not header.waveforms or (header.record_s == 0 and _ANNOTATIONS in header.labels):
        raise EupneaError(f"{file} holds only annotations; open the EDF file with the waveforms that they belong to.")
    if not 0 < header.record_s < math.inf:
        raise _damaged(file, f"its record duration is {quoted(_decode(data[_RECORD_S]))}")
    if _number(data[_HEADER_BYTES]) != header.size or not header.record_bytes:
        raise _damaged(file, "its sizes do not add up")
    return header


def _trace(data: bytearray, header: _Header, index: int, number: int) -> Trace:
    label, unit = header.labels[index], _decode(data[_field(_UNIT, index, header.signals)])
    name, unit = (label, unit) if unit else split_heading(label)
    low, high, digital_low, digital_high = (_number(data[_field(field, index, header.signals)]) for field in _RANGES)
    fault = ""
    if not (1e-30 < abs(high - low) < 1e30 and 1 <= abs(digital_high - digital_low) < 1e9):
        fault = "has no valid calibration in the EDF header; export it again"
    elif not MIN_RATE_HZ <= header.samples[index] / header.record_s <= MAX_RATE_HZ:
        fault = f"has a sample rate outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz; export it again"
    return Trace(number, name or f"column {number}", unit, label, fault)


def _load(contents: Contents, header: _Header, file: str, traces: Sequence[Trace]) -> Loaded:
    records, warnings = _count_records(contents.data, header, file)
    per_record = [header.samples[header.waveforms[trace.number - 1]] for trace in traces]
    check_samples(records * sum(per_record), file)
    delays_s = _record_delays(contents.data, header, records, file)
    spanned = records + float(delays_s[-1]) / header.record_s
    check_samples(spanned * sum(per_record), file, f"its records jump by {delays_s[-1]:,.0f} s, so split it there")
    series = []
    for values, count in zip(_physical(contents.data, header, records, traces, file), per_record, strict=True):
        rate_hz = count / header.record_s
        if delays_s[-1]:
            places = np.arange(len(values)) + np.repeat(np.rint(delays_s * rate_hz).astype(np.int64), count)
            spread = np.full(places[-1] + 1, np.nan)
            spread[places] = values
            values = spread
        series.append(Series(rate_hz, values))
    return Loaded(tuple(series), (*contents.warnings, *warnings))


def _count_records(data: bytearray, header: _Header, file: str) -> tuple[int, list[str]]:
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


def _record_delays(data: bytearray, header: _Header, records: int, file: str) -> Samples:
    """How much later each record starts than it would with no gaps, from the time stamp that opens its annotations."""
    onsets = np.full(records, np.nan)
    if _ANNOTATIONS in header.labels:
        index = header.labels.index(_ANNOTATIONS)
        first = header.size + _SAMPLE_BYTES * sum(header.samples[:index])
        starts = range(first, first + records * header.record_bytes, header.record_bytes)
        stamps = (_ONSET.match(data, start, start + _SAMPLE_BYTES * header.samples[index]) for start in starts)
        onsets = np.array([float(stamp[1]) if stamp else np.nan for stamp in stamps])
    delays = onsets - onsets[0] - header.record_s * np.arange(records)
    settled: Samples = np.maximum.accumulate(delays)
    wrong = np.flatnonzero(~(settled - delays <= _ONSET_ROUNDING_S))
    if not len(wrong):
        return np.where(settled > _ONSET_ROUNDING_S, settled, 0.0)
    if data[_VARIANT] != b"EDF+D":
        return np.zeros(records)  # continuous by its own word, so it needs no stamps
    problem = "has no time stamp" if np.isnan(onsets[wrong[0]]) else "starts before the one before it has ended"
    raise EupneaError(f"Record {wrong[0] + 1} of {file} {problem}, so its gaps cannot be placed; export it again.")


def _physical(data: bytearray, header: _Header, records: int, traces: Sequence[Trace], file: str) -> list[Samples]:
    import edfio

    # With the header put right, edfio has no Python warnings to raise: catching those is not thread-safe.
    data[_RECORD_COUNT] = b"%-8d" % records
    numbers = slice(_field(_RANGES[0], 0, header.signals).start, _field(_RANGES[-1], 0, header.signals).start)
    for span in (_RECORD_S, numbers):
        data[span] = data[span].replace(b",", b".")
    whole = memoryview(data)[: header.size + records * header.record_bytes]
    try:
        signals = edfio.read_edf(whole, header_encoding="latin-1").signals
        if len(signals) != len(header.waveforms):
            raise _damaged(file, "its annotation channel is mislabelled")
        chosen = [signals[trace.number - 1] for trace in traces]
        for signal in chosen:
            # Asked for a range that it cannot parse, edfio raises; asked for data, it would return raw counts.
            _ = signal.physical_range, signal.digital_range
        return [signal.data for signal in chosen]
    except (ValueError, ArithmeticError) as error:
        raise _damaged(file, str(error)) from error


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


def _damaged(file: str, reason: str) -> EupneaError:
    return EupneaError(f"The EDF header of {file} is damaged: {reason}; export it again.")

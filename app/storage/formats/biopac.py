"""BIOPAC AcqKnowledge files, plain or compressed.

bioread reads the headers and parts the interleaved samples. It believes every count and unzips without a bound, so the
counts are checked against the file's size first, and compressed channels are unzipped here.
"""

import io
import logging
import math
import re
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import EupneaError
from .contents import read_contents
from .encoding import is_text
from .labels import printable
from .limits import check_channels, check_samples, rate_fault
from .marks import Mark
from .options import InputOptions
from .source import Loaded, Series, Source, Trace

_REVISIONS = range(30, 400)
_MOST_READS = 10_000  # two for each marker
_LONGEST_PATTERN = 2**22  # samples and channels, before their interleaving repeats
_MODULE = re.compile(r"\s*(-\s*[A-Z]{2,5}\d{2,4}\w*|\([^()]*Hz\)|,\s*[XYZ],.*)$")  # as in "RESP - RSP100C"


class _Metered(io.RawIOBase):
    """The file's bytes, for a limited number of reads: a damaged count would keep bioread going for hours."""

    def __init__(self, data: bytearray) -> None:
        self._data, self._place = memoryview(data), 0
        self.reads_left: float = _MOST_READS

    def seek(self, offset: int, whence: int = 0) -> int:
        if offset < 0:
            raise ValueError("a place before the file's start")
        self._place = offset
        return offset

    def tell(self) -> int:
        return self._place

    def read(self, size: int = -1) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0 or size < 0:
            raise ValueError("a count that cannot be right")
        piece = bytes(self._data[self._place : self._place + size])
        self._place += len(piece)
        return piece


@dataclass(frozen=True, eq=False)
class _Acq:
    file: str
    data: bytearray
    reader: Any
    warnings: tuple[str, ...]

    def load(self, traces: Sequence[Trace]) -> Loaded:
        indexes = [trace.number - 1 for trace in traces]
        channels = [self.reader.datafile.channels[index] for index in indexes]
        check_samples(sum(channel.point_count for channel in channels), self.file)
        if self.reader.is_compressed:
            for index, channel in zip(indexes, channels, strict=True):
                channel.raw_data = self._unzipped(self.reader.channel_compression_headers[index], channel)
        else:
            self.reader.acq_file.reads_left = math.inf
            try:
                self.reader._read_data(indexes)
            except ValueError as error:
                raise _damaged(self.file, "its channels' lengths do not agree") from error
        with np.errstate(all="ignore"):
            series = tuple(Series(c.samples_per_second, c.data.astype(np.float64, copy=False)) for c in channels)
        for channel in channels:
            channel.free_data()
        markers = self.reader.event_markers or []
        warnings = self.warnings
        if (segments := sum(map(_opens_segment, markers))) > 1:
            warnings += (f"The file's {segments:,} segments are joined end to end; a mark shows where each begins.",)
        made = markers[0].date_created_utc if markers and _opens_segment(markers[0]) else None
        return Loaded(series, warnings, self._marks(markers), made.isoformat() if made and made.year > 1970 else "")

    def _unzipped(self, header: Any, channel: Any) -> Any:
        packed = memoryview(self.data)[header.compressed_data_offset :][: header.compressed_data_len]
        stream = zlib.decompressobj()
        try:
            raw = stream.decompress(packed, channel.data_length + 1)
        except zlib.error as error:
            raise _damaged(self.file, f"{printable(channel.name)} does not unzip") from error
        if len(raw) != channel.data_length or not stream.eof:
            raise _damaged(self.file, f"{printable(channel.name)} does not unzip to the length in its header")
        return np.frombuffer(raw, channel.dtype)

    def _marks(self, markers: Sequence[Any]) -> tuple[Mark, ...]:
        # Some files count markers from a point other than the first sample, and wrap at 32 bits.
        origin = markers[0].sample_index if markers and markers[0].type_code == "apnd" else 0
        origin = origin if origin >= 2**31 else 0
        rate_hz = self.reader.samples_per_second
        return tuple(
            Mark(
                (marker.sample_index - origin) % 2**32 / rate_hz,
                marker.text or (marker.type_code and marker.type) or "",
            )
            for marker in markers
        )


def recognises(path: Path, opening: bytes) -> bool:
    if len(opening) < 16 or is_text(opening):
        return False
    return any(struct.unpack_from(order + "i", opening, 2)[0] in _REVISIONS for order in "<>")


def open_source(path: Path, options: InputOptions) -> Source:
    contents = read_contents(path)
    reader, warnings = _read_headers(contents.data, path.name)
    channels = reader.datafile.channels
    if any(channel.point_count < 0 or channel.frequency_divider < 1 for channel in channels):
        raise _damaged(path.name, "a channel's length or rate is negative")
    if not reader.is_compressed:
        warnings = _keep_whole(channels, len(contents.data) - reader.data_start_offset, path.name) or warnings
    traces = []
    for number, channel in enumerate(channels, 1):
        name = printable(channel.name) or f"column {number}"
        fault = rate_fault(channel.samples_per_second) if channel.point_count else "holds no samples"
        traces.append(Trace(number, name, printable(channel.units), fault=fault, label=_MODULE.sub("", name)))
    return Source(tuple(traces), _Acq(path.name, contents.data, reader, (*contents.warnings, *warnings)).load)


def _read_headers(data: bytearray, file: str) -> tuple[Any, list[str]]:
    from bioread.header_reader import GraphHeaderReader
    from bioread.reader import Reader

    logging.getLogger("bioread").disabled = True  # it prints what is reported here
    reader = Reader(_Metered(data))
    try:
        check_channels(GraphHeaderReader.bootstrap(reader.acq_file).channel_count, file)
        reader._read_headers()
    except (ValueError, LookupError, ArithmeticError, AttributeError, TypeError) as error:
        # Markers follow plain samples, but come before compressed ones.
        if reader.datafile is None or reader.is_compressed:
            if reader.datafile and reader.acq_file.reads_left < 0:
                raise EupneaError(f"{file} has too many markers to read; save it without compression.") from error
            raise _damaged(file, "its headers are incomplete") from error
    return reader, ["The file's markers could not be read."] if reader.event_markers is None else []


def _keep_whole(channels: Sequence[Any], held_bytes: int, file: str) -> list[str]:
    """Shortens the channels to what a cut file still holds."""
    period = math.lcm(*(channel.frequency_divider for channel in channels))
    if period * len(channels) > _LONGEST_PATTERN:
        raise _damaged(file, "its channels' rates have no common step")
    period_bytes = sum(period // channel.frequency_divider * channel.sample_size for channel in channels)
    spans = [channel.point_count * channel.frequency_divider for channel in channels]
    if sum(channel.data_length for channel in channels) <= held_bytes:
        if max(spans) // period * period_bytes > 16 * held_bytes:
            raise _damaged(file, "its channels' lengths do not agree")
        return []
    # Where the lengths differ, the interleaving changes at a place that a damaged header cannot be trusted to give.
    steps = held_bytes // period_bytes * period
    if steps < 1 or max(spans) - min(spans) > 2 * period:
        raise _damaged(file, "its header claims more samples than it holds")
    for channel in channels:
        channel.point_count = min(channel.point_count, steps // channel.frequency_divider)
    return [
        f"The file is cut short: {100 * steps / max(spans):.3g}% of its samples were read, and its markers are lost."
    ]


def _opens_segment(marker: Any) -> bool:
    return bool(marker.type_code == "apnd" or (not marker.type_code and re.match(r"Segment \d", marker.text)))


def _damaged(file: str, reason: str) -> EupneaError:
    return EupneaError(f"{file} is a damaged or cut BIOPAC file: {reason}; save it again from AcqKnowledge.")

"""EDF, EDF+C and EDF+D, and their 24-bit form, BDF.

edfio reads the signals. It believes the header and joins an EDF+D's records end to end, so the header is checked
against the file's size first, and the records are put at their own times afterwards.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...core.channels import ROLES, Samples
from ...core.errors import EupneaError
from .contents import Contents, read_contents
from .edf_annotations import ONSET, SIGNAL_LOST, annotations_in, only_annotations
from .edf_header import Header, count_records, damaged, is_edf, put_right, ranges, read_header, trace_of
from .labels import EDF_LABEL_LETTERS
from .limits import MAX_MARKS, check_samples
from .marks import Mark
from .options import InputOptions
from .source import Loaded, Series, Source, Trace
from .timing import with_gaps

_ONSET_ROUNDING_S = 0.002


def recognises(path: Path, opening: bytes) -> bool:
    return is_edf(opening)


def open_source(path: Path, options: InputOptions) -> Source:
    contents = read_contents(path, partial(_watch, path.name))
    header = read_header(contents.data, path.name)
    records, warnings = count_records(contents.data, header, path.name)
    if not header.has_waveforms:
        raise only_annotations(annotations_in(contents.data, header, records), path.name)
    traces = tuple(trace_of(contents.data, header, index, number) for number, index in enumerate(header.waveforms, 1))
    return Source(traces, partial(_load, contents, header, records, warnings, path.name))


def _watch(file: str, data: bytearray) -> None:
    """Refuses once even the slowest channel alone would be too much."""
    header = read_header(data, file)
    fewest = min(filter(None, (header.samples[index] for index in header.waveforms)), default=0)
    check_samples((len(data) - header.size) // header.record_bytes * fewest, file)


def _load(
    contents: Contents, header: Header, records: int, warnings: Sequence[str], file: str, traces: Sequence[Trace]
) -> Loaded:
    indexes = [header.waveforms[trace.number - 1] for trace in traces]
    per_record = [header.samples[index] for index in indexes]
    check_samples(records * sum(per_record), file)
    delays_s = _record_delays(contents.data, header, records, file)
    spanned = records + float(delays_s[-1]) / header.record_s
    check_samples(spanned * sum(per_record), file, f"its records jump by {delays_s[-1]:,.0f} s, so split it there")
    found = annotations_in(contents.data, header, records)
    marks, losses = _without_losses(found.marks, header, file)
    if header.sample_bytes == 3:
        physical = [_physical_24_bit(contents.data, header, records, index) for index in indexes]
    else:
        physical = _physical(contents.data, header, records, traces, file)
    series = []
    for values, count, index in zip(physical, per_record, indexes, strict=True):
        rate_hz = count / header.record_s
        if delays_s[-1]:
            places = np.arange(len(values)) + np.repeat(np.rint(delays_s * rate_hz).astype(np.int64), count)
            values = with_gaps(values, places)
        series.append(Series(rate_hz, _blanked(values, rate_hz, losses.get(header.labels[index], ()))))
    return Loaded(tuple(series), (*contents.warnings, *warnings), marks, found.began)


def _without_losses(marks: Sequence[Mark], header: Header, file: str) -> tuple[tuple[Mark, ...], dict[str, list[Mark]]]:
    """The ordinary marks, and by channel label those that stand for lost samples."""
    labels = {SIGNAL_LOST + role: role[:EDF_LABEL_LETTERS] for role in ROLES}
    labels |= {SIGNAL_LOST + label: label for label in header.labels}
    kept: list[Mark] = []
    losses: dict[str, list[Mark]] = {}
    for mark in marks:
        label = labels.get(mark.text, "") if mark.duration_s else ""
        (losses.setdefault(label, []) if label and label in header.labels else kept).append(mark)
    if losses and len(marks) > MAX_MARKS:
        raise EupneaError(f"{file} has over {MAX_MARKS:,} annotations, so not all its gaps can be placed; split it.")
    return tuple(kept), losses


def _blanked(values: Samples, rate_hz: float, losses: Sequence[Mark]) -> Samples:
    values = values.copy() if losses and not values.flags.writeable else values
    done = 0
    for loss in losses:
        first = max(done, round(loss.time_s * rate_hz))
        done = max(done, round((loss.time_s + loss.duration_s) * rate_hz))
        values[first:done] = np.nan
    return values


def _record_delays(data: bytearray, header: Header, records: int, file: str) -> Samples:
    """How much later each record starts than it would with no gaps, from the time stamp that opens its annotations."""
    onsets = np.full(records, np.nan)
    if header.annotation_channels:
        index = header.annotation_channels[0]
        first = header.size + header.sample_bytes * sum(header.samples[:index])
        starts = range(first, first + records * header.record_bytes, header.record_bytes)
        stamps = (ONSET.match(data, start, start + header.sample_bytes * header.samples[index]) for start in starts)
        onsets = np.array([float(stamp[1]) if stamp else np.nan for stamp in stamps])
    delays = onsets - onsets[0] - header.record_s * np.arange(records)
    settled: Samples = np.maximum.accumulate(delays)
    wrong = np.flatnonzero(~(settled - delays <= _ONSET_ROUNDING_S))
    if not len(wrong):
        return np.where(settled > _ONSET_ROUNDING_S, settled, 0.0)
    if not header.is_discontinuous:
        return np.zeros(records)  # continuous by its own word, so it needs no stamps
    problem = "has no time stamp" if np.isnan(onsets[wrong[0]]) else "starts before the one before it has ended"
    raise EupneaError(f"Record {wrong[0] + 1} of {file} {problem}, so its gaps cannot be placed; export it again.")


def _physical(data: bytearray, header: Header, records: int, traces: Sequence[Trace], file: str) -> list[Samples]:
    import edfio

    # With the header put right, edfio has no Python warnings to raise: catching those is not thread-safe.
    put_right(data, records, header)
    whole = memoryview(data)[: header.size + records * header.record_bytes]
    try:
        signals = edfio.read_edf(whole, header_encoding="latin-1").signals
        if len(signals) != len(header.waveforms):
            raise damaged(file, "its annotation channel is mislabelled")
        chosen = [signals[trace.number - 1] for trace in traces]
        for signal in chosen:
            # Asked for a range that it cannot parse, edfio raises; asked for data, it would return raw counts.
            _ = signal.physical_range, signal.digital_range
        return [signal.data for signal in chosen]
    except (ValueError, ArithmeticError) as error:
        raise damaged(file, str(error)) from error


def _physical_24_bit(data: bytearray, header: Header, records: int, index: int) -> Samples:
    """edfio would widen every channel of a BDF file in memory, wanted or not."""
    triples = header.bytes_of(data, index, records).reshape(records, -1, 3)
    widened = np.zeros((*triples.shape[:2], 4), np.uint8)
    widened[..., 1:] = triples
    low, high, digital_low, digital_high = ranges(data, header, index)
    counts: Samples = (widened.view("<i4").reshape(-1) >> 8).astype(np.float64)
    return (counts - digital_low) * ((high - low) / (digital_high - digital_low)) + low

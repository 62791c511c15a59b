"""The annotations of an EDF+ or BDF+ file, whether or not it holds waveforms."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time
from itertools import islice
from pathlib import Path

import numpy as np

from ...core.errors import EupneaError
from .contents import read_contents, read_opening
from .edf_header import Header, count_records, is_edf, read_header
from .labels import printable
from .limits import MAX_MARK_LETTERS, MAX_MARKS
from .marks import Mark, moved
from .source import quoted

SIGNAL_LOST = "Signal lost: "
"""EDF has no value for a lost sample, so Eupnea's export notes the stretch."""
ONSET = re.compile(rb"([+-]\d{1,12}(?:\.\d{0,30})?)[\x14\x15]")
# One with no text only keeps a record's time.
_ANNOTATION = re.compile(rb"([+-]\d{1,12}(?:\.\d{0,30})?)(?:\x15(\d{1,12}(?:\.\d{0,30})?))?\x14{1,8}([^\0\x14][^\0]*)")
_DAY_S = 86_400
_MOST_NAMED = 4


@dataclass(frozen=True)
class Annotations:
    marks: tuple[Mark, ...]
    """In the order of time, counted from `began`."""
    began: str
    """ISO 8601. Only a time of day if the file withholds its date, and empty if it gives neither."""
    warnings: tuple[str, ...] = ()


def annotations_of(path: Path) -> Annotations:
    if not is_edf(read_opening(path)):
        raise EupneaError(f"{path.name} is not an EDF+ or BDF+ file; name one that holds annotations.")
    contents = read_contents(path)
    header = read_header(contents.data, path.name)
    if not header.annotation_channels:
        raise EupneaError(f"{path.name} has no annotation channel; name an EDF+ file that has one.")
    records, warnings = count_records(contents.data, header, path.name)
    found = annotations_in(contents.data, header, records)
    if re.search(rb"SRN=\d+ +MID=", contents.data[: header.size]) and any(mark.duration_s for mark in found.marks):
        warnings.append("A ResMed device notes an event as it ends, so look for each one just before its mark.")
    return replace(found, warnings=(*contents.warnings, *warnings))


def annotations_in(data: bytearray, header: Header, records: int) -> Annotations:
    origin_s = 0.0
    if header.annotation_channels and header.has_waveforms:  # the header's start has no fraction of a second
        first = ONSET.match(header.bytes_of(data, header.annotation_channels[0], 1).tobytes())
        origin_s = float(first[1]) if first else 0.0
    marks = sorted(islice(_marks(data, header, records, origin_s), MAX_MARKS + 1), key=lambda mark: mark.time_s)
    began = moved(header.start, origin_s)
    return Annotations(tuple(marks), began if header.is_dated else began.partition("T")[2])


def only_annotations(found: Annotations, file: str) -> EupneaError:
    kinds = Counter(printable(mark.text) for mark in found.marks)
    named = [f"{count:,} × {quoted(text)}" for text, count in kinds.most_common(_MOST_NAMED)]
    named += [f"{len(kinds) - _MOST_NAMED:,} other kinds"] * (len(kinds) > _MOST_NAMED)
    return EupneaError(
        f"{file} holds only annotations ({', '.join(named) or 'all of them empty'}); open the file with the waveforms "
        "that they belong to, and give this one as its annotations."
    )


def aligned(found: Annotations, began: str, file: str) -> tuple[list[Mark], list[str]]:
    """The marks on the clock of a recording that began at `began`. `file` is the annotations' own."""
    advice = "so the two cannot be aligned; open the recording alone, or export both with their start times"
    if not (began and found.began):
        raise EupneaError(f"{file if began else 'The recording'} gives no start time, {advice}.")
    ours, theirs = (
        datetime.fromisoformat(text) if "T" in text else datetime.combine(datetime.min, time.fromisoformat(text))
        for text in (began, found.began)
    )
    if ours.tzinfo:
        raise EupneaError(f"The recording's start has a time zone and that of {file} has none, {advice}.")
    later_s = (theirs - ours).total_seconds()
    warnings = [f"{file}: {warning}" for warning in found.warnings]
    if "T" not in began or "T" not in found.began:
        later_s = (later_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2
        warnings.append(f"{file} was aligned by the time of day alone, as a date is withheld; check that it belongs.")
    return [replace(mark, time_s=mark.time_s + later_s) for mark in found.marks], warnings


def _marks(data: bytearray, header: Header, records: int, origin_s: float) -> Iterator[Mark]:
    for index in header.annotation_channels:
        closed = np.pad(header.bytes_of(data, index, records), ((0, 0), (0, 1)))  # a full record has no closing zero
        for found in _ANNOTATION.finditer(closed.reshape(-1).data):
            for text in re.finditer(rb"[^\x14]+", found[3]):
                yield Mark(float(found[1]) - origin_s, _decoded(text[0]), float(found[2] or 0))


def _decoded(text: bytes) -> str:
    try:
        return text.decode()[:MAX_MARK_LETTERS]
    except UnicodeDecodeError:  # the standard asks for UTF-8
        return text[:MAX_MARK_LETTERS].decode("latin-1")

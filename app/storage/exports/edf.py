"""EDF+C, with the breaths, events, log and valve moves as annotations.

The bytes are laid out here because edfio puts an annotation in the record of its onset and pads all records to the
fullest. The settings at time zero would then be paid for in every second of a night.
"""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import ceil, isfinite

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ...core.channels import ROLES
from ...core.display import in_words, printable
from ...core.errors import EupneaError
from ...core.recording import Signal
from ..formats.edf_annotations import SIGNAL_LOST
from ..formats.labels import EDF_LABEL_LETTERS
from ..letters import in_plain_letters, unaccented
from .edf_basis import PART, Basis, Placed
from .edf_fitting import TOP, Scale, record_length, scales_for
from .export import Export
from .timeline import timeline

EQUIPMENT = "Eupnea"
LABEL_LETTERS = EDF_LABEL_LETTERS
NUMBER_LETTERS = 24
_UNITS = {"°C": "degC", "cmH2O.s/L": "cmH2Os/L", "L/min STPD": "slpm"}
MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_YEARS = range(1985, 2085)
_TEXT_BYTES = 500
_BYTES_AT_A_TIME = 2**22


@dataclass(frozen=True, eq=False)
class _Lane:
    label: str
    about: str
    unit: str
    scale: Scale
    counts: NDArray[np.int16]
    """One row a record."""


def write(export: Export) -> Iterator[bytes]:
    signals = export.recording.signals
    read = {role: signal for role, signal in signals.items() if np.isfinite(signal.values).any()}
    if not read:
        raise EupneaError("This session holds no samples, so there is nothing to put in an EDF file.")
    length = record_length([signal.channel.rate_hz for signal in read.values()], export.recording.duration_s)
    record_s = float(length)
    sizes = {role: max(1, round(signal.channel.rate_hz * record_s)) for role, signal in read.items()}
    records = max(ceil((_first(signal) + len(signal.values)) / sizes[role]) for role, signal in read.items())
    lanes = {
        role: _lanes(signal, number, records, sizes[role]) for number, (role, signal) in enumerate(read.items(), 1)
    }
    in_order = [own[0] for own in lanes.values()] + [lane for own in lanes.values() for lane in own[1:]]
    annotations = [
        *_annotations(export),
        *(one for role, own in lanes.items() for one in _losses(role, own[0], record_s)),
        *(_annotation(0.0, None, part) for part in _basis(export, lanes, in_order).parts()),
    ]
    notes = _spread(annotations, records, length)
    yield _header(export, in_order, records, length, notes.shape[1])
    step = max(1, _BYTES_AT_A_TIME // (2 * sum(sizes.values())))
    for first in range(0, records, step):
        yield np.hstack([one[first : first + step] for one in (*(lane.counts for lane in in_order), notes)]).tobytes()


def checksum(signals: Sequence[NDArray[np.int16]]) -> int:
    total = 0
    for counts in signals:
        total = zlib.crc32(counts.astype("<i2", copy=False).tobytes(), total)
    return total


def _first(signal: Signal) -> int:
    return max(0, round(signal.channel.start_s * signal.channel.rate_hz))


def _lanes(signal: Signal, number: int, records: int, size: int) -> list[_Lane]:
    role, first = signal.channel.role, _first(signal)
    names = ((role[:LABEL_LETTERS], role), (f"Detail {number}", f"{role} in finer steps, without its spikes"))
    lanes = []
    for (label, about), scale in zip(names, scales_for(signal.values[np.isfinite(signal.values)]), strict=False):
        counts = np.full(records * size, -TOP, "<i2")
        counts[first : first + len(signal.values)] = scale.counts(signal.values)
        unit = _UNITS.get(ROLES[role].unit, ROLES[role].unit)
        lanes.append(_Lane(label, about, unit, scale, counts.reshape(records, size)))
    return lanes


def _basis(export: Export, lanes: dict[str, list[_Lane]], in_order: Sequence[_Lane]) -> Basis:
    recording = export.recording
    return Basis(
        checksum=checksum([lane.counts for lane in in_order]),
        test=export.result.test,
        settings=dict(export.settings),
        channels={
            role: Placed(
                rate_hz=signal.channel.rate_hz,
                start_s=signal.channel.start_s,
                first=_first(signal),
                samples=len(signal.values),
                labels=tuple(lane.label for lane in lanes.get(role, ())),
            )
            for role, signal in recording.signals.items()
        },
        calibration={name: value for name, value in recording.calibration.items() if isfinite(value)},
        actuators=recording.actuators,
        actuations=recording.actuations,
        notes=recording.notes,
        warnings=recording.warnings,
        simulated=bool(export.simulated),
        began=began.isoformat(timespec="seconds") if (began := _began(export)) else "",
    )


def _annotations(export: Export) -> Iterator[bytes]:
    result = export.result
    if export.simulated:
        yield _annotation(0.0, None, export.simulated)
    yield _annotation(0.0, None, f"Test: {export.title}, {result.status}. {result.reason or ''}")
    for row in result.breaths:
        verdict = "sampled" if row.sampled else "accepted" if row.accepted else f"rejected ({'; '.join(row.reasons)})"
        words = f"Breath: {row.kind.replace('_', ' ')}, {verdict}"
        yield _annotation(row.inspiration_start_s, row.expiration_end_s, words)
    for moment in timeline(export):
        if moment.kind == "event":
            words = f"Event: {moment.name}"
        elif moment.kind in ("comment", "actuator"):
            words = moment.text
        elif moment.kind in ("prompt", "abort"):
            words = f"{in_words(moment.kind)}: {moment.text}"
        else:
            words = f"{in_words(moment.kind)}: {moment.name}" + f", {moment.text}" * bool(moment.text)
        if words.strip() and not PART.match(words):
            yield _annotation(moment.start_s, moment.end_s, words)


def _losses(role: str, lane: _Lane, record_s: float) -> Iterator[bytes]:
    """Gaps, and the room that is left in the last record."""
    edges = np.flatnonzero(np.diff(lane.counts.ravel() == -TOP, prepend=False, append=False))
    for start_s, end_s in (edges * record_s / lane.counts.shape[1]).reshape(-1, 2).tolist():
        yield _annotation(start_s, end_s, SIGNAL_LOST + role)


def _annotation(start_s: float, end_s: float | None, text: str) -> bytes:
    timing = _seconds(f"{start_s:+.7f}")
    if end_s is not None and end_s >= start_s:
        timing += "\x15" + _seconds(f"{end_s - start_s:.7f}")
    words = printable(text).strip().encode()[:_TEXT_BYTES].decode(errors="ignore")
    return f"{timing}\x14{words}\x14\0".encode()


def _seconds(decimals: str) -> str:
    return decimals.rstrip("0").rstrip(".")


def _spread(annotations: Sequence[bytes], records: int, length: str) -> NDArray[np.int16]:
    """Each record opens with its own time, and takes an even share of the annotations, which keep their own."""
    rows = [_annotation(number * float(length), None, "") for number in range(records)]
    share, number = sum(map(len, annotations)) / records + len(rows[-1]), 0
    for annotation in sorted(annotations, key=lambda one: float(re.split(b"[\x14\x15]", one, maxsplit=1)[0])):
        if len(rows[number]) >= share and number < records - 1:
            number += 1
        rows[number] += annotation
    width = 2 * ceil(max(map(len, rows)) / 2)
    return np.frombuffer(b"".join(row.ljust(width, b"\0") for row in rows), "<i2").reshape(records, -1)


def _began(export: Export) -> datetime | None:
    """EDF keeps the time on the wall, with no zone."""
    return export.started_at and export.started_at.astimezone().replace(tzinfo=None)


def _header(export: Export, lanes: Sequence[_Lane], records: int, length: str, note_size: int) -> bytes:
    began, patient = _began(export), export.patient
    began = began if began and began.year in _YEARS else None
    sex = {"female": "F", "male": "M"}.get((patient.sex if patient else export.settings.get("sex")) or "", "X")
    who = f"X {sex} X X"
    if patient:
        number, name = header_word(patient.record_number)[:NUMBER_LETTERS], header_word(in_plain_letters(patient.name))
        who = f"{number} {sex} {_day(patient.born)} {name}"
    session = "X" if export.session_id is None else export.session_id
    opening = (
        ("0", 8),
        (who, 80),
        (f"Startdate {_day(began)} {session} X {EQUIPMENT}_{__version__} {export.simulated}", 80),
        (f"{began or datetime(_YEARS[0], 1, 1):%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(lanes) + 2), 8),
        ("EDF+C", 44),
        (records, 8),
        (length, 8),
        (len(lanes) + 1, 4),
    )
    signals = [
        *((one.label, one.about, one.unit, *one.scale.ends, -TOP, TOP, "", one.counts.shape[1], "") for one in lanes),
        ("EDF Annotations", "", "", -1, 1, -32768, 32767, "", note_size, ""),
    ]
    widths = (LABEL_LETTERS, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    fields = (*opening, *((signal[place], width) for place, width in enumerate(widths) for signal in signals))
    return "".join(str(value)[:width].ljust(width) for value, width in fields).encode("ascii")


def _day(day: date | None) -> str:
    return f"{day.day:02}-{MONTHS.split()[day.month - 1]}-{day.year:04}" if day else "X"


def header_word(text: str) -> str:
    """The header is ASCII, and its parts have no spaces: Nguyễn Thị Ánh is Nguyen_Thi_Anh."""
    return re.sub(r"[^!-~]", "?", "_".join(unaccented(text).split())) or "X"

"""A file's comments, annotations and breath marks, and how they become a recording's notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...core.recording import ANNOTATION, ANNOTATION_END, Note
from .labels import printable
from .limits import MAX_MARK_LETTERS, MAX_MARKS

_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Mark:
    time_s: float
    """From the file's first sample."""
    text: str
    duration_s: float = 0.0


def as_notes(marks: Sequence[Mark], end_s: float) -> tuple[tuple[Note, ...], list[str]]:
    """Notes in the order of time, cut to the recording's length, and warnings about the marks left out."""
    warnings = [f"Only the first {MAX_MARKS:,} of the file's marks were read."] if len(marks) > MAX_MARKS else []
    notes, outside = [], 0
    for mark in marks[:MAX_MARKS]:
        if not (text := printable(mark.text[:MAX_MARK_LETTERS])):
            continue
        if not (mark.time_s <= end_s + _ROUNDING_S and mark.time_s + mark.duration_s >= -_ROUNDING_S):
            outside += 1
            continue
        # Rounded, so that one mark's end and the next one's start are the same moment.
        first_s, last_s = (min(max(round(s, 9), 0.0), end_s) for s in (mark.time_s, mark.time_s + mark.duration_s))
        notes.append(Note(first_s, "mark", ANNOTATION, text))
        if last_s > first_s:
            notes.append(Note(last_s, "mark", ANNOTATION_END, text))
    if outside:
        warnings.append(f"Left out {outside:,} of {len(marks):,} marks, which lie outside the recording.")
    return tuple(sorted(notes, key=lambda note: (note.time_s, note.key == ANNOTATION))), warnings


def moved(moment: datetime | None, seconds: float) -> str:
    """A start time in ISO 8601, so many seconds later. Empty if there is none, or it leaves the calendar."""
    try:
        return (moment + timedelta(seconds=seconds)).isoformat() if moment else ""
    except (OverflowError, ValueError):
        return ""

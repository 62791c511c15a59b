"""Whether some free text names a patient, and which records do."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy import JSON, Text

from . import schema
from .letters import in_plain_letters
from .records import Patient

SHORTEST_WORD, SHORTEST_NUMBER = 3, 4
"""Anything shorter is found in too much that has nothing to do with them."""
_SEARCHED = (
    "sessions",
    "notes",
    "reports",
    "signatures",
    "amendments",
    "presets",
    "boxes",
    "calibrations",
    "alarm_log",
)


def names(text: str, patient: Patient, *, loosely: bool = False) -> bool:
    """By their whole name in any order, their record number or their date of birth; `loosely`, by any one name."""
    words, own = _words(text), _words(patient.name)
    if len("".join(own)) >= SHORTEST_WORD and set(own) <= set(words):
        return True
    if loosely and any(len(word) >= SHORTEST_WORD and word in words for word in own):
        return True
    marks = (_words(patient.record_number), _words(patient.born.isoformat() if patient.born else ""))
    return any(
        len("".join(mark)) >= SHORTEST_NUMBER and f" {' '.join(mark)} " in f" {' '.join(words)} " for mark in marks
    )


def records_naming(plain: sqlite3.Connection, patient: Patient) -> Iterator[str]:
    for table in _SEARCHED:
        worded = [f'"{one.name}"' for one in schema.metadata.tables[table].c if isinstance(one.type, Text | JSON)]
        key = "name" if table in ("presets", "boxes") else "id"
        for own, *texts in plain.execute(f"SELECT {key}, {', '.join(worded)} FROM {table}"):
            if any(isinstance(text, str) and names(_unescaped(text), patient) for text in texts):
                yield f"{table} {own}"


def _unescaped(text: str) -> str:
    """JSON is stored with its accents as escapes."""
    with suppress(ValueError):
        return json.dumps(json.loads(text), ensure_ascii=False) if "\\u" in text else text
    return text


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", in_plain_letters(text.casefold()))

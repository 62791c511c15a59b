"""Tidy tables: one row an observation, and each row says whose it is, so that sessions can be stacked."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...core.channels import ROLES
from ...core.display import in_words
from .export import Export
from .spreadsheet import Cell, as_csv, lines
from .timeline import timeline

_SAMPLES_AT_A_TIME = 50_000


def results(export: Export) -> Iterator[bytes]:
    """One row for the status, and one for each value, finding and warning, and for a signed interpretation."""
    result = export.result
    rows: list[Sequence[Cell]] = [("status", result.status, "", None, "", None, None, result.reason)]
    for name, value, quantity in export.values():
        low, high = result.intervals.get(name, (None, None))
        rows.append(("value", name, quantity.label, value, quantity.unit, low, high, quantity.interval_of))
    rows += [("finding", name, in_words(name), None, "", None, None, text) for name, text in result.findings.items()]
    rows += [("warning", "", "", None, "", None, None, text) for text in result.warnings]
    if signed := export.signature:
        rows.append(("interpretation", "signed_by", signed.signed_by, None, "", None, None, signed.text))
    return _table(export, ("kind", "name", "label", "value", "unit", "low_95", "high_95", "text"), rows)


def breaths(export: Export) -> Iterator[bytes]:
    found = export.result.breaths
    fields = ("inspiration_start_s", "expiration_start_s", "expiration_end_s", "kind", "accepted", "sampled")
    measures = list(dict.fromkeys(name for row in found for name in row.measures))
    rows = (
        (number, *(getattr(row, name) for name in fields), "; ".join(row.reasons), *map(row.measures.get, measures))
        for number, row in enumerate(found, 1)
    )
    return _table(export, ("breath", *fields, "reasons", *measures), rows)


def events(export: Export) -> Iterator[bytes]:
    rows = ((one.start_s, one.end_s, one.kind, one.name, one.value, one.text) for one in timeline(export))
    return _table(export, ("start_s", "end_s", "kind", "name", "value", "text"), rows)


def samples(export: Export) -> Iterator[bytes]:
    """Channel after channel, since each has its own rate. A lost sample has no value."""
    yield from as_csv(("session_id", "simulated", "channel", "unit", "time_s", "value"), ())
    for role, signal in export.recording.signals.items():
        opening = lines([(export.session_id, export.simulated, role, ROLES[role].unit)]).decode().rstrip()
        for first in range(0, len(signal.values), _SAMPLES_AT_A_TIME):
            values = signal.values[first : first + _SAMPLES_AT_A_TIME]
            times_s = np.round(signal.channel.start_s + (first + np.arange(len(values))) / signal.channel.rate_hz, 9)
            yield "".join(
                f"{opening},{time_s},{value if value == value else ''}\r\n"
                for time_s, value in zip(times_s.tolist(), values.tolist(), strict=True)
            ).encode()


def _table(export: Export, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    patient, started_at = export.patient, export.started_at
    whose: dict[str, Cell] = {
        "session_id": export.session_id,
        "patient": patient.name if patient else None,
        "record_number": patient.record_number if patient else None,
        "started_at": started_at.astimezone().isoformat(timespec="seconds") if started_at else None,
        "test": export.result.test,
        "status": export.result.status,
        "simulated": export.simulated,
    }
    return as_csv((*whose, *header), ((*whose.values(), *row) for row in rows))

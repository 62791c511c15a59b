"""The history of calibrations. Entries are only ever added."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import RowMapping, insert, select

from . import schema
from .audit.chain import Change
from .audit.trail import started_by
from .database import Database, plain_of
from .records import as_stored
from .rights import has_operators

_TIMES = ("at", "expires_at")


@dataclass(frozen=True)
class Calibration:
    rig: str
    target: str
    simulated: bool
    test: str
    operator: str
    at: datetime
    expires_at: datetime | None
    """None for one that failed."""
    passed: bool
    reason: str = ""
    """Why it failed, or what a pass warned of."""
    conditions: Mapping[str, Any] = field(default_factory=dict)
    """The room and the reference, by the names of their settings."""
    measured: Mapping[str, float] = field(default_factory=dict)
    corrections: Mapping[str, float] = field(default_factory=dict)
    """What it puts in force."""
    sensors: Mapping[str, str] = field(default_factory=dict)
    instruments: Mapping[str, str] = field(default_factory=dict)
    """By role: how each was scaled, and the model and serial number behind it."""
    session_id: int | None = None
    id: int | None = None


class CalibrationStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def history(self, rig: str | None = None) -> list[Calibration]:
        """In the order in which they were made, whatever the computer's clock said: every rig's, or one's."""
        table = schema.calibrations
        query = select(table).order_by(table.c.id)
        with self._database.transaction() as connection:
            rows = connection.execute(query if rig is None else query.where(table.c.rig == rig))
            return [_entry(row) for row in rows.mappings()]

    def add(self, entry: Calibration) -> Calibration:
        """Where there are operators it is the work of whoever began its session, though the window has locked since."""
        table, words = schema.calibrations, f"{entry.rig}: {entry.target} {'passed' if entry.passed else 'failed'}"
        with self._database.change(change := Change("calibrated", words), None) as connection:
            began = started_by(connection, entry.session_id) if entry.session_id else None
            change.by = began or self._database.require("record", connection)
            if has_operators(plain_of(connection)):
                entry = replace(entry, operator=change.by)
            row = asdict(entry)
            row |= {name: as_stored(row[name]) for name in _TIMES if row[name]}
            return replace(entry, id=connection.execute(insert(table).values(row).returning(table.c.id)).scalar_one())


def _entry(row: RowMapping) -> Calibration:
    return Calibration(**{**row, **{name: row[name].replace(tzinfo=UTC) for name in _TIMES if row[name]}})

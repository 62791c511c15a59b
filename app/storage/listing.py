"""Sessions as lines of a list, without their signals or whole results."""

from datetime import UTC
from typing import NamedTuple

from filelock import Timeout
from sqlalchemy import ColumnElement, func, select

from . import schema
from .database import Database
from .records import SessionEntry, State


class Heading(NamedTuple):
    """What a session can be found by."""

    id: int
    name: str
    record_number: str
    test: str
    days: str
    """Of its start, in the computer's time zone; and of its file's, if that is known."""
    source: str


def headings(database: Database) -> list[Heading]:
    """Of every session, newest first."""
    own, patient, began = schema.sessions.c, schema.patients.c, schema.origins.c.began
    days = func.printf("%s %.10s", func.date(own.started_at, "localtime"), began)
    who = func.coalesce(patient.name, ""), func.coalesce(patient.record_number, "")
    joined = schema.sessions.outerjoin(schema.patients).outerjoin(schema.origins)
    query = select(own.id, *who, own.test, days, own.source).select_from(joined).order_by(own.id.desc())
    with database.transaction() as connection:
        return list(map(Heading._make, connection.execute(query).all()))


def entries(database: Database, *conditions: ColumnElement[bool], newest: int | None = None) -> list[SessionEntry]:
    """Oldest first."""
    sessions, results = schema.sessions, schema.results
    own = results.alias()
    last_result = select(func.max(own.c.id)).where(own.c.session_id == sessions.c.id).scalar_subquery()
    joined = sessions.outerjoin(results, results.c.id == last_result.correlate(sessions)).outerjoin(schema.origins)
    listed = [column for column in sessions.c if column.name not in ("calibration", "actuators", "warnings")]
    query = select(*listed, results.c.status, results.c.headline, schema.origins.c.began).select_from(joined)
    with database.transaction() as connection:
        rows = connection.execute(query.where(*conditions).order_by(sessions.c.id.desc()).limit(newest)).all()
    return [
        SessionEntry(
            id=row.id,
            test=row.test,
            patient_id=row.patient_id,
            started_at=row.started_at.replace(tzinfo=UTC),
            duration_s=row.duration_s,
            state=_state(database, row.id) if row.state == "recording" else row.state,
            source=row.source,
            simulated=row.simulated,
            settings=row.settings,
            status=row.status,
            values=row.headline or {},
            began=row.began or "",
        )
        for row in reversed(rows)
    ]


def _state(database: Database, session_id: int) -> State:
    """Of a session that was last seen recording."""
    try:
        with database.lock(f"session-{session_id}").acquire(blocking=False):
            pass
    except Timeout:
        return "recording"
    with database.transaction() as connection:  # It may have ended well in the meantime.
        query = select(schema.sessions.c.state).where(schema.sessions.c.id == session_id)
        state: State = connection.execute(query).scalar_one()
    return "interrupted" if state == "recording" else state

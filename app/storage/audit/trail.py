"""Reading the audit trail, and entering events that change no row."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection, select

from .. import schema
from ..database import Database
from ..rights import Right
from .chain import SAMPLES, STARTED, Change


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    operator: str
    action: str
    patient_id: int | None
    session_id: int | None
    reason: str
    detail: str
    erased: bool
    """Its reason and its detail went with an erasure."""
    hash: str


class Trail:
    def __init__(self, database: Database) -> None:
        self._database = database

    def record(
        self,
        action: str,
        detail: str = "",
        *,
        reason: str = "",
        patient_id: int | None = None,
        session_id: int | None = None,
        needs: Right | None = None,
    ) -> None:
        """An event, such as an export. Give the patient or the session that it is about: an erasure goes by them."""
        enter(self._database, Change(action, detail, reason, patient_id, session_id), needs)

    def entries(
        self,
        patient_id: int | None = None,
        session_id: int | None = None,
        newest: int | None = None,
        *,
        samples: bool = False,
    ) -> list[AuditEntry]:
        """Oldest first. A recording adds an entry with each chunk, and those are left out unless asked for."""
        own = schema.audit.c
        query = select(*(one for one in own if one is not own.seals)).order_by(own.id.desc()).limit(newest)
        for column, wanted in ((own.patient_id, patient_id), (own.session_id, session_id)):
            query = query if wanted is None else query.where(column == wanted)
        with self._database.transaction() as connection:
            rows = connection.execute(query if samples else query.where(own.action != SAMPLES)).all()
        return [
            AuditEntry(
                row.id,
                datetime.fromisoformat(row.at),
                row.operator,
                row.action,
                row.patient_id,
                row.session_id,
                row.reason or "",
                row.detail or "",
                row.salt is None,
                row.hash,
            )
            for row in reversed(rows)
        ]


def enter(database: Database, event: Change, needs: Right | None = None) -> None:
    """It changes no row, and is entered all the same."""
    with database.change(replace(event, always=True), needs):
        pass


def started_by(connection: Connection, session_id: int) -> str | None:
    own = schema.audit.c
    query = select(own.operator).where(own.session_id == session_id, own.action == STARTED).limit(1)
    name: str | None = connection.scalar(query)
    return name

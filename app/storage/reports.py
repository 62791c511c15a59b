"""What clinicians have written on visits. Reports are only ever added: a later one amends those before it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from sqlalchemy import RowMapping, insert, select

from ..core.panel import Panel
from . import schema
from .audit.chain import Change, checked_reason
from .database import Database
from .records import as_stored
from .signatures import check_seals, in_signed_report, reason_to_amend, signer, unless_virtual


@dataclass(frozen=True)
class Report:
    session_id: int
    """The first of its visit."""
    at: datetime
    software_version: str
    patient: str
    """The name and the record number, as they stood."""
    sessions: tuple[int, ...]
    left_out: tuple[int, ...]
    panel: Panel
    """As its writer saw it."""
    text: str
    signed_by: str | None = None
    """None for a draft."""
    id: int | None = None
    reason: str = ""
    """Why it amends a signed one."""


class ReportStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, session_ids: Collection[int]) -> list[Report]:
        """Those on the visit that has these sessions, oldest first."""
        table = schema.reports
        query = select(table).where(table.c.session_id.in_(session_ids)).order_by(table.c.id)
        with self._database.transaction() as connection:
            return [_report(row) for row in connection.execute(query).mappings()]

    def add(self, report: Report) -> Report:
        """Raises `NeedsReason` for a signed one that follows another without saying why."""
        table, sessions = schema.reports, {report.session_id, *report.sessions, *report.left_out}
        change = Change("report-drafted", reason=checked_reason(report.reason), session_id=report.session_id)
        if report.signed_by is not None:
            check_seals(self._database, report.sessions)
        with self._database.change(change, None) as connection:
            report = replace(report, reason="")
            if report.signed_by is None:
                self._database.require(unless_virtual(connection, sessions, "analyse"), connection)
            else:
                report = replace(report, signed_by=signer(self._database, connection, report.signed_by))
                change.action, change.detail = "report-signed", f"signed as {report.signed_by}"
                if in_signed_report(connection, sessions):
                    change.action = "report-amended"
                    change.reason = reason_to_amend(connection, "The report on this visit", change.reason)
                    report = replace(report, reason=change.reason)
            row = vars(report) | {"at": as_stored(report.at), "panel": report.panel.to_json()}
            return replace(report, id=connection.execute(insert(table).values(row).returning(table.c.id)).scalar_one())

    def constants(self, session_id: int) -> Mapping[str, float]:
        """The calibration that a session was recorded with, without reading its samples."""
        query = select(schema.sessions.c.calibration).where(schema.sessions.c.id == session_id)
        with self._database.transaction() as connection:
            return dict(connection.execute(query).scalar_one())


def _report(row: RowMapping) -> Report:
    ids = {name: tuple(row[name]) for name in ("sessions", "left_out")} | {"reason": row["reason"] or ""}
    return Report(**{**row, **ids, "at": row["at"].replace(tzinfo=UTC), "panel": Panel.from_json(row["panel"])})

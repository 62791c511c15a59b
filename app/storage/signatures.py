"""Signed results, and the rule for all that is signed: it stays, and only an amendment with a reason follows it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection, func, insert, select

from ..core.errors import EupneaError
from . import schema
from .audit.chain import Change, checked_reason
from .audit.verify import is_as_sealed
from .database import Database, plain_of
from .operators import same_name
from .records import now
from .rights import Denied, Right, has_operators

NO_REASON = "No reason was given."


class NeedsReason(EupneaError):
    """It would amend something that is signed. Ask why, and try again."""


@dataclass(frozen=True)
class Signature:
    session_id: int
    result_id: int
    at: datetime
    signed_by: str
    text: str
    """The clinician's interpretation."""
    reason: str
    """Why it amends the one before. Empty in the first."""
    id: int


class SignatureStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, session_id: int) -> list[Signature]:
        """Oldest first."""
        table = schema.signatures
        with self._database.transaction() as connection:
            rows = connection.execute(select(table).where(table.c.session_id == session_id).order_by(table.c.id))
            return [Signature(**{**row, "at": row["at"].replace(tzinfo=UTC)}) for row in rows.mappings()]

    def cover(self, session_id: int) -> bool:
        """Whether it is signed, by itself or in a visit's report. A new result is then an amendment."""
        with self._database.transaction() as connection:
            return _is_signed(connection, session_id) or in_signed_report(connection, [session_id])

    def add(self, session_id: int, result_id: int, text: str, signed_by: str | None, reason: str = "") -> None:
        """`result_id` is the result that the clinician saw, and must still be the newest."""
        results = schema.results.c
        change = Change("result-signed", f"result {result_id}", checked_reason(reason), session_id=session_id)
        self._database.require("sign")
        check_seals(self._database, [session_id])
        with self._database.change(change, "sign") as connection:
            name = signer(self._database, connection, signed_by)
            if connection.scalar(select(func.max(results.id)).where(results.session_id == session_id)) != result_id:
                raise EupneaError("The result has changed since it was opened. Look at it again, and then sign.")
            if again := _is_signed(connection, session_id):
                change.action = "signature-amended"
                if not change.reason:
                    raise _needs_reason(f"Session {session_id}")
            change.detail += f", signed as {name}"
            row = {"session_id": session_id, "result_id": result_id, "at": now(), "signed_by": name, "text": text}
            connection.execute(insert(schema.signatures).values(**row, reason=change.reason if again else ""))


def check_seals(database: Database, session_ids: Collection[int]) -> None:
    """Before signing, and outside its transaction: a night's samples take too long to hold up a recording for."""
    with database.transaction() as connection:
        for session_id in sorted(session_ids):
            if not is_as_sealed(plain_of(connection), session_id):
                raise EupneaError(
                    f"Session {session_id} is no longer as it was stored, so nothing was signed. "
                    "`eupnea verify` names what has changed."
                )


def signer(database: Database, connection: Connection, name: str | None) -> str:
    """Where there are operators, each signs in their own name alone."""
    if not has_operators(plain_of(connection)):
        if not name:
            raise EupneaError("A signature needs a name.")
        return name
    own = database.require("sign", connection)
    if name and not same_name(name, own):
        raise Denied(f"{own} is signed in, and cannot sign as {name}.")
    return own


def amends(database: Database, connection: Connection, session_id: int, reason: str) -> str | None:
    """The reason to keep with a new result, or None if the session is not signed."""
    alone = _is_signed(connection, session_id)
    if not alone and not in_signed_report(connection, [session_id]):
        return None
    database.require("sign", connection)
    if alone and not reason:
        raise _needs_reason(f"Session {session_id}")
    return reason_to_amend(connection, f"A report on session {session_id}", reason)


def reason_to_amend(connection: Connection, what: str, reason: str) -> str:
    """Of a visit's report. Scripts amended those before they could give a reason, and with no operators still may."""
    if not reason and has_operators(plain_of(connection)):
        raise _needs_reason(what)
    return reason or NO_REASON


def in_signed_report(connection: Connection, session_ids: Collection[int]) -> bool:
    own = schema.reports.c
    used = func.json_each(own.sessions).table_valued("value")
    uses = select(used.c.value).where(used.c.value.in_(session_ids)).exists()
    return connection.scalar(select(own.id).where(own.signed_by.is_not(None), uses).limit(1)) is not None


def unless_virtual(connection: Connection, session_ids: Collection[int], right: Right) -> Right | None:
    """The virtual patient's sessions need no sign-in, while they are filed under nobody."""
    own = schema.sessions.c
    virtual = select(func.count()).where(own.id.in_(session_ids), own.simulated, own.patient_id.is_(None))
    return None if connection.scalar(virtual) == len(set(session_ids)) else right


def _is_signed(connection: Connection, session_id: int) -> bool:
    own = schema.signatures.c
    return connection.scalar(select(own.id).where(own.session_id == session_id).limit(1)) is not None


def _needs_reason(what: str) -> NeedsReason:
    return NeedsReason(f"{what} is signed, so this is an amendment. Give its reason (--reason TEXT).")

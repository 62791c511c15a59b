"""When imported recordings were made, without reading their samples."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select

from . import schema
from .records import SessionEntry
from .store import Store


def recorded_at(store: Store, entries: Sequence[SessionEntry]) -> dict[int, datetime]:
    """By session: the time that its file gave, taken as local unless it named a zone; or else the session's start."""
    own, found = schema.origins.c, {entry.id: entry.started_at for entry in entries}
    with store._database.transaction() as connection:
        for row in connection.execute(
            select(own.session_id, own.began).where(own.session_id.in_(found), own.began != "")
        ):
            try:
                found[row.session_id] = datetime.fromisoformat(row.began).astimezone()
            except (ValueError, OverflowError, OSError):  # A recorder's clock can say anything.
                continue
    return found

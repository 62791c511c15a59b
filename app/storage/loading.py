"""A stored session's signals and log, read back as a recording."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, Table, select

from ..core.channels import Channel
from ..core.recording import Actuation, Note, Recording, Signal
from ..core.rig import Actuator
from . import schema
from .database import plain_of
from .recorder import SAMPLE_TYPE

SAMPLE_BYTES = np.dtype(SAMPLE_TYPE).itemsize


def load_recording(connection: Connection, session_id: int) -> Recording:
    def own(table: Table) -> list[Row[Any]]:
        order = (table.c.time_s, table.c.id) if "time_s" in table.c else (table.c.id,)
        return list(connection.execute(select(table).where(table.c.session_id == session_id).order_by(*order)))

    session = connection.execute(select(schema.sessions).where(schema.sessions.c.id == session_id)).one()
    origin = select(schema.origins.c.began).where(schema.origins.c.session_id == session_id)
    return Recording(
        signals=_signals(connection, own(schema.channels)),
        source=session.source,
        actuations=tuple(Actuation(row.time_s, row.name, row.value, row.safe) for row in own(schema.actuations)),
        notes=tuple(Note(row.time_s, row.kind, row.key, row.text) for row in own(schema.notes)),
        calibration=session.calibration,
        simulated=session.simulated,
        warnings=tuple(session.warnings),
        actuators=tuple(map(_actuator, session.actuators)),
        began=connection.scalar(origin) or "",
    )


def _actuator(kept: Mapping[str, Any]) -> Actuator:
    return Actuator(**{**kept, "positions": tuple(kept["positions"]) if kept["positions"] else None})


def _signals(connection: Connection, channels: list[Row[Any]]) -> dict[str, Signal]:
    """A night has some 30,000 chunks a channel, so they come straight from the driver, as they lie in the file."""
    plain, values = plain_of(connection), {}
    for one in channels:
        last = "SELECT first, length(samples) FROM chunks WHERE channel_id = ? ORDER BY first DESC LIMIT 1"
        first, size = plain.execute(last, (one.id,)).fetchone() or (0, 0)
        values[one.id] = np.full(first + size // SAMPLE_BYTES, np.nan, SAMPLE_TYPE)
    rooms = {channel_id: own.view(np.uint8).data for channel_id, own in values.items()}
    wanted = f"SELECT rowid FROM chunks WHERE channel_id IN ({', '.join('?' * len(values))})"
    query = f"SELECT channel_id, first * {SAMPLE_BYTES}, samples FROM chunks WHERE rowid IN ({wanted})"
    # Placed by their counters, so that a chunk that never reached the disk is a gap, and shifts nothing.
    for channel_id, at, samples in plain.execute(query, [*values]):
        rooms[channel_id][at : at + len(samples)] = samples
    return {one.role: Signal(Channel(one.role, one.rate_hz, one.start_s), values[one.id]) for one in channels}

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
LOST_SAMPLE = np.array(np.nan, SAMPLE_TYPE).tobytes()


def load_recording(connection: Connection, session_id: int) -> Recording:
    def own(table: Table) -> list[Row[Any]]:
        order = (table.c.time_s, table.c.id) if "time_s" in table.c else (table.c.id,)
        return list(connection.execute(select(table).where(table.c.session_id == session_id).order_by(*order)))

    session = connection.execute(select(schema.sessions).where(schema.sessions.c.id == session_id)).one()
    origin = select(schema.origins.c.began).where(schema.origins.c.session_id == session_id)
    return Recording(
        signals={row.role: _signal(connection, row) for row in own(schema.channels)},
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


def _signal(connection: Connection, channel: Row[Any]) -> Signal:
    """A night has some 30,000 chunks a channel, so they come straight from the driver."""
    query = "SELECT first, samples FROM chunks WHERE channel_id = ? ORDER BY first"
    whole = bytearray()
    for first, samples in plain_of(connection).execute(query, (channel.id,)):
        # Placed by their counters, so that a chunk that never reached the disk is a gap, and shifts nothing.
        if (at := first * SAMPLE_BYTES) > len(whole):
            whole += LOST_SAMPLE * ((at - len(whole)) // SAMPLE_BYTES)
        whole[at : at + len(samples)] = samples
    values = np.frombuffer(whole, SAMPLE_TYPE).astype(float, copy=False)
    return Signal(Channel(channel.role, channel.rate_hz, channel.start_s), values)

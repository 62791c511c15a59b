"""The chain. Each entry's hash covers the hash before it, its own plain fields, and the digests of two salted parts.

The parts are its words (the reason and the detail) and its seals. An erasure empties them and keeps their digests, so
the chain still holds, and with the salt gone no guess at a name can be tested against it.
"""

import json
import secrets
import sqlite3
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from ...core.errors import EupneaError
from .seals import COLUMNS, Seals, digest, rows, seal

LONGEST_REASON = 2000
SAMPLES, ERASED, BACKED_UP, STARTED = "samples-stored", "erased", "backed-up", "session-started"
UPGRADED, RESTORED, BACKUP_DELETED = "upgraded", "restored", "backups-deleted"
_HASHED = ("id", "at", "operator", "action", "patient_id", "session_id", "words_digest", "seals_digest")
_MOST_SEALS = 5000
"""In one entry of a store's first sealing."""


@dataclass
class Change:
    """What the trail will say. It can be filled in until the transaction ends."""

    action: str
    detail: str = ""
    reason: str = ""
    patient_id: int | None = None
    """By default the session's."""
    session_id: int | None = None
    by: str | None = None
    """By default whoever is signed in."""
    always: bool = False
    """It is entered even if no row changed."""
    emptied: dict[str, list[int]] = field(default_factory=dict)
    """Of an erasure: the entries whose `words` and whose `seals` it removed, and its `sessions`."""
    carried: dict[str, list[Any]] = field(default_factory=dict)
    """Of a restore: what the replaced store knew. It lies with the seals, which no erasure of others takes."""


def checked_reason(reason: str) -> str:
    reason = storable(reason).strip()
    if len(reason) > LONGEST_REASON:
        raise EupneaError(f"A reason can have at most {LONGEST_REASON} characters, and this one has {len(reason)}.")
    return reason


def storable(text: str) -> str:
    return text.encode(errors="replace").decode()  # A terminal can hand over bytes that are no text.


def link(previous: str, entry: Mapping[str, Any]) -> str:
    return digest(previous, *(entry[name] for name in _HASHED))


def words_digest(entry: Mapping[str, Any]) -> str:
    return digest(entry["salt"], entry["reason"], entry["detail"])


def has_trail(plain: sqlite3.Connection) -> bool:
    """A store, or a backup, of an early release has none."""
    return plain.execute("SELECT 1 FROM sqlite_master WHERE name = 'audit'").fetchone() is not None


def head_of(plain: sqlite3.Connection) -> tuple[int, str]:
    """The number and the hash of the newest entry that was made, whether or not it is still there."""
    number, hashed = plain.execute("SELECT max(id), hash FROM audit_head").fetchone()
    return number or 0, hashed or ""


def append(plain: sqlite3.Connection, change: Change, seals: Seals) -> None:
    """Within the transaction that made the change."""
    last_id, previous = head_of(plain)
    (highest,) = plain.execute("SELECT coalesce(max(id), 0) FROM audit").fetchone()
    patient_id = change.patient_id
    if patient_id is None and change.session_id is not None:
        (patient_id,) = plain.execute(
            "SELECT max(patient_id) FROM sessions WHERE id = ?", (change.session_id,)
        ).fetchone()
    sealed: dict[str, Any] = {"salt": secrets.token_hex(16), "rows": seals}
    sealed |= {name: part for name, part in (("emptied", change.emptied), ("carried", change.carried)) if part}
    entry: dict[str, Any] = {
        "id": max(last_id, highest) + 1,  # Whatever was done to the trail stays to be seen, and stops no recording.
        "at": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "operator": change.by,
        "action": change.action,
        "patient_id": patient_id,
        "session_id": change.session_id,
        "reason": checked_reason(change.reason),
        "detail": storable(change.detail),
        "salt": secrets.token_hex(16),
        "seals": json.dumps(sealed, separators=(",", ":")),
    }
    entry |= {"words_digest": words_digest(entry), "seals_digest": digest(entry["seals"])}
    entry["hash"] = link(previous, entry)
    plain.execute(f"INSERT INTO audit ({', '.join(entry)}) VALUES ({', '.join('?' * len(entry))})", [*entry.values()])
    plain.execute("UPDATE audit_head SET id = ?, hash = ?", (entry["id"], entry["hash"]))


def seal_all(plain: sqlite3.Connection, by: str) -> None:
    """What a store held before it had a trail. Each owner's rows go apart, so that they can be erased."""
    session_of = dict(plain.execute("SELECT id, session_id FROM channels").fetchall())
    for table, names in COLUMNS.items():
        owned: dict[tuple[Any, Any], Seals] = defaultdict(dict)
        change = Change("sealed", f"{table}, as found before there was a trail", by=by)
        for row in rows(plain, table):
            ids: dict[str, Any] = dict(zip(names, row, strict=True))
            patient_id = ids.get("id" if table == "patients" else "patient_id")
            session_id = ids.get("id" if table == "sessions" else "session_id", session_of.get(ids.get("channel_id")))
            key, summed = seal(table, row)
            owned[owner := (patient_id, session_id)][key] = [None, summed]
            if len(owned[owner]) == _MOST_SEALS:
                change.patient_id, change.session_id = owner
                append(plain, change, owned.pop(owner))
        for (change.patient_id, change.session_id), seals in owned.items():
            append(plain, change, seals)

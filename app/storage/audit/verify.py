"""Checks a store's file, its chain, and every row against its last seal. It writes nothing to the store."""

import json
import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.errors import EupneaError
from ..faults import Damaged, StoreError, explained
from ..files import reading, revision_of
from ..schema import FIRST_SEALED, REVISIONS
from .chain import ERASED, has_trail, head_of, link, words_digest
from .seals import COLUMNS, digest, rows, seal

MOST_FAULTS = 100
_NOUNS = {
    "alarm_limits": "a group's alarm limits",
    "alarm_log": "alarm log line",
    "boxes": "box",
    "origins": "the origin of session",
    "policy": "the idle lock's setting",
    "presets": "a preset",
}
_OF_A_SESSION = {
    "sessions": "id = ?",
    "chunks": "channel_id IN (SELECT id FROM channels WHERE session_id = ?)",
    **dict.fromkeys(("origins", "channels", "notes", "actuations", "results"), "session_id = ?"),
}
_MISMATCHES = """
    WITH last AS (SELECT key, max(entry) AS entry, after FROM sealed GROUP BY key)
    SELECT key, CASE WHEN found.digest IS NULL THEN 'is missing' WHEN after IS NULL THEN 'was put back'
        ELSE 'was changed' END || '; audit entry ' || entry || ' has its last seal'
        FROM last LEFT JOIN found USING (key) WHERE after IS NOT found.digest
    UNION ALL SELECT key, 'is in no audit entry: it was added from outside, or its entry is gone'
        FROM found WHERE key NOT IN (SELECT key FROM sealed)
    UNION ALL SELECT key, 'was changed from outside, before audit entry ' || entry
        FROM (SELECT *, lag(after) OVER (PARTITION BY key ORDER BY entry) AS left_as FROM sealed)
        WHERE before IS NOT left_as
"""


@dataclass(frozen=True)
class Fault:
    table: str
    """Empty for the file as a whole."""
    key: str
    text: str


@dataclass
class Verdict:
    faults: list[Fault] = field(default_factory=list)
    """The first `MOST_FAULTS`."""
    fault_count: int = 0
    sealed: bool = True
    """False for a store from before the trail, of which only the file can be checked."""
    entries: int = 0
    rows: dict[str, int] = field(default_factory=dict)
    head: str = ""
    """The newest entry's hash. Kept somewhere else, it shows later that the trail was not cut short or written anew."""

    @property
    def ok(self) -> bool:
        return not self.faults

    def add(self, table: str, key: object, text: str) -> None:
        self.fault_count += 1
        if len(self.faults) < MOST_FAULTS:
            self.faults.append(Fault(table, str(key), text))


def verify(path: Path, head: str | None = None) -> Verdict:
    """`head` is that of an earlier verdict, and must still be in the chain. `StoreError` if it cannot be checked."""
    path, verdict = path.expanduser().resolve(), Verdict()
    if head is not None and not re.fullmatch(r"[0-9a-f]{64}", head := head.strip().lower()):
        raise EupneaError("A head is the whole hash that `verify` or `backup` printed: 64 digits and letters a to f.")
    if not path.is_file():
        raise StoreError(f"There is no store at {path}.")
    try:
        with explained(path):
            if (revision := revision_of(path)) is None:
                raise Damaged(f"{path} is empty.")
            # The seals of years would not fit in memory, so they are compared in a temporary database.
            with closing(reading(path)) as plain, closing(sqlite3.connect("")) as scratch:
                plain.text_factory = lambda raw: raw.decode(errors="surrogateescape")
                plain.execute("BEGIN")  # One moment of the store, whatever a recorder adds meanwhile.
                _check_file(plain, verdict)
                verdict.sealed = has_trail(plain) or REVISIONS.index(revision) >= REVISIONS.index(FIRST_SEALED)
                if verdict.sealed:
                    _check_trail(plain, scratch, verdict, head)
                elif head:
                    verdict.add("audit", "", "This store has no trail, so it lacks the hash that was given.")
    except Damaged as error:
        verdict.add("", "", str(error))
    return verdict


def is_as_sealed(plain: sqlite3.Connection, session_id: int) -> bool:
    """Whether one session's recording and results match their last seals, at the cost of that session alone."""
    cursor = plain.execute(
        "SELECT own.*, earlier.hash AS previous FROM audit AS own LEFT JOIN audit AS earlier ON earlier.id = own.id - 1"
        " WHERE own.session_id = ? ORDER BY own.id",
        (session_id,),
    )
    last: dict[str, str | None] = {}
    for entry in _by_name(cursor):
        if digest(entry["seals"]) != entry["seals_digest"] or link(entry["previous"], entry) != entry["hash"]:
            return False
        for key, (before, after) in json.loads(entry["seals"])["rows"].items():
            if key.partition("/")[0] in _OF_A_SESSION:
                if before != last.get(key):
                    return False
                last[key] = after
    found = (seal(table, row) for table, own in _OF_A_SESSION.items() for row in rows(plain, table, own, session_id))
    return dict(found) == {key: summed for key, summed in last.items() if summed}


def _check_file(plain: sqlite3.Connection, verdict: Verdict) -> None:
    for (line,) in plain.execute(f"PRAGMA integrity_check({MOST_FAULTS})"):
        if line != "ok":
            verdict.add("", "", f"The file is damaged: {' '.join(line.split())}")
    for table, parent in sorted({(row[0], row[2]) for row in plain.execute("PRAGMA foreign_key_check")}):
        verdict.add(table, "", f"Rows of {table} belong to {parent} that are not there.")


def _check_trail(plain: sqlite3.Connection, scratch: sqlite3.Connection, verdict: Verdict, head: str | None) -> None:
    scratch.execute("CREATE TABLE sealed (key, entry, before, after, PRIMARY KEY (key, entry)) WITHOUT ROWID")
    scratch.execute("CREATE TABLE found (key PRIMARY KEY, digest) WITHOUT ROWID")
    scratch.executemany("INSERT OR REPLACE INTO sealed VALUES (?, ?, ?, ?)", _walk(plain, verdict))
    if head and not plain.execute("SELECT 1 FROM audit WHERE hash = ?", (head,)).fetchone():
        verdict.add("audit", "", "No audit entry has the hash that was given: the trail was cut short or written anew.")
    for table in COLUMNS:
        found = (seal(table, row) for row in rows(plain, table))
        verdict.rows[table] = scratch.executemany("INSERT OR REPLACE INTO found VALUES (?, ?)", found).rowcount
    for row, what in scratch.execute(_MISMATCHES):
        table, _, key = row.partition("/")
        name = _named(plain, table, key) if len(verdict.faults) < MOST_FAULTS else row
        verdict.add(table, key, f"{name[0].upper()}{name[1:]} {what}.")


def _walk(plain: sqlite3.Connection, verdict: Verdict) -> Iterator[tuple[str, int, str | None, str | None]]:
    """Checks each entry, and yields its seals."""
    last, empty = 0, {"words": set[int](), "seals": set[int]()}
    for entry in _by_name(plain.execute("SELECT * FROM audit ORDER BY id")):
        number = entry["id"]
        if number > last + 1:
            _missing(verdict, last + 1, number - 1)
        if not _is_whole(entry) or (number <= last + 1 and link(verdict.head, entry) != entry["hash"]):
            verdict.add("audit", number, f"Audit entry {number} was changed or added: it does not match its hash.")
        last, verdict.head, verdict.entries = number, str(entry["hash"]), verdict.entries + 1
        if entry["salt"] is None:
            empty["words"].add(number)
        if entry["seals"] is None:
            empty["seals"].add(number)
        elif digest(entry["seals"]) == entry["seals_digest"]:
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # Then its hash was wrong too.
                sealed = json.loads(entry["seals"])
                for part in empty if entry["action"] == ERASED else ():
                    empty[part] -= set(sealed["emptied"][part])
                yield from ((key, number, before, after) for key, (before, after) in sealed["rows"].items())
    if (head := head_of(plain))[0] > last or not last:
        _missing(verdict, last + 1, max(head[0], 1))
    elif head != (last, verdict.head):
        verdict.add("audit", last, f"Audit entry {last} is not the one that the store knows as its newest.")
    for number in sorted(empty["words"] | empty["seals"]):
        verdict.add("audit", number, f"Audit entry {number} was emptied, and no erasure accounts for it.")


def _by_name(cursor: sqlite3.Cursor) -> Iterator[dict[str, Any]]:
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, row, strict=True)) for row in cursor)


def _is_whole(entry: Mapping[str, Any]) -> bool:
    no_words = entry["salt"] is entry["reason"] is entry["detail"] is None
    seals_hold = entry["seals"] is None or digest(entry["seals"]) == entry["seals_digest"]
    return seals_hold and (no_words or words_digest(entry) == entry["words_digest"])


def _missing(verdict: Verdict, first: int, last: int) -> None:
    which = f"entry {first} is" if first == last else f"entries {first} to {last} are"
    verdict.add("audit", first, f"Audit {which} missing.")


def _named(plain: sqlite3.Connection, table: str, key: str) -> str:
    if table == "chunks":
        channel, _, first = key.partition("/")
        owner = plain.execute("SELECT role, session_id FROM channels WHERE id = ?", (channel,)).fetchone()
        whose = f"{owner[0]} in session {owner[1]}" if owner else f"channel {channel}"
        return f"the chunk of {whose} that begins at sample {first}"
    name = _NOUNS.get(table, table.removesuffix("s")) + ("" if "#" in key else f" {key}")
    if {"id", "session_id"} <= set(COLUMNS.get(table, ())):
        (session_id,) = plain.execute(f"SELECT max(session_id) FROM {table} WHERE id = ?", (key,)).fetchone()
        name += "" if session_id is None else f" of session {session_id}"
    return name

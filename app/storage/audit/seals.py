"""A seal is the digest of one row. Triggers report every row that a connection changes, so no writer can forget one.

A digest goes by the columns' names and leaves out the empty ones. A migration may therefore add a column that is
empty in the old rows, and must seal again any row that it rewrites.
"""

import sqlite3
from collections.abc import Iterator
from hashlib import sha256

from .. import schema

Value = int | float | str | bytes | None
Seals = dict[str, list[str | None]]
"""By the row's key: its digest before a change and after it. None where there was, or is, no such row."""

COLUMNS = {
    name: sorted(table.c.keys()) for name, table in schema.metadata.tables.items() if not name.startswith("audit")
}
_KEYS = {name: [COLUMNS[name].index(one.name) for one in schema.metadata.tables[name].primary_key] for name in COLUMNS}


def digest(*values: Value) -> str:
    summed = sha256()
    for value in values:
        if isinstance(value, float) and value.is_integer():
            value = int(value)  # SQLite gives a whole number back as either.
        if isinstance(value, str):
            kind, body = b"t", value.encode(errors="surrogateescape")
        else:
            kind, body = (b"b", value) if isinstance(value, bytes) else (b"n", repr(value).encode())
        summed.update(b"%b%d:" % (kind, len(body)))
        summed.update(body)
    return summed.hexdigest()


def seal(table: str, row: tuple[Value, ...]) -> tuple[str, str]:
    """The key and the digest of a row that is given in the order of `COLUMNS`. A key holds nothing that was typed."""
    parts = (row[place] for place in _KEYS[table])
    key = "/".join([table, *(str(part) if isinstance(part, int) else f"#{digest(part)[:12]}" for part in parts)])
    filled = (part for pair in zip(COLUMNS[table], row, strict=True) if pair[1] is not None for part in pair)
    return key, digest(table, *filled)[:32]


def rows(plain: sqlite3.Connection, table: str, where: str = "1", *values: Value) -> Iterator[tuple[Value, ...]]:
    return plain.execute(f"SELECT {_listed(table, table)} FROM {table} WHERE {where}", values)


def watch(plain: sqlite3.Connection) -> Seals:
    """From now on, what this connection changes gathers in the dictionary that is returned."""
    seals: Seals = {}

    def touched(table: str, is_new: int, *row: Value) -> None:
        key, summed = seal(table, row)
        seals.setdefault(key, [None if is_new else summed, None])[1] = summed if is_new else None

    plain.create_function("touched", -1, touched)
    script = []
    for table in COLUMNS:
        old, new = (f"SELECT touched('{table}', {at}, {_listed(table, row)});" for at, row in enumerate(("OLD", "NEW")))
        for change, body in (("INSERT", new), ("UPDATE", old + new), ("DELETE", old)):
            head = f"CREATE TEMP TRIGGER IF NOT EXISTS seal_{table}_{change} AFTER {change} ON main.{table}"
            script.append(f"{head} BEGIN {body} END;")
    plain.executescript("".join(script))
    return seals


def _listed(table: str, row: str) -> str:
    return ", ".join(f'{row}."{name}"' for name in COLUMNS[table])

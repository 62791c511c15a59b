"""Opens the SQLite file: private to its user, durable, at today's schema, and with every change audited."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import cast

from filelock import FileLock, Timeout
from sqlalchemy import URL, Connection, Engine, create_engine, event

from .audit.chain import UPGRADED, Change, append, seal_all
from .audit.seals import Seals, watch
from .faults import Busy, explained
from .faults import StoreError as StoreError
from .files import BUSY_S as BUSY_S
from .files import GATE, backup_name, copy, let_go, lock_beside, revision_of
from .rights import Right, allowed, computer_user
from .schema import FIRST_SEALED, REVISIONS

GATE_S = 60.0


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.signed_in: str | None = None
        self.closed = Event()
        with explained(self.path):
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(mode=0o600)
            revision = revision_of(self.path)  # Before anything is made beside a file that may be refused.
            self._engine = _engine(self.path)
            self._in_use = self.lock(f"open-{secrets.token_hex(8)}")
            try:
                with gate(self.path):
                    self._in_use.acquire()
                    if revision != REVISIONS[-1]:
                        self._migrate()
            except BaseException:
                self.close()
                raise

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[Connection]:
        """To write, `change` is better: it tells the trail what was done."""
        if writing:
            with self.change(Change("changed"), "record") as connection:
                yield connection
        else:
            with explained(self.path), self._engine.connect() as connection:
                connection.exec_driver_sql("BEGIN")
                yield connection
                connection.commit()

    @contextmanager
    def change(self, change: Change, needs: Right | None) -> Iterator[Connection]:
        """The rows and their entry in the trail are stored together, or neither is. May raise `Denied`."""
        with explained(self.path), self._engine.connect() as connection:
            plain = plain_of(connection)
            if "seals" not in connection.info:
                connection.info["seals"] = watch(plain)
            seals_of(connection).clear()
            # A writer takes the lock at once: SQLite will not wait for it once the transaction has read.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            if change.by is None or needs is not None:
                who = allowed(plain, self.signed_in, needs)
                change.by = change.by or who
            yield connection
            seals = {key: pair for key, pair in seals_of(connection).items() if pair[0] != pair[1]}
            if seals or change.always:
                append(plain, change, seals)
            connection.commit()

    def require(self, right: Right | None, connection: Connection | None = None) -> str:
        """Who is acting. Raises `Denied` if they lack the right."""
        if connection is not None:
            return allowed(plain_of(connection), self.signed_in, right)
        with self.transaction() as own:
            return self.require(right, own)

    def lock(self, name: str) -> FileLock:
        """A lock beside the database, which the system lets go when its holder dies."""
        return lock_beside(self.path, name)

    def close(self) -> None:
        self.closed.set()
        self._engine.dispose()
        let_go(self._in_use)

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        if (revision := revision_of(self.path)) == REVISIONS[-1]:
            return  # Another copy of the program got there first.
        change = Change("created", by=computer_user())
        if revision is not None:
            copy(self.path, kept := backup_name(self.path, f"before-upgrade-from-{revision}"))
            change.action, change.detail = UPGRADED, f"from {revision} to {REVISIONS[-1]}, after the backup {kept}"
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
                append(plain_of(connection), change, {})
                if revision in REVISIONS[: REVISIONS.index(FIRST_SEALED)]:
                    seal_all(plain_of(connection), computer_user())
                connection.commit()
        except Exception:
            if revision is not None and revision_of(self.path) == revision:
                kept.unlink()  # The store is as it was, and a copy for each failed try would fill the disk.
            raise


@contextmanager
def gate(path: Path) -> Iterator[None]:
    lock = lock_beside(path, GATE)
    try:
        lock.acquire(timeout=GATE_S)
    except Timeout:
        raise Busy(
            f"Another copy of Eupnea is upgrading or restoring {path}. Try again when it has finished."
        ) from None
    try:
        yield
    finally:
        lock.release()


def plain_of(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def seals_of(connection: Connection) -> Seals:
    """Of what the present change has touched so far."""
    return cast(Seals, connection.info["seals"])


def _engine(path: Path) -> Engine:
    engine = create_engine(URL.create("sqlite", database=str(path)), connect_args={"timeout": BUSY_S})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # Transactions are begun above, so that a migration is one too.
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}").close()

    return engine

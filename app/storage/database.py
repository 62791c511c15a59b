"""Opens the SQLite file: private to its user, durable, and at today's schema."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock
from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from ..core.errors import EupneaError
from .schema import REVISIONS

BUSY_S = 10.0


class StoreError(EupneaError):
    """The database could not be read or written."""


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        with self._explained():
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(mode=0o600)
            stale = self._revision() != REVISIONS[-1]
            self._engine = _engine(self.path)
            if stale:
                self._migrate()

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[Connection]:
        with self._explained(), self._engine.connect() as connection:
            # A writer takes the lock at once: SQLite will not wait for it once the transaction has read.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield connection
            connection.commit()

    def lock(self, name: str) -> FileLock:
        """A lock beside the database, which the system lets go when its holder dies."""
        folder = self.path.with_name(f"{self.path.name}-locks")
        with self._explained():
            folder.mkdir(mode=0o700, exist_ok=True)
        return FileLock(folder / name, mode=0o600, thread_local=False)

    def close(self) -> None:
        self._engine.dispose()

    def _revision(self) -> str | None:
        """Read before anything is set or written, so that a file that is refused stays as it was."""
        with closing(sqlite3.connect(self.path, timeout=BUSY_S)) as plain:
            tables = {name for (name,) in plain.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not tables:
                return None
            row = (
                plain.execute("SELECT version_num FROM alembic_version").fetchone()
                if "alembic_version" in tables
                else None
            )
        if row is None:
            raise StoreError(f"{self.path} is some other program's database. Name another with --db.")
        if row[0] not in REVISIONS:
            raise StoreError(
                f"{self.path} was written by a newer release of Eupnea, and is untouched. Upgrade to open it."
            )
        return str(row[0])

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        with self.lock("migration"), self.transaction(writing=True) as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            raise StoreError(f"Cannot use the database {self.path}: {error.orig}.") from None
        except sqlite3.Error as error:
            raise StoreError(f"Cannot use the database {self.path}: {error}.") from None
        except OSError as error:
            raise StoreError(f"Cannot use the database {self.path}: {error.strerror}.") from None


def _engine(path: Path) -> Engine:
    engine = create_engine(URL.create("sqlite", database=str(path)), connect_args={"timeout": BUSY_S})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # Transactions are begun above, so that a migration is one too.
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}").close()

    return engine

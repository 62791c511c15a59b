"""Operators: who they are, who is signed in, and how long the window may stand idle."""

import math
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Row, delete, insert, select, update

from ..core.errors import EupneaError
from . import schema
from .audit.chain import Change
from .audit.trail import enter
from .database import Database, StoreError, plain_of
from .records import now
from .rights import ROLES, Denied, Right, Role, has_operators

if TYPE_CHECKING:
    from argon2 import PasswordHasher

LONGEST_NAME = 80
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 256
FREE_TRIES, FIRST_WAIT_S, LONGEST_WAIT_S = 3, 5, 900
IDLE_LOCK, IDLE_LOCK_MIN, LONGEST_IDLE_MIN = "idle_lock_min", 10.0, 480
WRONG = "The name or the password is wrong."
_TABLE = schema.operators


@dataclass(frozen=True)
class Operator:
    name: str
    role: Role
    disabled: bool = False


@cache
def hasher() -> "PasswordHasher":
    from argon2 import PasswordHasher

    return PasswordHasher()


class Operators:
    def __init__(self, database: Database) -> None:
        self._database = database

    def exist(self) -> bool:
        """Until there is one, nobody signs in."""
        with self._database.transaction() as connection:
            return has_operators(plain_of(connection))

    def all(self) -> list[Operator]:
        with self._database.transaction() as connection:
            return [_operator(row) for row in connection.execute(select(_TABLE).order_by(_TABLE.c.id))]

    @property
    def signed_in(self) -> str | None:
        return self._database.signed_in

    def require(self, right: Right | None) -> str:
        """The name that the trail would enter. Raises `Denied`, with the reason, if they lack the right."""
        return self._database.require(right)

    def may(self, right: Right) -> bool:
        with suppress(Denied):
            self.require(right)
            return True
        return False

    def sign_in(self, name: str, password: str) -> Operator:
        """Raises `Denied`, and then whoever was signed in still is."""
        row = self._proved(name, password)
        with (
            suppress(StoreError),
            self._database.change(Change("signed-in", by=row.name, always=True), None) as writing,
        ):
            _set(writing, row, failures=0, failed_at=None)  # A full disk must not lock everybody out of reading.
        self._database.signed_in = row.name
        return _operator(row)

    def sign_out(self, reason: str = "") -> None:
        """The idle lock is a sign-out too. It cannot fail."""
        name, self._database.signed_in = self.signed_in, None
        if name is not None:
            self.enter_sign_out(name, reason)

    def enter_sign_out(self, name: str, reason: str = "") -> None:
        """The trail's part alone, for a window that locks at once and cannot wait for the disk."""
        with suppress(EupneaError):
            enter(self._database, Change("signed-out", reason=reason, by=name))

    def act_as(self, name: str | None) -> None:
        """For the station's process, whose window has checked the password."""
        self._database.signed_in = name

    def add(self, name: str, role: Role, password: str, reason: str = "") -> Operator:
        """The first must be an administrator, and is then signed in."""
        name, hashed = _checked_name(name), _hashed(password, name)
        with self._database.change(Change("operator-added", f"{name}, {role}", reason), "operators") as connection:
            first = not has_operators(plain_of(connection))
            if _checked_role(role) != "administrator" and first:
                raise EupneaError("The first operator must be an administrator, or nobody could add the others.")
            if other := _find(connection, name):
                raise EupneaError(f"There is already an operator called {other.name}.")
            row = {"name": name, "role": role, "password_hash": hashed, "disabled": False, "failures": 0}
            connection.execute(insert(_TABLE), row)
        if first:
            self._database.signed_in = name
        return Operator(name, role)

    def set_role(self, name: str, role: Role, reason: str = "") -> None:
        self._alter(name, Change("role-changed", f"now {role}", reason), role=_checked_role(role))

    def disable(self, name: str, reason: str = "") -> None:
        """Nobody is ever deleted, so that a name in the trail always means one person."""
        self._alter(name, Change("operator-disabled", reason=reason), disabled=True)

    def enable(self, name: str, reason: str = "") -> None:
        self._alter(name, Change("operator-enabled", reason=reason), disabled=False, failures=0, failed_at=None)

    def reset_password(self, name: str, password: str, reason: str = "") -> None:
        """By an administrator. It also ends the wait after wrong passwords."""
        change = Change("password-reset", reason=reason)
        self._alter(name, change, password_hash=_hashed(password, name), failures=0, failed_at=None)

    def change_password(self, name: str, old: str, new: str) -> None:
        hashed, row = _hashed(new, name), self._proved(name, old)
        with self._database.change(Change("password-changed", row.name, by=row.name), None) as connection:
            _set(connection, row, password_hash=hashed, failures=0, failed_at=None)

    def idle_lock_min(self) -> float:
        """Zero is never."""
        with self._database.transaction() as connection:
            stored = connection.scalar(select(schema.policy.c.value).where(schema.policy.c.name == IDLE_LOCK))
        return IDLE_LOCK_MIN if stored is None else float(stored)

    def set_idle_lock_min(self, minutes: float, reason: str = "") -> None:
        if minutes != 0 and not 1 <= minutes <= LONGEST_IDLE_MIN:
            raise EupneaError(f"The idle lock takes 1 to {LONGEST_IDLE_MIN} minutes, or 0 for never.")
        with self._database.change(Change("idle-lock-set", f"{minutes:g} min", reason), "operators") as connection:
            connection.execute(delete(schema.policy).where(schema.policy.c.name == IDLE_LOCK))
            connection.execute(insert(schema.policy).values(name=IDLE_LOCK, value=minutes))

    def _alter(self, name: str, change: Change, **values: Any) -> None:
        with self._database.change(change, "operators") as connection:
            if (row := _find(connection, name)) is None:
                raise EupneaError(f"There is no operator called {name!r}. `eupnea operators` lists them.")
            _set(connection, row, **values)
            if not connection.scalar(select(_TABLE.c.id).where(_TABLE.c.role == "administrator", ~_TABLE.c.disabled)):
                raise EupneaError(f"{row.name} is the last administrator. Make another first.")
            change.detail = f"{row.name}, {change.detail}".removesuffix(", ")

    def _proved(self, name: str, password: str) -> Row[Any]:
        with self._database.transaction() as connection:
            row = _find(connection, name)
        if row is not None and (wait_s := _wait_s(row)):
            raise Denied(f"Too many wrong passwords. Try again in {wait_s} s, or have an administrator reset it.")
        right = _matches(row.password_hash if row else None, password)
        if row is not None and right and not row.disabled:
            return row
        # A name that is nobody's stays out of the trail: it may be a password, typed in the wrong place.
        why = "an unknown name" if row is None else f"{row.name}: {'disabled' if right else 'wrong password'}"
        with suppress(StoreError), self._database.change(Change("sign-in-refused", why, always=True), None) as writing:
            if row is not None and not right:
                _set(writing, row, failures=_TABLE.c.failures + 1, failed_at=now())
        raise Denied(f"{row.name} has been disabled. Ask an administrator." if row and right else WRONG)


def same_name(one: str, other: str) -> bool:
    """Case and spacing make no other person."""
    return _tidy(one).casefold() == _tidy(other).casefold()


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _checked_name(name: str) -> str:
    if not 0 < len(name := _tidy(name)) <= LONGEST_NAME or not name.isprintable() or name.startswith("("):
        raise EupneaError(f"An operator's name has 1 to {LONGEST_NAME} printable characters, and no bracket in front.")
    return name


def _checked_role(role: Role) -> Role:
    if role not in ROLES:
        raise EupneaError(f"{role!r} is no role. There are: {', '.join(ROLES)}.")
    return role


def _find(connection: Connection, name: str) -> Row[Any] | None:
    return next((row for row in connection.execute(select(_TABLE)).all() if same_name(row.name, name)), None)


def _set(connection: Connection, row: Row[Any], **values: Any) -> None:
    connection.execute(update(_TABLE).where(_TABLE.c.id == row.id).values(values))


def _operator(row: Row[Any]) -> Operator:
    return Operator(row.name, row.role, row.disabled)


def _wait_s(row: Row[Any]) -> int:
    if row.failures < FREE_TRIES or (since_s := (now() - row.failed_at).total_seconds()) < 0:
        return 0  # A clock that was put back must not shut anybody out until it catches up.
    return max(0, math.ceil(min(FIRST_WAIT_S * 2 ** (row.failures - FREE_TRIES), LONGEST_WAIT_S) - since_s))


def _bytes(password: str) -> bytes:
    """Keyboards compose an accented letter in different ways."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


def _hashed(password: str, name: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise EupneaError(f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    if same_name(password, name):
        raise EupneaError("A password cannot be the operator's name.")
    return hasher().hash(_bytes(password))


def _matches(hashed: str | None, password: str) -> bool:
    from argon2.exceptions import InvalidHashError, VerificationError

    if hashed is None:
        hasher().hash(_bytes(password))  # An unknown name takes as long as a known one.
        return False
    try:
        return hasher().verify(hashed, _bytes(password))
    except (VerificationError, InvalidHashError):
        return False

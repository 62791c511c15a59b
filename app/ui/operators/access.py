"""Who is signed in, kept in memory so that a slow or failing disk cannot hold up the window or its lock."""

from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from ...core.errors import EupneaError
from ...storage.background import in_background
from ...storage.operators import Operator, Operators
from ...storage.rights import Right, why_not

LOOK_MS = 2000
"""A command may add the first operator, or disable this one, while the window is open."""
LAST_ENTRY_S = 2.0


@dataclass(frozen=True)
class Roster:
    operators: tuple[Operator, ...]
    idle_lock_min: float

    @classmethod
    def read(cls, operators: Operators) -> "Roster":
        return cls(tuple(operators.all()), operators.idle_lock_min())


class Access(QObject):
    locking = Signal()
    """The operator is about to be signed out, and can still store a draft."""
    changed = Signal()

    def __init__(self, operators: Operators, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.operators, self.roster = operators, Roster.read(operators)
        self.name = operators.signed_in if operators.may("view") else None
        self._reading: Future[Roster] | None = None
        self._entering: Future[None] | None = None
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(self.look_again)
        self._timer.start()

    @property
    def operator(self) -> Operator | None:
        return next((one for one in self.roster.operators if one.name == self.name), None)

    @property
    def locked(self) -> bool:
        return bool(self.why_not("view"))

    def why_not(self, right: Right) -> str:
        """Empty if it is allowed. The store checks again when it is done."""
        if not self.roster.operators:
            return ""
        one = self.operator
        return why_not(right, self.name, (one.role, one.disabled) if one else None)

    def take(self, roster: Roster) -> None:
        """After a sign-in, or a change to the operators, that was made through this window."""
        self._reading, self.name = None, self.operators.signed_in
        self._follow(roster)

    def lock(self, reason: str = "") -> None:
        if (name := self.name) is None:
            return
        self.locking.emit()
        self.name = None
        self.operators.act_as(None)
        self._entering = in_background(partial(self.operators.enter_sign_out, name, reason))
        self.changed.emit()

    def look_again(self) -> None:
        if self._reading is not None:
            if not self._reading.done():
                return
            with suppress(EupneaError):  # What was last read then stands.
                if (roster := self._reading.result()) != self.roster:
                    self._follow(roster)
        self._reading = in_background(partial(Roster.read, self.operators))

    def close(self) -> None:
        self._timer.stop()
        self.lock("The window was closed.")
        unfinished: list[Future[Any]] = [one for one in (self._entering, self._reading) if one]
        wait(unfinished, LAST_ENTRY_S)

    def _follow(self, roster: Roster) -> None:
        self.roster = roster
        if self.locked and self.name is not None:
            self.lock("The operator was disabled.")
        else:
            self.changed.emit()

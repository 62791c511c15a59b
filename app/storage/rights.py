"""What each role may do. A store with no operators allows everything, under the computer's user name."""

import getpass
import sqlite3
from typing import Literal

from ..core.errors import EupneaError

Role = Literal["clinician", "technician", "administrator"]
Right = Literal[
    "view", "record", "patients", "analyse", "settings", "export", "backup", "sign",
    "audit", "restore", "erase", "operators",
]  # fmt: skip

ROLES: tuple[Role, ...] = ("clinician", "technician", "administrator")
RIGHTS: dict[Right, tuple[str, tuple[Role, ...]]] = {
    "view": ("see the records", ROLES),
    "record": ("record, import, calibrate or service", ROLES),
    "patients": ("add or change a patient", ROLES),
    "analyse": ("keep a new analysis or a draft", ROLES),
    "settings": ("change presets, boxes or alarm limits", ROLES),
    "export": ("export or print", ROLES),
    "sign": ("sign, or amend what is signed", ("clinician",)),
    "audit": ("read the audit trail", ("clinician", "administrator")),
    "backup": ("make a backup", ("technician", "administrator")),
    "restore": ("restore a backup", ("administrator",)),
    "erase": ("erase a patient", ("administrator",)),
    "operators": ("change operators or the idle lock", ("administrator",)),
}
"""Each in words, and who has it."""


class Denied(EupneaError):
    """Nobody is signed in, or their role does not allow it."""


def has_operators(plain: sqlite3.Connection) -> bool:
    return plain.execute("SELECT 1 FROM operators LIMIT 1").fetchone() is not None


def allowed(plain: sqlite3.Connection, signed_in: str | None, right: Right | None) -> str:
    """The name to enter in the trail. The role is read afresh, so that a change to it holds at once, everywhere."""
    if not has_operators(plain):
        return computer_user()
    if right is not None:
        found = plain.execute("SELECT role, disabled FROM operators WHERE name = ?", (signed_in,)).fetchone()
        if refusal := why_not(right, signed_in, found):
            raise Denied(refusal)
    return signed_in or f"({computer_user()}, not signed in)"


def why_not(right: Right, name: str | None, standing: tuple[Role, bool] | None) -> str:
    """Empty if they may. `standing` is their role and whether they are disabled, or None for nobody."""
    what, roles = RIGHTS[right]
    if standing is None:
        return f"Sign in to {what}."
    role, disabled = standing
    if disabled:
        return f"{name} has been disabled. Ask an administrator."
    return "" if role in roles else f"{name} ({role}) may not {what}. That is for the role {' or '.join(roles)}."


def computer_user() -> str:
    try:
        return getpass.getuser().encode(errors="replace").decode()
    except (OSError, KeyError, ImportError):  # An account with no name, as in a container.
        return "unknown user"

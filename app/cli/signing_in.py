"""Who is at the command line. A password is never an argument, since every user of a computer can list those."""

import getpass
import os
import sys
from typing import TYPE_CHECKING

from ..core.errors import EupneaError

if TYPE_CHECKING:
    from ..storage.operators import Operators
    from ..storage.rights import Right
    from ..storage.store import Store

OPERATOR, PASSWORD, NEW_PASSWORD = "EUPNEA_OPERATOR", "EUPNEA_PASSWORD", "EUPNEA_NEW_PASSWORD"


def sign_in(store: "Store", right: "Right | None") -> None:
    """Call it once the store is open. With no operators it does nothing; with no `right` it asks nothing."""
    if right is not None or (os.environ.get(OPERATOR) and os.environ.get(PASSWORD)):
        prove(store.operators)
        store.operators.require(right)


def right_over(store: "Store", session_id: int, right: "Right") -> "Right | None":
    """None for a session of the virtual patient that is filed under nobody."""
    return store.session(session_id).needs(right)


def prove(operators: "Operators") -> None:
    if operators.signed_in is None and operators.exist():
        operators.sign_in(*credentials())


def credentials() -> tuple[str, str]:
    how = f"This store has operators. Set {OPERATOR} and {PASSWORD}, or run this at a terminal."
    name = os.environ.get(OPERATOR) or ask("Operator: ", how)
    return name, os.environ.get(PASSWORD) or ask(f"Password of {name}: ", how, hidden=True)


def new_password(name: str) -> str:
    if password := os.environ.get(NEW_PASSWORD):
        return password
    how = f"Give the new password in {NEW_PASSWORD}, or run this at a terminal."
    password = ask(f"New password for {name}: ", how, hidden=True)
    if ask("The same again: ", how, hidden=True) != password:
        raise EupneaError("The two passwords differ. Nothing was changed.")
    return password


def ask(question: str, otherwise: str, *, hidden: bool = False) -> str:
    """On standard error, which leaves standard output to the answer of the command."""
    if sys.stdin is None or not sys.stdin.isatty():
        raise EupneaError(otherwise)
    try:
        if hidden:
            return getpass.getpass(question)
        print(question, end="", file=sys.stderr, flush=True)
        return input().strip()
    except (EOFError, UnicodeError):
        raise EupneaError(otherwise) from None

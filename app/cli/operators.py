"""The command `operators`."""

from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..core.errors import EupneaError
from . import flags
from .output import show, table
from .signing_in import credentials, new_password, sign_in
from .stores import named_store

if TYPE_CHECKING:
    from ..storage.store import Store

ACTIONS = ("list", "add", "role", "disable", "enable", "password", "reset", "idle-lock")


def operators(options: Namespace) -> int:
    from ..storage.rights import RIGHTS
    from ..storage.store import Store

    action = options.action
    if (options.name is None) != (action in ("list", "password")):
        wanted = "no name" if options.name else "the minutes" if action == "idle-lock" else "an operator's name"
        raise EupneaError(f"`eupnea operators {action}` takes {wanted}.")
    if (options.role is None) == (action in ("add", "role")):
        raise EupneaError(
            "--role goes with `add` and `role`, and they need it: clinician, technician or administrator."
        )
    with Store(options.db if action == "add" else named_store(options)) as store:
        _act(options, store)
        found, minutes = store.operators.all(), store.operators.idle_lock_min()
    rights = {right: roles for right, (_, roles) in RIGHTS.items()}
    rows = [("Operator", "Role", ""), *((one.name, one.role, "disabled" * one.disabled) for one in found)]
    lock = f"The window locks after {minutes:g} min idle." if minutes else "The window never locks by itself."
    none = "No operators, so nobody signs in. Begin with `eupnea operators add NAME --role administrator`."
    document = {"operators": [asdict(one) for one in found], "idle_lock_min": minutes, "rights": rights}
    show(options, document, lambda: "\n".join([*table(rows), lock]) if found else none)
    return 0


def _act(options: Namespace, store: "Store") -> None:
    staff, name, reason = store.operators, options.name, options.reason
    if options.action == "password":
        if not staff.exist():
            raise EupneaError("This store has no operators.")
        name, old = credentials()
        staff.change_password(name, old, new_password(name))
        return
    sign_in(store, "view" if options.action == "list" else "operators")
    match options.action:
        case "add":
            staff.add(name, options.role, new_password(name), reason)
        case "role":
            staff.set_role(name, options.role, reason)
        case "disable":
            staff.disable(name, reason)
        case "enable":
            staff.enable(name, reason)
        case "reset":
            staff.reset_password(name, new_password(name), reason)
        case "idle-lock":
            staff.set_idle_lock_min(flags.number(name), reason)

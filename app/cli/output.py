"""What every command that lists or reports does alike."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import EupneaError
from ..storage.home import default_database

if TYPE_CHECKING:
    from ..storage.store import Store

NO_RESULT = 3


def show(options: Namespace, document: object, readable: Callable[[], str]) -> None:
    print(json.dumps(document, allow_nan=False) if options.json else readable())


def patient_numbered(store: "Store", number: str) -> int:
    for patient in store.patients():
        if number and patient.record_number == number and patient.id is not None:
            return patient.id
    raise EupneaError(f"No patient has the record number {number!r}. Add them on the Patients page.")


def note_amendment(reason: str) -> None:
    missing = " The trail says that no reason was given: use --reason TEXT." * (not reason.strip())
    print(f"eupnea: This amends what was signed, which is kept.{missing}", file=sys.stderr)


def existing_store(options: Namespace) -> Path:
    path: Path = (options.db or default_database()).expanduser()
    if not path.exists():
        raise EupneaError(f"There is no store at {path}.")
    return path


def store_is_missing(options: Namespace) -> bool:
    """A listing says so and lists nothing, rather than make a store at a mistyped `--db`."""
    if options.db is None or options.db.expanduser().exists():
        return False
    print(f"eupnea: There is no store at {options.db}.", file=sys.stderr)
    return True

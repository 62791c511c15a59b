"""Finds the store, and the patient in it, that the options name."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import EupneaError
from ..storage.home import default_database

if TYPE_CHECKING:
    from ..storage.store import Store


def store_path(options: Namespace) -> Path:
    path: Path = (options.db or default_database()).expanduser()
    return path


def existing_store(options: Namespace, advice: str = "") -> Path:
    if not (path := store_path(options)).exists():
        raise EupneaError(f"There is no store at {path}. {advice}".strip())
    return path


def named_store(options: Namespace) -> Path:
    """The user's own store is made on first use, but none is made at a mistyped `--db`."""
    return store_path(options) if options.db is None else existing_store(options)


def store_is_missing(options: Namespace) -> bool:
    """A listing says so and lists nothing, rather than make a store at a mistyped `--db`."""
    if options.db is None or options.db.expanduser().exists():
        return False
    print(f"eupnea: There is no store at {options.db}.", file=sys.stderr)
    return True


def patient_numbered(store: "Store", number: str) -> int:
    for patient in store.patients():
        if number and patient.record_number == number and patient.id is not None:
            return patient.id
    raise EupneaError(f"No patient has the record number {number!r}. Add them on the Patients page.")

"""A report that leaves the program needs the right to, and is entered in the audit trail."""

from collections.abc import Callable
from pathlib import Path

from ...storage.exports.writing import check_target
from ...storage.store import Store
from ..exporting import hand_out


def save_visit(
    store: Store, session_id: int, path: Path, make: Callable[[], bytes], cancelled: Callable[[], bool]
) -> None:
    """One that fails or is cancelled leaves no file."""
    entry = store.session(session_id)
    store.operators.require(entry.needs("export"))
    check_target(path)
    hand_out(store, entry, path, [make()], "visit", cancelled)

"""A report that leaves the program needs the right to, and is entered in the audit trail."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ...core.display import printable
from ...core.errors import EupneaError
from ...storage.exports.writing import check_target, write_whole
from ...storage.rights import Right
from ...storage.store import Store


def save_visit(
    store: Store, session_id: int, path: Path, make: Callable[[], bytes], cancelled: Callable[[], bool]
) -> None:
    """One that fails or is cancelled leaves no file."""
    entry = store.session(session_id)
    right: Right | None = None if entry.simulated and entry.patient_id is None else "export"
    store.operators.require(right)
    check_target(path)
    content = make()

    def entered() -> Iterator[bytes]:
        yield content
        if cancelled():
            raise EupneaError("The report was not saved.")
        detail = f"visit, to {printable(path.name)}"
        store.audit.record("session-exported", detail, patient_id=entry.patient_id, session_id=entry.id, needs=right)

    write_whole(path, entered())

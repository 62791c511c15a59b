"""A stored session, written to a file for another program or for people."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from .. import __version__
from ..core.display import printable
from ..core.errors import EupneaError
from ..storage.exports import FORMATS, Export
from ..storage.exports.export import reportable
from ..storage.exports.replacing import check_replaceable
from ..storage.exports.writing import check_target, write_whole
from ..storage.records import SessionEntry, local_time
from ..storage.store import Store
from .catalogue import catalogue
from .deidentifying import deidentified as without_identity
from .review import StoredSession

PDF, VISIT = "pdf", "visit"
KINDS = {
    PDF: ("PDF: this test", ".pdf"),
    VISIT: ("PDF: the whole visit", ".visit.pdf"),
    **{name: (one.title, one.ending) for name, one in FORMATS.items()},
}
"""By name, each kind of file's title and ending."""


def kind_for(path: Path, asked: str | None = None) -> str:
    """The longest ending that fits picks it, unless another with the same last part is asked for."""
    name = path.name.casefold()
    fitting = [kind for kind, (_, ending) in KINDS.items() if name.endswith(ending)]
    if not fitting:
        endings = ", ".join(ending for _, ending in KINDS.values())
        raise EupneaError(f"The ending of {path.name or path} names no format. Use one of {endings}.")
    if asked is None:
        return max(fitting, key=lambda kind: len(KINDS[kind][1]))
    if asked not in KINDS:
        raise EupneaError(f"There is no format called {asked!r}. There are: {', '.join(KINDS)}.")
    if not name.endswith(suffix := Path(f"x{KINDS[asked][1]}").suffix):
        raise EupneaError(f"The format {asked} goes in a file that ends in {suffix}, and {path.name} does not.")
    return asked


def gather(store: Store, session_id: int, *, deidentified: bool = False) -> Export:
    """With its newest result."""
    session = StoredSession.load(store, session_id)
    entry, newest = session.entry, session.newest()
    export = Export(
        title=catalogue().title(entry.test),
        quantities=catalogue().quantities(entry.test),
        recording=session.recording,
        settings=newest.settings,
        result=reportable(newest.result),
        software_version=session.results[-1].software_version if session.results else __version__,
        session_id=entry.id,
        signature=session.signatures[-1] if session.signatures and not session.changed else None,
        patient=store.patient(entry.patient_id),
        started_at=local_time(session.recording.began) or entry.started_at,
    )
    return without_identity(export) if deidentified else export


def export_session(
    store: Store,
    session_id: int,
    path: Path,
    kind: str | None = None,
    *,
    deidentified: bool = False,
    cancelled: Callable[[], bool] = lambda: False,
) -> str:
    """Returns the kind that was written. An export that fails or is cancelled leaves no file."""
    kind, entry = kind_for(path, kind), store.session(session_id)
    store.operators.require(entry.needs("export"))
    if entry.state == "recording":
        raise EupneaError(f"Session {session_id} is still being recorded. Export it when it has ended.")
    check_target(path)
    for one in store.sessions() if path.exists() else ():
        if one.source in (printable(path.name), printable(path.resolve().name)):
            raise EupneaError(f"{path} may be the recording that session {one.id} was read from; name another file.")
    check_replaceable(path)
    parts: Iterable[bytes]
    if kind in FORMATS:
        parts = FORMATS[kind].write(gather(store, session_id, deidentified=deidentified))
    else:
        from .printing import session_pdf, visit_pdf

        parts = [(visit_pdf if kind == VISIT else session_pdf)(store, session_id, deidentified=deidentified)]
    hand_out(store, entry, path, parts, kind + ", de-identified" * deidentified, cancelled)
    return kind


def hand_out(
    store: Store, entry: SessionEntry, path: Path, parts: Iterable[bytes], what: str, cancelled: Callable[[], bool]
) -> None:
    """The trail has its entry before the file has its name, so nothing leaves unrecorded."""

    def entered() -> Iterator[bytes]:
        for part in parts:
            if cancelled():
                raise EupneaError("The export was cancelled.")
            yield part
        detail, right = f"{what}, to {printable(path.name)}", entry.needs("export")
        store.audit.record("session-exported", detail, patient_id=entry.patient_id, session_id=entry.id, needs=right)

    write_whole(path, entered())

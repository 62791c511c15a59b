"""The commands `sessions` and `reanalyze`."""

from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..core.errors import EupneaError
from . import flags
from .output import note_amendment, show, status_of
from .settings import given_settings
from .signing_in import right_over, sign_in
from .stores import named_store, store_is_missing

if TYPE_CHECKING:
    from ..core.result import Result


def declare(commands: flags.Commands) -> None:
    words = "list the stored sessions, or show one's newest result"
    parser = flags.command(commands, "sessions", words, flags.database, flags.as_json)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("id", nargs="?", type=int, metavar="ID", help="the session to show")
    words = "only those with all these words: of a name, record number, test, day or source"
    which.add_argument("--find", metavar="WORDS", help=words)

    words = "analyse a stored session again, and store the new result"
    shared = flags.session, flags.settings, flags.reason, flags.database, flags.as_json
    flags.command(commands, "reanalyze", words, *shared)


def sessions(options: Namespace) -> int:
    from ..station.review import StoredSession
    from ..station.search import SessionIndex
    from ..storage.store import Store
    from . import text

    if options.id is None and store_is_missing(options):
        show(options, [], lambda: text.sessions([], {}))
        return 0
    with Store(named_store(options)) as store:
        sign_in(store, "view" if options.id is None else right_over(store, options.id, "view"))
        if options.id is not None:
            return _show_stored(options, StoredSession.load(store, options.id).newest().result)
        entries = store.sessions_numbered(SessionIndex(store).find(options.find)) if options.find else store.sessions()
        names = {patient.id: patient.name for patient in store.patients()}
    documents = [
        asdict(entry) | {"started_at": entry.started_at.isoformat(), "patient": names.get(entry.patient_id)}
        for entry in entries
    ]
    show(options, documents, lambda: text.sessions(entries, names) if entries or not options.find else "None matches.")
    return 0


def reanalyze(options: Namespace) -> int:
    from ..station.catalogue import catalogue
    from ..station.review import StoredSession
    from ..storage.store import Store

    with Store(named_store(options)) as store:
        signed = store.signatures.cover(store.session(options.id).id)
        sign_in(store, "sign" if signed else right_over(store, options.id, "analyse"))
        session = StoredSession.load(store, options.id)
        if session.entry.state == "recording":
            raise EupneaError(f"Session {options.id} is still being recorded.")
        analysis = session.analyse(given_settings(catalogue().plugin(session.entry.test), options))
        session.with_result(store, analysis, options.reason)
    if signed:
        note_amendment(options.reason)
    return _show_stored(options, analysis.result)


def _show_stored(options: Namespace, result: "Result") -> int:
    from . import text

    show(options, result.to_json() | {"session_id": options.id}, lambda: text.result(result, f"session {options.id}"))
    return status_of(result)

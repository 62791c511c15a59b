"""The commands `sign`, `verify`, `audit`, `backup`, `restore` and `erase`."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..core.display import printable
from ..core.errors import EupneaError
from .damage import damage_explained
from .output import NO_RESULT, show, table, warn
from .signing_in import ask, prove, sign_in
from .stores import existing_store, patient_numbered, store_path

if TYPE_CHECKING:
    from ..storage.audit.verify import Verdict
    from ..storage.erasure import Erasure
    from ..storage.store import Store


def sign(options: Namespace) -> int:
    from ..station.review import StoredSession
    from ..storage.records import when

    if options.text is None and (options.name or options.reason):
        raise EupneaError("Give your interpretation with --text, to sign.")
    with _opened(options) as store:
        sign_in(store, "view" if options.text is None else "sign")
        session = StoredSession.load(store, options.id)
        if options.text is not None:
            session = session.sign(store, options.text, options.name, options.reason)
    lines = []
    for one in session.signatures:
        outdated = " (the result has changed since)" * (one.result_id != session.results[-1].id)
        lines.append(f"Signed by {one.signed_by}, {when(one.at)}{outdated}")
        lines += [f"  Amended because: {one.reason}"] * bool(one.reason) + [
            f"  {line}" for line in one.text.splitlines()
        ]
    signatures = [vars(one) | {"at": one.at.isoformat()} for one in session.signatures]
    document = {"session_id": options.id, "signatures": signatures, "changed_since_signature": session.changed}
    _say(options, document, lines or [f"Session {options.id} is not signed by itself."])
    return 0


def verify(options: Namespace) -> int:
    from ..storage.audit.verify import verify as check

    verdict = check(existing_store(options), options.head)
    _say(options, _judged(verdict), _verdict_lines(verdict))
    return 0 if verdict.ok else NO_RESULT


def audit(options: Namespace) -> int:
    from ..storage.store import LARGEST_ID

    if not all(number is None or 0 < number <= LARGEST_ID for number in (options.last, options.session)):
        raise EupneaError("--last and --session take a whole number from 1 up.")
    with _opened(options) as store:
        sign_in(store, "audit")
        patient_id = None if options.patient is None else patient_numbered(store, options.patient)
        entries = store.audit.entries(patient_id, options.session, options.last, samples=options.samples)
    rows: list[tuple[str, ...]] = [("No.", "When", "Who", "What", "Patient", "Session", "Detail")]
    for one in entries:
        words = "(erased)" if one.erased else "; ".join(filter(None, (one.detail, one.reason and f"why: {one.reason}")))
        at, about = f"{one.at.astimezone():%Y-%m-%d %H:%M:%S}", (str(one.patient_id or "-"), str(one.session_id or "-"))
        rows.append((str(one.id), at, one.operator, one.action, *about, " ".join(words.split())))
    _say(options, [vars(one) | {"at": one.at.isoformat()} for one in entries], table(rows))
    return 0


def backup(options: Namespace) -> int:
    with _opened(options) as store:
        sign_in(store, "backup")
        made = store.back_up(options.out, options.reason)
    if not made.in_trail:
        warn("The store cannot be written, so its trail does not know of this backup.")
    lines = [f"Backed up to {made.path}.", *_verdict_lines(made.verdict)]
    _say(options, {"backup": str(made.path), **_judged(made.verdict)}, lines)
    return 0 if made.verdict.ok else NO_RESULT


def restore(options: Namespace) -> int:
    from ..storage.restore import restore as bring_back

    done = bring_back(options.backup, store_path(options), prove, options.reason, despite_faults=options.despite_faults)
    lines = [f"Restored {options.backup}."]
    lines += [f"What it replaced is kept as {done.kept}."] * bool(done.kept)
    lines += [f"Erasures made since the backup, and repeated now: {done.erased_again}."] * bool(done.erased_again)
    lines += ["Anyone who was erased after this backup was made is back. Erase them again."] * (not done.erasures_known)
    lines += ["The backup had no operators, so the present ones stay, with their passwords."] * done.operators_kept
    if done.kept and not done.erasures_known and not done.needs_sign_in:
        lines.append("The backup has no operators, so nobody need sign in now. If there were any, add them again.")
    if done.faults:
        lines.append(f"Faults that came with it: {done.faults}. They are in the trail, and `eupnea verify` lists them.")
    _say(options, vars(done) | {"kept": done.kept and str(done.kept)}, lines)
    return 0


def erase(options: Namespace) -> int:
    if options.finish == bool(options.patient or options.patient_id is not None or options.session):
        raise EupneaError("Say whom to erase, with --patient, --patient-id or --session; or give --finish alone.")
    if options.finish:
        return _finish(options)
    if not options.reason.strip():
        raise EupneaError("An erasure needs a reason (--reason TEXT).")
    with _opened(options) as store:
        sign_in(store, "erase")
        patient_id = patient_numbered(store, options.patient) if options.patient else options.patient_id
        patient = store.patient(patient_id)
        if patient is None and patient_id is not None:
            raise EupneaError(f"No patient has the id {patient_id}.")
        sessions = _sessions(store.to_erase(patient_id, options.session))
        what = printable(f"{patient.name} and {sessions}" if patient else sessions)
        unasked = f"This would erase {what}, for good. Add --yes, if you mean it."
        if not options.yes and ask(f"Erase {what}, for good? Type yes: ", unasked).casefold() != "yes":
            raise EupneaError("Nothing was erased.")
        done = store.erase(patient_id, options.reason, options.session, backups=options.backups)
    _say(options, vars(done) | _backup_paths(done), _erased(done, what))
    return 0


def _finish(options: Namespace) -> int:
    from ..storage.database import Database
    from ..storage.erasure import finish
    from ..storage.operators import Operators

    with closing(Database(existing_store(options))) as database:
        prove(Operators(database))
        done = finish(database, backups=options.backups)
    lines = ["Nothing that was erased is left in the store's files.", *_backup_lines(done)]
    _say(options, {"finished": True} | _backup_paths(done), lines)
    return 0


@contextmanager
def _opened(options: Namespace) -> Iterator["Store"]:
    from ..storage.store import Store

    with Store(existing_store(options)) as store, damage_explained(store.path):
        yield store


def _say(options: Namespace, document: object, lines: Iterable[str]) -> None:
    show(options, document, lambda: "\n".join(map(printable, lines)))


def _judged(verdict: "Verdict") -> dict[str, Any]:
    return {"ok": verdict.ok, **asdict(verdict)}


def _verdict_lines(verdict: "Verdict") -> Iterator[str]:
    if not verdict.ok:
        yield f"FAILED. Faults found: {verdict.fault_count}."
        yield from (f"  {fault.text}" for fault in verdict.faults)
        yield from [f"  And {verdict.fault_count - len(verdict.faults)} more."] * (
            verdict.fault_count > len(verdict.faults)
        )
    elif not verdict.sealed:
        yield "The file is sound: its structure and the links between its rows were checked, and it is left as it was."
        yield "It is from before the audit trail, so it has no seals, and a changed sample or row would not show."
    else:
        counts = verdict.rows["sessions"], verdict.rows["chunks"], verdict.entries
        yield "Verified. Sessions: {}; chunks of samples: {}; audit entries: {}.".format(*counts)
        yield f"Head of the trail: {verdict.head}"


def _sessions(numbers: Iterable[int]) -> str:
    listed = [*map(str, numbers)]
    return f"session{'s' * (len(listed) > 1)} {', '.join(listed)}" if listed else "no sessions"


def _erased(done: "Erasure", what: str) -> Iterator[str]:
    yield f"Erased {what}."
    yield from _backup_lines(done)
    yield from (f"NOT erased: {record}, which is not filed under them and names them." for record in done.mentions)
    yield "Exports, printed reports, imported files and copies made by other means are not touched."


def _backup_paths(done: "Erasure") -> dict[str, Any]:
    paths: dict[str, Any] = {name: [*map(str, getattr(done, name))] for name in ("backups", "deleted_backups")}
    return paths | {"new_backup": done.new_backup and str(done.new_backup)}


def _backup_lines(done: "Erasure") -> Iterator[str]:
    yield from (f"Deleted the backup {path}." for path in done.deleted_backups)
    yield from [f"The new backup is {done.new_backup}."] * bool(done.new_backup)
    yield from (
        f"NOT erased: the backup {path}, which {'holds them, or may' if path.exists() else 'is gone or out of reach'}."
        for path in done.backups
    )

"""The command `import`."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.display import clock
from ..core.errors import EupneaError
from . import flags
from .output import NO_RESULT, show, warn
from .settings import given_settings
from .signing_in import sign_in
from .stores import patient_numbered

if TYPE_CHECKING:
    from ..station.importing import Analysed


def declare(commands: flags.Commands) -> None:
    shared = flags.filed_under, flags.input_options, flags.settings, flags.database, flags.as_json
    parser = flags.command(commands, "import", "store recordings as sessions, each with a result", *shared)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a recording")
    parser.add_argument("--test", metavar="TEST", help="default: the one that suits the file's channels")
    words = "file it under the patient even if its EDF header gives another record number or date of birth"
    parser.add_argument("--despite-header", action="store_true", help=words)


def import_files(options: Namespace) -> int:
    from ..station.catalogue import catalogue
    from ..station.importing import Request, analyse_file
    from ..station.sources import File
    from ..storage.store import Store

    if options.test is not None:
        catalogue().plugin(options.test)  # A wrong name is one mistake, however many files there are.
    several, status = len(options.files) > 1, 0
    documents: list[dict[str, Any]] = []
    texts: list[str] = []
    with Store(options.db) as store:
        sign_in(store, "record")
        patient_id = None if options.patient is None else patient_numbered(store, options.patient)
        patient = store.patient(patient_id)
        for path in options.files:
            file = File(path, flags.given_input(options))
            try:
                found = analyse_file(
                    Request(
                        file,
                        options.test,
                        lambda one: given_settings(one, options),
                        patient,
                        store.presets,
                        options.despite_header,
                    )
                )
                session_id = found.keep(store, patient)
            except EupneaError as error:
                if not several:
                    raise
                warn(f"{path}: {error}")
                documents.append({"file": str(path), "session_id": None, "status": "refused", "reason": str(error)})
                status = 2
                continue
            documents.append(_document(found, path, session_id))
            texts.append(_text(found, session_id))
            if options.test and found.result.status != "ok":  # With no test named, storing the file was the whole task.
                status = status or NO_RESULT
    show(options, documents if several else documents[0], lambda: "\n\n".join(texts))
    return status


def _document(found: "Analysed", path: Path, session_id: int) -> dict[str, Any]:
    from ..storage.exports.document import channels

    about = {"file": str(path), "session_id": session_id, "duration_s": found.recording.duration_s}
    return about | {"channels": channels(found.recording)} | found.result.to_json()


def _text(found: "Analysed", session_id: int) -> str:
    from . import text

    recording = found.recording
    channels = ", ".join(f"{role} at {channel.rate_hz:.6g} Hz" for role, channel in recording.channels.items())
    stored = f"Stored {recording.source} as session {session_id}: {clock(recording.duration_s)} of {channels}."
    return f"{stored}\n{text.result(found.result, f'session {session_id}')}"

"""The commands `export` and `batch`."""

import sys
from argparse import Namespace
from pathlib import Path

from ..core.display import printable
from . import flags
from .damage import damage_explained
from .output import NO_RESULT, show
from .settings import given_settings, stored_presets
from .signing_in import right_over, sign_in
from .stores import existing_store


def declare(commands: flags.Commands) -> None:
    shared = flags.session, flags.database, flags.as_json
    parser = flags.command(commands, "export", "write a stored session to a file", *shared)
    endings = ".pdf, .edf, .json, .fhir.json, .csv (results), .breaths.csv, .events.csv or .samples.csv"
    parser.add_argument("out", type=Path, metavar="OUT", help=f"its ending picks the format: {endings}")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--format", metavar="NAME", help="for a plain .csv or .json: breaths, events, samples or fhir")
    kind.add_argument(
        "--visit", dest="format", action="store_const", const="visit", help="for a .pdf: the session's whole visit"
    )
    words = "leave out names, numbers, dates, file names and free text"
    parser.add_argument("--deidentified", "--deidentify", action="store_true", help=words)

    words = "analyse every recording in a folder into one table, and store nothing"
    parser = flags.command(
        commands, "batch", words, flags.test, flags.input_options, flags.settings, flags.database, flags.as_json
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="of recordings")
    parser.add_argument("out", type=Path, metavar="OUT.csv", help="the table to write, with one row a file")


def export(options: Namespace) -> int:
    from ..station.exporting import KINDS, export_session
    from ..storage.store import Store

    with Store(existing_store(options)) as store, damage_explained(store.path):
        sign_in(store, right_over(store, options.id, "export"))
        kind = export_session(store, options.id, options.out, options.format, deidentified=options.deidentified)
    document = {
        "session_id": options.id,
        "file": str(options.out),
        "format": kind,
        "deidentified": options.deidentified,
    }
    what = KINDS[kind][0] + ", de-identified" * options.deidentified
    show(options, document, lambda: f"Wrote session {options.id} to {options.out} ({what}).")
    return 0


def batch(options: Namespace) -> int:
    from ..station.batch import Batch, Row, summary
    from ..station.catalogue import catalogue

    plugin = catalogue().plugin(options.test)
    given, presets = given_settings(plugin, options), stored_presets(plugin, options)
    job = Batch(plugin.name, options.folder, options.out, flags.given_input(options), given, presets)
    files, rows = job.files(), list[Row]()
    try:
        for number, path in enumerate(files, 1):
            rows.append(row := job.row(path))
            line = f"{number}/{len(files)} {row.file}: {row.status}. {row.reason or ''}"
            print(printable(line).rstrip(), file=sys.stderr)
    finally:
        if rows:  # Ctrl-C loses none of the work that was done.
            job.write(files, rows)
    listed = [{"file": row.file, "status": row.status, "reason": row.reason, "values": row.values} for row in rows]
    document = {"table": str(options.out), "test": plugin.name, "files": listed}
    show(options, document, lambda: f"Wrote {options.out}: {summary(rows, len(files))}.")
    return 0 if any(row.status == "ok" for row in rows) else NO_RESULT

"""The grammar of the commands that check, copy and guard the store."""

import os
from argparse import ArgumentTypeError
from pathlib import Path

from . import flags, operators


def declare(commands: flags.Commands) -> None:
    reading, writing = (flags.database, flags.as_json), (flags.reason, flags.database, flags.as_json)

    sign = flags.command(
        commands, "sign", "sign a session's newest result, or list its signatures", flags.session, *writing
    )
    sign.add_argument("--text", metavar="TEXT", help="your interpretation; without it, nothing is signed")
    sign.add_argument("--name", metavar="NAME", help="who signs, in a store with no operators")

    verify = flags.command(commands, "verify", "check the database, the samples and the audit trail", *reading)
    verify.add_argument(
        "--head", metavar="HASH", help="a hash that an earlier check gave, and the trail must still hold"
    )

    audit = flags.command(commands, "audit", "list the audit trail", *reading)
    audit.add_argument("--patient", metavar="NUMBER", help="only about the patient with this record number")
    audit.add_argument("--session", type=int, metavar="ID", help="only about this session")
    audit.add_argument("--last", type=int, metavar="N", help="only the newest entries")
    audit.add_argument("--samples", action="store_true", help="also the entry of each chunk of samples")

    backup = flags.command(commands, "backup", "copy the store, also while it is recording", *writing)
    backup.add_argument(
        "out", nargs="?", type=_place, metavar="OUT", help="a new file, or a folder (default: beside it)"
    )

    restore = flags.command(
        commands, "restore", "put a backup in the store's place, and keep what it replaces", *writing
    )
    restore.add_argument("backup", type=Path, metavar="BACKUP", help="a file from `eupnea backup`")
    words = "restore one that does not verify, and enter its faults in the trail"
    restore.add_argument("--despite-faults", action="store_true", help=words)

    erase = flags.command(commands, "erase", "erase a patient and all their records, for good", *writing)
    whom = erase.add_mutually_exclusive_group()
    whom.add_argument("--patient", metavar="NUMBER", help="the patient with this record number")
    whom.add_argument("--patient-id", type=int, metavar="ID", help="as in `eupnea sessions --json`")
    whom.add_argument("--finish", action="store_true", help="clear the bytes that an interrupted erasure left")
    words = "a session that is filed under nobody; may be repeated"
    erase.add_argument("--session", type=int, action="append", default=[], metavar="ID", help=words)
    erase.add_argument("--backups", action="store_true", help="make a new backup, and delete those that hold them")
    erase.add_argument("--yes", action="store_true", help="do not ask")

    staff = flags.command(commands, "operators", "list, add and change operators", *writing)
    staff.add_argument("action", nargs="?", default="list", choices=list(operators.ACTIONS), help="(default: list)")
    staff.add_argument("name", nargs="?", metavar="NAME", help="the operator; for idle-lock, the minutes")
    staff.add_argument("--role", metavar="ROLE", help="clinician, technician or administrator")


def _place(text: str) -> Path:
    """A path forgets its last slash. The folder is not made: it may stand for a drive that is not plugged in."""
    if text.endswith(("/", os.sep)) and not Path(text).expanduser().is_dir():
        raise ArgumentTypeError(f"there is no folder {text}")
    return Path(text)

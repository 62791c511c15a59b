"""The grammar of the commands that check, copy and guard the store."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from . import flags, operators, records


def declare(commands: flags.Commands) -> None:
    def command(name: str, run: Callable[[Namespace], int], words: str, *, reason: bool = True) -> ArgumentParser:
        parser: ArgumentParser = commands.add_parser(name, help=words, description=f"{words[0].upper()}{words[1:]}.")
        parser.set_defaults(run=run)
        for add in (flags.database, flags.as_json, *[_reason] * reason):
            add(parser)
        return parser

    for name in ("reanalyze", "panel"):
        _reason(commands.choices[name])

    sign = command("sign", records.sign, "sign a session's newest result, or list its signatures")
    sign.add_argument("id", type=int, metavar="ID")
    sign.add_argument("--text", metavar="TEXT", help="your interpretation; without it, nothing is signed")
    sign.add_argument("--name", metavar="NAME", help="who signs, in a store with no operators")

    verify = command("verify", records.verify, "check the database, the samples and the audit trail", reason=False)
    verify.add_argument(
        "--head", metavar="HASH", help="a hash that an earlier check gave, and the trail must still hold"
    )

    audit = command("audit", records.audit, "list the audit trail", reason=False)
    audit.add_argument("--patient", metavar="NUMBER", help="only about the patient with this record number")
    audit.add_argument("--session", type=int, metavar="ID", help="only about this session")
    audit.add_argument("--last", type=int, metavar="N", help="only the newest entries")
    audit.add_argument("--samples", action="store_true", help="also the entry of each chunk of samples")

    backup = command("backup", records.backup, "copy the store, also while it is recording")
    backup.add_argument(
        "out", nargs="?", type=_place, metavar="OUT", help="a new file, or a folder (default: beside it)"
    )

    restore = command("restore", records.restore, "put a backup in the store's place, and keep what it replaces")
    restore.add_argument("backup", type=Path, metavar="BACKUP")
    words = "restore one that does not verify, and enter its faults in the trail"
    restore.add_argument("--despite-faults", action="store_true", help=words)

    erase = command("erase", records.erase, "erase a patient and all their records, for good")
    whom = erase.add_mutually_exclusive_group()
    whom.add_argument("--patient", metavar="NUMBER", help="the patient with this record number")
    whom.add_argument("--patient-id", type=int, metavar="ID", help="as in `eupnea sessions --json`")
    whom.add_argument("--finish", action="store_true", help="clear the bytes that an interrupted erasure left")
    words = "a session that is filed under nobody; may be repeated"
    erase.add_argument("--session", type=int, action="append", default=[], metavar="ID", help=words)
    erase.add_argument("--backups", action="store_true", help="make a new backup, and delete those that hold them")
    erase.add_argument("--yes", action="store_true", help="do not ask")

    staff = command("operators", operators.operators, "list, add and change operators")
    staff.add_argument("action", nargs="?", default="list", choices=list(operators.ACTIONS))
    staff.add_argument("name", nargs="?", metavar="NAME", help="the operator; for idle-lock, the minutes")
    staff.add_argument("--role", metavar="ROLE", help="clinician, technician or administrator")


def _place(text: str) -> Path:
    """A path forgets its last slash. The folder is not made: it may stand for a drive that is not plugged in."""
    if text.endswith(("/", os.sep)) and not Path(text).expanduser().is_dir():
        raise ArgumentTypeError(f"there is no folder {text}")
    return Path(text)


def _reason(parser: ArgumentParser) -> None:
    parser.add_argument("--reason", default="", metavar="TEXT", help="why, for the audit trail; an amendment needs one")

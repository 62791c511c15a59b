"""The command line's grammar."""

import argparse
import math
from collections.abc import Sequence
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..core.errors import EupneaError
from . import exporting, flags, importing, network, trust

WINDOW = "window"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise EupneaError(f"{message}. See `{self.prog} --help`.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """With no command, the arguments are the window's."""
    parser = _Parser(
        prog="eupnea",
        usage="eupnea [FILE] [input options] [--db FILE]\n       eupnea COMMAND ...",
        description="A respiratory workstation. With no command it opens its window: "
        "on the virtual patient, or replaying FILE.",
    )
    parser.add_argument("--version", action="version", version=f"eupnea {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", prog="eupnea")

    window = commands.add_parser(WINDOW, help="open the window (the default)")
    window.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a recording to replay")
    window.add_argument("--rig", metavar="FILE", help="a rig file to connect to")
    flags.input_options(window)
    flags.database(window)

    flags.as_json(commands.add_parser("tests", help="list each test with its channels, settings and scenarios"))

    analyze = commands.add_parser("analyze", help="analyse files, and store nothing")
    analyze.add_argument("test", metavar="TEST")
    analyze.add_argument("files", nargs="+", type=Path, metavar="FILE")
    for add in (flags.input_options, flags.settings, flags.database, flags.as_json):
        add(analyze)

    run = commands.add_parser("run", help="run a test through the live path, and store its session")
    run.add_argument("test", metavar="TEST")
    source = run.add_mutually_exclusive_group()
    source.add_argument(
        "--scenario", metavar="NAME", help="a virtual patient: a name from `eupnea tests`, or a TOML file"
    )
    source.add_argument("--replay", type=Path, metavar="FILE", help="a recording")
    source.add_argument("--session", type=int, metavar="ID", help="a stored session, to replay")
    source.add_argument("--rig", metavar="FILE", help="real instruments: a rig file")
    run.add_argument(
        "--emulate",
        nargs="?",
        const="",
        metavar="SCENARIO",
        help="with --rig, or the name of an example rig: emulators in place of its instruments",
    )
    _firmware(run)
    run.add_argument("--seed", type=_seed, default=0, metavar="N", help="the same seed gives the same virtual session")
    run.add_argument("--speed", type=_speed, metavar="X|max", help="times real time (default: 1)")
    run.add_argument("--duration", type=flags.positive, metavar="S", help="end after so many seconds of signal")
    _faults(run)
    run.add_argument("--override", metavar="REASON", help="go on without a valid calibration, and log this reason")
    run.add_argument("--patient", metavar="NUMBER", help="file it under the patient with this record number")
    for add in (flags.input_options, flags.settings, flags.database, flags.as_json):
        add(run)

    sessions = commands.add_parser("sessions", help="list the stored sessions, or show one's newest result")
    sessions.add_argument("id", nargs="?", type=int, metavar="ID")
    for add in (flags.database, flags.as_json):
        add(sessions)

    reanalyze = commands.add_parser("reanalyze", help="analyse a stored session again, and store the new result")
    reanalyze.add_argument("id", type=int, metavar="ID")
    for add in (flags.settings, flags.database, flags.as_json):
        add(reanalyze)

    _panel(commands.add_parser("panel", help="gather a visit's lung function results, and suggest a pattern"))

    alarms = commands.add_parser("alarms", help="list the alarm log, or show and change the alarm limits")
    which = alarms.add_mutually_exclusive_group()
    which.add_argument("--session", type=int, metavar="ID", help="only this session's")
    which.add_argument("--limits", metavar="GROUP", help="newborn, child, adult, horse, dog or sheep")
    alarms.add_argument(
        "--set", type=flags.pair, action="append", default=[], metavar="LIMIT=VALUE", help="with --limits"
    )
    alarms.add_argument("--reset", action="store_true", help="with --limits: go back to the defaults")
    for add in (flags.database, flags.as_json):
        add(alarms)

    calibrations = commands.add_parser("calibrations", help="list the history of calibrations")
    for add in (flags.database, flags.as_json):
        add(calibrations)

    boxes = commands.add_parser("boxes", help="list a rig's body boxes, add one, or choose the one in use")
    boxes.add_argument("rig", metavar="RIG", help="a rig file, or the name of an example")
    boxes.add_argument("--emulate", nargs="?", const="healthy-adult", metavar="SCENARIO", help="of its emulated copy")
    change = boxes.add_mutually_exclusive_group()
    change.add_argument("--use", metavar="NAME", help="the box that the sensors are joined to now")
    change.add_argument("--remove", metavar="NAME", help="its calibrations stay in the history")
    boxes.add_argument("--volume", type=flags.positive, metavar="LITRES", help="with --use: what it is set to, empty")
    for add in (flags.database, flags.as_json):
        add(boxes)

    ports = commands.add_parser("ports", help="list the serial ports, or find out what is on one")
    ports.add_argument("--identify", nargs="+", metavar="PORT", help="ask the instrument on each who it is")
    flags.as_json(ports)

    emulate = commands.add_parser("emulate", help="run a rig's instruments as emulators, on pseudo-terminals")
    emulate.add_argument("rig", metavar="RIG", help="a rig file, or the name of an example")
    emulate.add_argument("out", type=Path, metavar="OUT", help="the rig file to write, which names those terminals")
    emulate.add_argument("--scenario", default="resting-adult", metavar="NAME", help="the virtual patient")
    emulate.add_argument("--seed", type=_seed, default=0, metavar="N")
    emulate.add_argument("--duration", type=flags.positive, metavar="S", help="end after so many seconds")
    for add in (_firmware, _faults, flags.as_json):
        add(emulate)

    for family in (importing, exporting, trust, network):
        family.declare(commands)

    first = arguments[0] if arguments else ""
    if first in commands.choices or first in ("-h", "--help", "--version"):
        return parser.parse_args(arguments)
    if first and not first.startswith("-") and not Path(first).suffix and not Path(first).exists():
        near = get_close_matches(first, commands.choices, 1)
        parser.error(f"{first!r} is neither a command nor a file" + (f" (did you mean {near[0]}?)" if near else ""))
    return parser.parse_args([WINDOW, *arguments])


def _panel(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", nargs="?", type=int, metavar="ID", help="any session of the visit (default: the newest)")
    parser.add_argument("--patient", metavar="NUMBER", help="a visit of the patient with this record number")
    parser.add_argument("--date", type=_date, metavar="YYYY-MM-DD", help="a visit on this day")
    parser.add_argument("--list", action="store_true", help="list the visits")
    for flag, name, words in (
        ("--with", "use", "use this session too"),
        ("--without", "without", "leave this one out"),
    ):
        parser.add_argument(flag, dest=name, type=int, action="append", default=[], metavar="ID", help=words)
    parser.add_argument("--text", metavar="TEXT", help="your interpretation: a draft, unless it is signed")
    parser.add_argument("--sign", metavar="NAME", help="sign the report")
    for add in (flags.database, flags.as_json):
        add(parser)


def _faults(parser: argparse.ArgumentParser) -> None:
    words = "also NAME@FROM-TO; may be repeated"
    parser.add_argument("--fault", type=_fault, action="append", default=[], metavar="NAME@SECONDS", help=words)


def _firmware(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--firmware", action="store_true", help="emulate the controller by its firmware, under simavr")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a day of the calendar, written like 2024-03-31") from None


def _speed(text: str) -> float:
    if text != "max" and not 0.1 <= flags.number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is neither max nor a number from 0.1 up")
    return math.inf if text == "max" else float(text)


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _fault(text: str) -> tuple[str, float, float | None]:
    name, _, when = text.partition("@")
    start, dash, end = when.partition("-")
    start_s, end_s = flags.number(start), flags.number(end) if dash else math.inf
    if not 0 <= start_s < end_s:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME@SECONDS or NAME@FROM-TO")
    return name, start_s, end_s if dash else None

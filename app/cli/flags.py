"""The grammar that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from ..storage.formats import InputOptions

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
"""What a module's `declare` adds its commands to."""
Option = Callable[[argparse.ArgumentParser], None]


def command(commands: Commands, name: str, words: str, *shared: Option) -> argparse.ArgumentParser:
    """`words` are its line in `eupnea --help`, and the first sentence of its own help."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=words, description=f"{words[0].upper()}{words[1:]}."
    )
    for add in shared:
        add(parser)
    return parser


def test(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("test", metavar="TEST", help="a name from `eupnea tests`")


def session(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", type=int, metavar="ID", help="a number from `eupnea sessions`")


def rig(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rig", metavar="RIG", help="a rig file, or the name of an example")


def input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input options")
    group.add_argument("--rate", type=positive, metavar="HZ", help="samples a second, for a file with no time column")
    group.add_argument(
        "--map",
        type=pair,
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="a channel's name, or a column's number",
    )
    group.add_argument("--unit", type=pair, action="append", default=[], metavar="ROLE=UNIT", help="such as co2=kPa")
    group.add_argument("--invert", action="append", default=[], metavar="ROLE", help="turn this channel's sign")
    group.add_argument("--annotations", type=Path, metavar="FILE", help="an EDF+ file of them, such as a hypnogram")


def given_input(options: argparse.Namespace, barometric_mmhg: float = 760.0) -> "InputOptions":
    """What the flags of `input_options` say."""
    from ..storage.formats import InputOptions

    names, units = dict(options.map), dict(options.unit)
    return InputOptions(options.rate, names, units, barometric_mmhg, frozenset(options.invert), options.annotations)


def settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", type=pair, action="append", default=[], metavar="KEY=VALUE", help="see `eupnea tests`")


def database(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--db", type=Path, metavar="FILE", help="the session store (default: in your data folder)")


def as_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def reason(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--reason", default="", metavar="TEXT", help="why, for the audit trail; an amendment needs one")


def filed_under(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--patient", metavar="NUMBER", help="file it under the patient with this record number")


def duration(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--duration", type=positive, metavar="S", help="end after so many seconds of signal")


def simulation(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulation")
    group.add_argument("--seed", type=_seed, default=0, metavar="N", help="the same seed gives the same session")
    words = "such as cannula-off@20; also NAME@FROM-TO; may be repeated"
    group.add_argument("--fault", type=_fault, action="append", default=[], metavar="NAME@SECONDS", help=words)
    group.add_argument("--firmware", action="store_true", help="emulate the controller by its firmware, under simavr")


def credentials(parser: argparse._ActionsContainer) -> None:
    words = "a file from `eupnea broker`; or set EUPNEA_MQTT_USER and EUPNEA_MQTT_PASSWORD"
    parser.add_argument("--credentials", type=Path, metavar="FILE", help=words)


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def positive(text: str) -> float:
    if not 0 < (value := number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return value


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _fault(text: str) -> tuple[str, float, float | None]:
    name, _, when = text.partition("@")
    start, dash, end = when.partition("-")
    start_s, end_s = number(start), number(end) if dash else math.inf
    if not 0 <= start_s < end_s:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME@SECONDS or NAME@FROM-TO")
    return name, start_s, end_s if dash else None

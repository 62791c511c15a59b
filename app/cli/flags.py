"""Options that several commands share."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from ..storage.formats import InputOptions

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
"""What a module's `declare` adds its commands to. Each names its function with `set_defaults(run=...)`."""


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

"""Reads the command line. Each command's grammar stands beside its work."""

import argparse
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..core.errors import EupneaError
from . import (
    alarms,
    analysing,
    beds,
    boxes,
    broker,
    calibrations,
    catalogue,
    desktop,
    exporting,
    importing,
    network,
    panel,
    rigs,
    running,
    sessions,
    trust,
    window,
)
from .window import WINDOW as WINDOW

_FAMILIES = (
    *(window, catalogue, analysing, running, sessions, panel, importing, exporting),
    *(alarms, calibrations, boxes, rigs, trust, network, broker, beds, desktop),
)
"""In the order of `--help`. Every call imports them all, so each leaves the heavy libraries to its functions."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise EupneaError(f"{message}. See `{self.prog} --help`.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """With no command, the arguments are the window's."""
    parser = _Parser(
        prog="eupnea",
        usage="eupnea [FILE] [input options] [--rig FILE] [--db FILE]\n       eupnea COMMAND ...",
        description="A respiratory workstation. With no command it opens its window: "
        "on the virtual patient, or replaying FILE.",
        epilog="`eupnea COMMAND --help` lists a command's options. For a first test: eupnea run breaths --speed max",
    )
    parser.add_argument("--version", action="version", version=f"eupnea {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", prog="eupnea")
    for family in _FAMILIES:
        family.declare(commands)

    first = arguments[0] if arguments else ""
    if first in commands.choices or first in ("-h", "--help", "--version"):
        return parser.parse_args(arguments)
    if first and not first.startswith("-") and not Path(first).suffix and not Path(first).exists():
        near = get_close_matches(first, commands.choices, 1)
        parser.error(f"{first!r} is neither a command nor a file" + (f" (did you mean {near[0]}?)" if near else ""))
    return parser.parse_args([WINDOW, *arguments])

"""The command that opens the window."""

from argparse import Namespace
from pathlib import Path

from ..core.errors import EupneaError
from . import flags

WINDOW = "window"


def declare(commands: flags.Commands) -> None:
    parser = flags.command(commands, WINDOW, "open the window (the default)", flags.input_options, flags.database)
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a recording to replay")
    parser.add_argument("--rig", metavar="FILE", help="a rig file to connect to")


def window(options: Namespace) -> int:
    from ..station.spawning import import_the_station, importing_quickly, warm_up

    warm_up()
    try:
        with importing_quickly():
            import_the_station()  # Before Qt, which reads the source of every module that comes after it.
            from ..ui.launch import launch
    except ImportError as error:
        raise EupneaError(f"The window needs Qt's system libraries ({error}). docs/install.md lists them.") from None
    return launch(options.file, flags.given_input(options), options.db, options.rig)

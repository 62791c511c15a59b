"""The function behind each command. It takes the parsed options, and returns the exit status."""

from argparse import Namespace
from collections.abc import Callable

from . import records
from .alarms import alarms
from .analysing import analyze as analyze
from .beds import beds
from .boxes import boxes
from .broker import broker
from .calibrations import calibrations
from .catalogue import tests as tests
from .desktop import desktop
from .exporting import batch, export
from .importing import import_files
from .operators import operators
from .output import NO_RESULT as NO_RESULT
from .panel import panel
from .rigs import emulate, ports
from .running import OPEN_ENDED_S as OPEN_ENDED_S
from .running import run as run
from .sessions import reanalyze as reanalyze
from .sessions import sessions as sessions
from .settings import given_settings as given_settings
from .settings import stored_presets as stored_presets
from .window import WINDOW
from .window import window as window

COMMANDS: dict[str, Callable[[Namespace], int]] = {
    WINDOW: window,
    "tests": tests,
    "analyze": analyze,
    "run": run,
    "sessions": sessions,
    "reanalyze": reanalyze,
    "panel": panel,
    "import": import_files,
    "export": export,
    "batch": batch,
    "alarms": alarms,
    "calibrations": calibrations,
    "boxes": boxes,
    "ports": ports,
    "emulate": emulate,
    "sign": records.sign,
    "verify": records.verify,
    "audit": records.audit,
    "backup": records.backup,
    "restore": records.restore,
    "erase": records.erase,
    "operators": operators,
    "broker": broker,
    "beds": beds,
    "desktop": desktop,
}

"""The command `calibrations`."""

from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..core.display import SIMULATED, Units, printable
from . import flags
from .output import show, table
from .stores import store_is_missing

if TYPE_CHECKING:
    from ..storage.calibrations import Calibration


def declare(commands: flags.Commands) -> None:
    flags.command(commands, "calibrations", "list the history of calibrations", flags.database, flags.as_json)


def calibrations(options: Namespace) -> int:
    from ..storage.store import Store

    history: list[Calibration] = []
    if not store_is_missing(options):
        with Store(options.db) as store:
            history = store.calibrations.history()
    documents = [
        asdict(one) | {"at": one.at.isoformat(), "expires_at": one.expires_at and one.expires_at.isoformat()}
        for one in history
    ]
    heads = ("No.", "When", "Rig", "What", "By", "Verdict", "Valid until", "Session", "Result")
    show(
        options,
        documents,
        lambda: "\n".join(table([heads, *map(_row, history)])) if history else "No calibrations yet.",
    )
    return 0


def _row(entry: "Calibration") -> tuple[str, ...]:
    from ..core.calibration import label_of
    from ..station.catalogue import catalogue
    from ..storage.records import when

    shown = Units().headline(entry.measured, catalogue().quantities(entry.test))
    outcome = f"{shown.label} {shown.number} {shown.unit}" if shown and entry.passed else entry.reason
    outcome += f". {entry.reason}" if shown and entry.passed and entry.reason else ""
    cells = (
        str(entry.id),
        when(entry.at),
        entry.rig,
        label_of(entry.target),
        entry.operator,
        "passed" if entry.passed else "FAILED",
        when(entry.expires_at) if entry.expires_at else "-",
        str(entry.session_id or "-"),
        outcome + f"  [{SIMULATED}]" * entry.simulated,
    )
    return tuple(map(printable, cells))

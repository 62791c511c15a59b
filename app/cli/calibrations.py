"""The command `calibrations`."""

import json
from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..core.calibration import label_of
from ..core.display import SIMULATED, Units, printable
from ..station.catalogue import catalogue
from ..storage.records import when
from .output import store_is_missing
from .text import table

if TYPE_CHECKING:
    from ..storage.calibrations import Calibration


def calibrations(options: Namespace) -> int:
    from ..storage.store import Store

    history: list[Calibration] = []
    if not store_is_missing(options):
        with Store(options.db) as store:
            history = store.calibrations.history()
    if options.json:
        print(json.dumps([asdict(entry) for entry in history], default=lambda moment: moment.isoformat()))
    else:
        heads = ("No.", "When", "Rig", "What", "By", "Verdict", "Valid until", "Session", "Result")
        print("\n".join(table([heads, *map(_row, history)])) if history else "No calibrations yet.")
    return 0


def _row(entry: "Calibration") -> tuple[str, ...]:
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

"""The command `calibrations`."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..core.calibration import label_of
from ..core.display import SIMULATED, Units
from ..station.catalogue import catalogue
from .text import table

if TYPE_CHECKING:
    from ..storage.calibrations import Calibration


def calibrations(options: Namespace) -> int:
    from ..storage.store import Store

    history: list[Calibration] = []
    if options.db is not None and not options.db.expanduser().exists():
        print(f"eupnea: There is no store at {options.db}.", file=sys.stderr)
    else:
        with Store(options.db) as store:
            history = store.calibrations.history()
    if options.json:
        print(json.dumps([asdict(entry) for entry in history], default=lambda moment: moment.isoformat()))
    else:
        heads = ("No.", "When", "Rig", "What", "By", "Verdict", "Valid until", "Session", "Result")
        print("\n".join(table([heads, *map(_row, history)])) if history else "No calibrations yet.")
    return 0


def _row(entry: "Calibration") -> tuple[str, ...]:
    from ..station.calibrations import when

    shown = Units().headline(entry.measured, catalogue().quantities(entry.test))
    outcome = f"{shown.label} {shown.number} {shown.unit}" if shown and entry.passed else entry.reason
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
    return tuple("".join(letter if letter.isprintable() else " " for letter in cell) for cell in cells)

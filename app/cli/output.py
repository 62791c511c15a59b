"""How every command answers: on standard output, on standard error, and by its exit status."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from .stores import existing_store as existing_store
from .stores import patient_numbered as patient_numbered
from .stores import store_is_missing as store_is_missing

if TYPE_CHECKING:
    from ..core.result import Result

NO_RESULT = 3


def show(options: Namespace, document: object, readable: Callable[[], str]) -> None:
    print(json.dumps(document, allow_nan=False) if options.json else readable())


def warn(words: object) -> None:
    print(f"eupnea: {words}", file=sys.stderr)


def status_of(result: "Result") -> int:
    return 0 if result.status == "ok" else NO_RESULT


def note_amendment(reason: str) -> None:
    missing = " The trail says that no reason was given: use --reason TEXT." * (not reason.strip())
    warn(f"This amends what was signed, which is kept.{missing}")


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]

"""Which files an export may replace: its own earlier ones, and never a recording."""

import re
from codecs import BOM_UTF8
from pathlib import Path

from ...core.errors import EupneaError
from ..formats.contents import read_opening
from .restoring import is_own

_GUARDED = (".csv", ".edf", ".json")
_OURS = re.compile(
    BOM_UTF8
    + rb"session_id,(?:patient,record_number,started_at|simulated,channel,unit),"
    + rb'|\{\n "notice": "[^\n]*",\n "deidentified": '
    + rb'|\{\n "resourceType": "Bundle",[\s\S]*"name": "Eupnea",\s+"type": "model-name"'
)


def holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def check_replaceable(path: Path) -> None:
    guarded = any(one.suffix.casefold() in _GUARDED for one in (path, path.resolve()))
    if guarded and holds_data(path) and not (is_own(path) or _OURS.match(read_opening(path))):
        raise EupneaError(
            f"{path} is already there, and is no export of Eupnea's: it may be a recording. Name another."
        )

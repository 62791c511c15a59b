"""BIDS physiological recordings: a table with no header, described by JSON files beside and above it."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...core.errors import EupneaError
from .cells import is_missing
from .contents import files_in, read_header_file
from .labels import TIME, printable, split_heading
from .layout import Layout
from .limits import MAX_RATE_HZ, MIN_RATE_HZ, check_channels, is_rate
from .marks import Mark
from .options import InputOptions
from .source import Loaded, Source, Trace, in_a_row, listed
from .text import read_table, table_source

_NAME = re.compile(r"(?:(.+)_)?(physio|stim)\.(tsv|tsv\.gz|json)")
_LEVELS = 4  # the data type's folder, the session's, the subject's and the data set's


def recognises(path: Path, opening: bytes) -> bool:
    """A table with no JSON to describe it is read as any other table."""
    return bool(_NAME.fullmatch(path.name) and _descriptions(path))


def open_source(path: Path, options: InputOptions) -> Source:
    if path.suffix == ".json":
        path = _table_of(path)
    files = _descriptions(path)
    stated: dict[str, Any] = {}
    for file in files:
        stated |= _read_json(file)
    rate_hz, columns = _rate(stated, files[-1].name), _columns(stated, files[-1].name)
    untimed = replace(options, rate_hz=rate_hz, names={TIME: ""})
    source = table_source(read_table(path), untimed, path.name, partial(_described, columns, path.name))
    start_s = stated.get("StartTime")
    marks = (Mark(-start_s, "Scan starts"),) if isinstance(start_s, int | float) and -1e9 < start_s < 0 else ()

    def load(traces: Sequence[Trace]) -> Loaded:
        return replace(source.load(traces), marks=marks)

    return Source(source.traces, load)


def _applies(description: Path, table: Path) -> bool:
    """By the inheritance principle: the same suffix, and no entity that the table's name lacks."""
    theirs, ours = _NAME.fullmatch(description.name), _NAME.fullmatch(table.name)
    if not (theirs and ours and theirs[2] == ours[2]):
        return False
    return not theirs[1] or set(theirs[1].split("_")) <= set((ours[1] or "").split("_"))


def _descriptions(table: Path) -> list[Path]:
    """The most general first."""
    found: list[Path] = []
    for folder in table.absolute().parents[:_LEVELS]:
        here = (file for file in files_in(folder, ".json") if _applies(file, table))
        found[:0] = sorted(here, key=lambda file: (file.name.count("_"), file.name))
        is_inside = any(name.startswith(("sub-", "ses-")) for name in (folder.name, folder.parent.name))
        if not is_inside:
            break
    return found


def _table_of(description: Path) -> Path:
    tables = sorted(file for file in files_in(description.parent, ".tsv", ".tsv.gz") if _applies(description, file))
    if len(tables) != 1:
        beside = in_a_row([table.name for table in tables]) if tables else "a .tsv.gz file"
        raise EupneaError(f"{description.name} only describes recordings; open the samples themselves, in {beside}.")
    return tables[0]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        stated = json.loads(read_header_file(path))
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise EupneaError(f"{path.name} is not valid JSON{where}; correct it.") from error
    if not isinstance(stated, dict):
        raise EupneaError(f"{path.name} does not hold a JSON object; correct it.")
    return stated


def _rate(stated: dict[str, Any], file: str) -> float:
    rate_hz = stated.get("SamplingFrequency")
    if isinstance(rate_hz, bool) or not isinstance(rate_hz, int | float) or not is_rate(rate_hz):
        raise EupneaError(f"{file} needs a SamplingFrequency from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}; correct it.")
    return float(rate_hz)


def _columns(stated: dict[str, Any], file: str) -> tuple[Trace, ...]:
    names = stated.get("Columns")
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise EupneaError(f"{file} needs Columns, a list of the table's column names; correct it.")
    check_channels(len(names), file)
    columns = []
    for number, heading in enumerate(names, 1):
        name, unit = split_heading(heading)
        described = stated.get(heading)
        if isinstance(described, dict) and isinstance(described.get("Units"), str):
            unit = printable(described["Units"][:40])
        columns.append(Trace(number, name or f"column {number}", "" if is_missing(unit) else unit, printable(heading)))
    return tuple(columns)


def _described(columns: tuple[Trace, ...], file: str, layout: Layout) -> Layout:
    if len(layout.columns) != len(columns):
        raise EupneaError(
            f"{file} has {len(layout.columns)} columns and its JSON names {len(columns)}; correct one of them."
        )
    headings = [[trace.name.casefold() for trace in named] for named in (layout.columns, columns)]
    if layout.has_header and headings[0] != headings[1]:
        raise EupneaError(
            f"{file} begins with {listed(layout.columns)}, but its JSON names {listed(columns)}; correct one of them."
        )
    return replace(layout, columns=columns)

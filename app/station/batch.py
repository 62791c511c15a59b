"""One test on every recording in a folder, gathered in one table. A bad file gets a row with its reason."""

import os
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ..core.display import SIMULATED, in_order
from ..core.errors import EupneaError
from ..storage.exports.export import reportable
from ..storage.exports.replacing import holds_data
from ..storage.exports.spreadsheet import Cell, as_csv
from ..storage.exports.writing import check_target, write_whole
from ..storage.formats import InputOptions
from ..storage.formats.contents import read_opening
from ..storage.formats.options import check_options
from .answers import layout_of, recall
from .catalogue import catalogue
from .importing import Request, analyse_file
from .presets import Presets, resolve_settings
from .sources import File

MOST_FILES = 10_000
UNREADABLE, NOT_REACHED = "unreadable", "cancelled"
REMEMBERED = "It was read with the answers that were remembered for files like it."
_OPENING = ("file", "test", "status", "reason", "simulated", "duration_s")
_WFDB_PARTS = (".dat", ".atr", ".xws")


@dataclass(frozen=True)
class Row:
    file: str
    status: str
    reason: str | None = None
    simulated: bool = False
    duration_s: float | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    findings: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Batch:
    """A small value, so that it can be sent to another process."""

    test: str
    folder: Path
    table: Path
    options: InputOptions = field(default_factory=InputOptions)
    given: Mapping[str, Any] = field(default_factory=dict)
    presets: Presets = field(default_factory=dict)
    remembering: bool = False
    """Whether a file is read with the answers that were given in the window for one like it."""

    def files(self) -> list[Path]:
        """Whatever would spoil the whole batch is refused here, before any work is done."""
        resolve_settings(catalogue().plugin(self.test), self.given, own_presets=self.presets)
        check_options(self.options)
        if self.table.suffix.casefold() != ".csv":
            raise EupneaError(f"The table is a CSV file, so its name must end in .csv, and {self.table.name} does not.")
        check_target(self.table)
        found = recordings_in(self.folder)
        if self.table.resolve() in (path.resolve() for path in found):
            raise EupneaError(f"{self.table} is one of the recordings; give the table another name.")
        if holds_data(self.table) and not _is_table(self.table):
            raise EupneaError(
                f"{self.table} is already there, and is no earlier batch's table: it may be a recording. Name another."
            )
        return found

    def name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def row(self, path: Path) -> Row:
        try:
            answers = recall(layout_of(path)) if self.remembering else None
            file = File(path, answers or self.options)
            analysed = analyse_file(Request(file, self.test, lambda _: self.given, presets=lambda _: self.presets))
        except EupneaError as error:
            return Row(self.name(path), UNREADABLE, str(error))
        except Exception as error:  # A reader's library may raise anything on a damaged file.
            return Row(self.name(path), UNREADABLE, f"Reading it failed: {type(error).__name__}: {error}")
        result = reportable(analysed.result)
        about = (result.status, result.reason, result.simulated, analysed.recording.duration_s)
        warnings = (*result.warnings, *([REMEMBERED] if answers else []))
        return Row(self.name(path), *about, result.values, result.intervals, result.findings, warnings)

    def write(self, files: Sequence[Path], done: Sequence[Row]) -> None:
        """If it was cancelled, what was done is kept, and the other files' rows say so."""
        rows = [*done, *(Row(self.name(path), NOT_REACHED) for path in files[len(done) :])]
        names = in_order({name: 0.0 for row in rows for name in row.values}, catalogue().quantities(self.test))
        bounded = [name for name in names if any(name in row.intervals for row in rows)]
        findings = list(dict.fromkeys(name for row in rows for name in row.findings))
        ends = (f"{name}_{end}_95" for name in bounded for end in ("low", "high"))

        def cells(row: Row) -> Iterator[Cell]:
            yield from (row.file, self.test, row.status, row.reason, SIMULATED * row.simulated, row.duration_s)
            yield from map(row.values.get, names)
            yield from (end for name in bounded for end in row.intervals.get(name, (None, None)))
            yield from map(row.findings.get, findings)
            yield " ".join(row.warnings)

        header = (*_OPENING, *names, *ends, *(f"finding_{name}" for name in findings), "warnings")
        write_whole(self.table, as_csv(header, (list(cells(row)) for row in rows)))


def summary(rows: Sequence[Row], total: int) -> str:
    counts = Counter(row.status for row in rows) + Counter({NOT_REACHED: total - len(rows)})
    return ", ".join(f"{count} {status}" for status, count in counts.most_common())


def recordings_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise EupneaError(f"{folder} is not a folder; check its name.")
    found = list(islice(_recordings(folder), MOST_FILES + 1))
    if len(found) > MOST_FILES:
        raise EupneaError(f"{folder} holds more than the limit of {MOST_FILES:,} files; take a part of it.")
    if not found:
        raise EupneaError(f"There are no recordings in {folder}.")
    return found


def _recordings(folder: Path) -> Iterator[Path]:
    """At any depth, by name. A folder that cannot be listed stands for its files, and so gets a row."""
    shut: list[OSError] = []
    for root, folders, names in os.walk(folder, onerror=shut.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(root, name) for name in sorted(names) if not _is_no_recording(Path(root, name)))
    yield from (Path(error.filename) for error in shut)


def _is_no_recording(path: Path) -> bool:
    """A hidden file, a part of another file, or the table of an earlier batch."""
    if path.name.startswith((".", "~$")) or path.suffix == ".json":
        return True
    if path.suffix in _WFDB_PARTS:
        return any(path.with_name(f"{stem}.hea").exists() for stem in (path.stem, path.stem.rpartition("_")[0]))
    return _is_table(path)


def _is_table(path: Path) -> bool:
    opening = BOM_UTF8 + ",".join(_OPENING).encode()
    try:
        return path.suffix.casefold() == ".csv" and read_opening(path).startswith(opening)
    except EupneaError:
        return False

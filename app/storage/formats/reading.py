"""From a file to a Recording. Roles, units and warnings are dealt with here, alike for every format."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol

import numpy as np

from ...core.channels import Channel
from ...core.errors import EupneaError
from ...core.recording import Note, Recording, Signal
from ...core.units import to_own_unit
from .assignment import assign, file_unit, is_essential, roles_of
from .contents import read_opening
from .doubts import gap_warnings, unit_doubts
from .edf_annotations import Annotations, aligned, annotations_of
from .labels import printable
from .marks import as_notes
from .options import InputOptions, check_options
from .source import Loaded, Source, distinct_name, readings
from .unsupported import unsupported_kind


class Format(Protocol):
    """A module that reads one format."""

    def recognises(self, path: Path, opening: bytes) -> bool: ...

    def open_source(self, path: Path, options: InputOptions) -> Source: ...


class _Deferred:
    """A format whose module is imported with the first file, since most launches open none."""

    def __init__(self, module: str) -> None:
        self._module = f"{__package__}.{module}"

    def recognises(self, path: Path, opening: bytes) -> bool:
        return bool(import_module(self._module).recognises(path, opening))

    def open_source(self, path: Path, options: InputOptions) -> Source:
        source: Source = import_module(self._module).open_source(path, options)
        return source


FORMATS: tuple[Format, ...] = tuple(
    map(_Deferred, ("edf", "npy", "xlsx", "matlab", "biopac", "bids", "labchart", "pb840", "text"))
)
"""Text comes last, as it has no signature."""

_ZERO_IS_NO_READING = ("spo2", "heart_rate")
AS_THE_FILE_SAYS = InputOptions()


@dataclass(frozen=True)
class Column:
    name: str
    """Distinct within the file, and fit for `InputOptions.names`."""
    role: str | None
    """The role that it takes if nothing is said."""
    unit: str | None
    """The file's unit, spelt as in `units_of(role)`, if it is one of those."""


@dataclass(frozen=True)
class Survey:
    columns: tuple[Column, ...]
    """Without the time column."""
    needs_rate: bool


def survey(path: Path) -> Survey:
    """What a file says about itself, without parsing its samples."""
    with in_one_line(path):
        source = open_file(path, AS_THE_FILE_SAYS)
    roles = roles_of(source.traces, AS_THE_FILE_SAYS, path.name)
    columns = []
    for trace in source.traces:
        role = roles.get(trace)
        unit = file_unit(role, trace) if role else None
        columns.append(Column(distinct_name(trace, source.traces), role, unit))
    return Survey(tuple(columns), source.needs_rate)


def read_recording(path: Path, options: InputOptions = AS_THE_FILE_SAYS) -> Recording:
    with in_one_line(path):
        check_options(options)
        return _read(open_file(path, options), options, path.name)


def read_annotations(path: Path) -> Annotations:
    """Those of an EDF+ or BDF+ file, with or without waveforms."""
    with in_one_line(path):
        return annotations_of(path)


def open_file(path: Path, options: InputOptions) -> Source:
    from . import wfdb

    if wfdb.recognises(path):  # by name, as its bare samples may begin like anything, even a gzip file
        return wfdb.open_source(path, options)
    opening = read_opening(path)
    for candidate in FORMATS:
        if candidate.recognises(path, opening):
            return candidate.open_source(path, options)
    kind = unsupported_kind(path, opening) or "a binary file of an unknown kind"
    raise EupneaError(f"{path.name} is {kind}, which Eupnea cannot read; export it as a CSV table or as EDF.")


def _read(source: Source, options: InputOptions, file: str) -> Recording:
    assignments, warnings = assign(source.traces, options, file)
    loaded = source.load([found.trace for found in assignments])
    warnings += loaded.warnings
    signals = {}
    for found, series in zip(assignments, loaded.series, strict=True):
        role, name = found.role, found.trace.name
        if isinstance(series, str):
            if is_essential(role, options) or all(isinstance(other, str) for other in loaded.series):
                raise EupneaError(series)
            warnings.append(f"Left out {role}: {series}")
            continue
        values = readings(series.values)
        if role in _ZERO_IS_NO_READING:
            values[values == 0] = np.nan
        if np.isnan(values).all():
            if is_essential(role, options):
                raise EupneaError(f"{name} in {file} holds no readings; name another channel with --map {role}=NAME.")
            warnings.append(f"Left out {role}: {name} in {file} holds no readings.")
            continue
        if role in options.inverted:
            values = 0.0 - values
        if found.unit:
            warnings += unit_doubts(values, role, name, found.unit)
            values = to_own_unit(values, role, found.unit, options.barometric_mmhg)
        signals[role] = Signal(Channel(role, series.rate_hz), values)
    if not signals:
        raise EupneaError(f"The channels of {file} hold no readings; check the export.")
    rates = [signal.channel.rate_hz for signal in signals.values()]
    if options.rate_hz and not np.isclose(rates, options.rate_hz, rtol=1e-3).any():
        warnings.append(f"--rate {options.rate_hz:g} was not used: the file's own times give {max(rates):.6g} Hz.")
    warnings += [f"No channel is {role}, so none was inverted." for role in sorted(options.inverted - signals.keys())]
    notes, left_out = _notes(loaded, options, max(signal.end_s for signal in signals.values()))
    warnings += [*left_out, *gap_warnings(signals)]
    began = loaded.began if "T" in loaded.began else ""
    return Recording(signals, source=file, notes=notes, warnings=tuple(warnings), began=began)


def _notes(loaded: Loaded, options: InputOptions, end_s: float) -> tuple[tuple[Note, ...], list[str]]:
    if options.annotations is None:
        return as_notes(loaded.marks, end_s)
    file = options.annotations.name
    beside, warnings = aligned(annotations_of(options.annotations), loaded.began, file)
    if beside and not as_notes(beside, end_s)[0]:
        warnings.append(f"No annotation of {file} falls within the recording; check that the two belong together.")
    own = set(loaded.marks)
    notes, left_out = as_notes([*loaded.marks, *(mark for mark in beside if mark not in own)], end_s)
    return notes, warnings + left_out


@contextmanager
def in_one_line(path: Path) -> Iterator[None]:
    """Messages quote file names and options, which may hold line breaks."""
    try:
        yield
    except MemoryError:
        raise EupneaError(f"Not enough memory to read {printable(path.name)}; split it.") from None
    except EupneaError as error:
        if str(error).isprintable():
            raise
        raise EupneaError(printable(str(error))) from error

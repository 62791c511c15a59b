"""Every channel of a file as the file has it, for a look before roles and units are settled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from . import limits
from .assignment import roles_of
from .labels import printable
from .options import InputOptions, check_options
from .reading import AS_THE_FILE_SAYS, in_one_line, open_file
from .source import Series, Source, Trace, distinct_name, readings

_STAND_IN_HZ = 1.2345  # lets the values of a file with no rate be read, and is told from any real rate


@dataclass(frozen=True, eq=False)
class FileChannel:
    name: str
    """Distinct within the file, and fit for `InputOptions.names`."""
    unit: str
    """As the file writes it; empty if it gives none."""
    role: str | None
    """The one that the options give it, or else its label."""
    rate_hz: float | None
    """None if neither the file nor the options give one."""
    values: Samples
    """In the file's unit and sign. NaN is a lost sample."""
    problem: str = ""
    """Why it has no values, if it has none."""

    @property
    def length(self) -> int:
        return len(self.values)

    @property
    def duration_s(self) -> float | None:
        return self.length / self.rate_hz if self.rate_hz else None


def read_columns(path: Path, options: InputOptions = AS_THE_FILE_SAYS) -> tuple[FileChannel, ...]:
    """In the file's order, without the time column. It is an error only if no channel can be read."""
    with in_one_line(path):
        check_options(options)
        source = open_file(path, options)
        if source.needs_rate and not options.rate_hz:
            source = open_file(path, replace(options, rate_hz=_STAND_IN_HZ))
        roles = roles_of(source.traces, options, path.name)
        found: dict[Trace, Series | str] = {t: f"{t.name} in {path.name} {t.fault}." for t in source.traces if t.fault}
        # Those with a role come first, in case the limit leaves no room for the rest.
        sound = sorted((trace for trace in source.traces if not trace.fault), key=lambda trace: trace not in roles)
        room = limits.MAX_SAMPLES
        for trace, series in _each(source, sound):
            room -= len(series.values) if isinstance(series, Series) else 0
            if room < 0:
                break
            found[trace] = series
        if not any(isinstance(series, Series) for series in found.values()):
            raise EupneaError(next(iter(found.values()), f"{path.name} holds no channels; check the export."))
    full = f"With the other channels it would pass the limit of {limits.MAX_SAMPLES:,} samples."
    return tuple(_channel(trace, source, roles.get(trace), found.get(trace, full)) for trace in source.traces)


def _each(source: Source, traces: Sequence[Trace]) -> Iterator[tuple[Trace, Series | str]]:
    """Together if they can be, as that is quickest; a column of words must not hide those beside it."""
    if not traces:
        return
    try:
        loaded: Sequence[Series | str] = source.load(traces).series
    except EupneaError as error:
        loaded = [printable(str(error))] if len(traces) == 1 else []
    if loaded:
        yield from zip(traces, loaded, strict=True)
    else:
        yield from _each(source, traces[: len(traces) // 2])
        yield from _each(source, traces[len(traces) // 2 :])


def _channel(trace: Trace, source: Source, role: str | None, series: Series | str) -> FileChannel:
    name = distinct_name(trace, source.traces)
    if isinstance(series, str):
        return FileChannel(name, trace.unit, role, None, np.empty(0), series)
    rate_hz = None if series.rate_hz == _STAND_IN_HZ else series.rate_hz
    return FileChannel(name, trace.unit, role, rate_hz, readings(series.values))

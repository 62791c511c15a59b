"""PhysioNet's WFDB records: a header, and the signal files or segments that it names in the same folder.

The wfdb package takes a path for a URL or a pattern, and takes the memory that a header claims before it looks at the
file. So the records are read here, and the tests compare the result with that package's.
"""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ....core.errors import EupneaError
from ..contents import files_in, read_header_file
from ..limits import check_channels, check_samples, rate_fault
from ..marks import Mark
from ..options import InputOptions
from ..source import Key, Loaded, Series, Source, Trace, keys_of
from .header import NOTHING, Header, Lead, read_header
from .signals import read_leads

_MOST_HEADERS_SEARCHED = 50

_Segment = tuple[int, Header | None]
"""Its length in frames, and its header unless it is a gap."""


def recognises(path: Path) -> bool:
    return _header_of(path) is not None


def open_source(path: Path, options: InputOptions) -> Source:
    header = read_header(_header_of(path) or path)
    segments = [(frames, _segment(header, name)) for name, frames in header.segments] or [(header.frames, header)]
    leads: dict[Key, Lead] = {}
    for _, segment in sorted(segments, key=lambda one: not one[0]):  # a layout segment has no samples, and comes last
        leads |= {key: lead for key, lead in _keyed(segment).items() if key not in leads}
        check_channels(len(leads), path.name)
    traces = tuple(
        Trace(number, lead.name or f"column {number}", lead.unit, fault=rate_fault(header.rate_hz * lead.per_frame))
        for number, lead in enumerate(leads.values(), 1)
    )
    return Source(traces, partial(_load, header, segments, leads))


def _header_of(path: Path) -> Path | None:
    if path.suffix.lower() != ".dat":
        return path if path.suffix.lower() == ".hea" else None
    # A record's several signal files begin with its name.
    likely = [header for header in files_in(path.parent, ".hea") if path.name.startswith(header.stem)]
    for header in islice(sorted(likely, key=lambda header: -len(header.stem)), _MOST_HEADERS_SEARCHED):
        if any(line.split()[:1] == [path.name] for line in read_header_file(header).split("\n")):
            return header
    return None


def _segment(record: Header, name: str) -> Header | None:
    if name == NOTHING:
        return None
    header = read_header(record.path.with_name(f"{name}.hea"))
    if header.segments or header.rate_hz != record.rate_hz:
        raise EupneaError(f"{header.path.name} does not fit as a segment of {record.path.name}; open it alone.")
    return header


def _keyed(header: Header | None) -> dict[Key, Lead]:
    return dict(zip(keys_of(lead.name for lead in header.leads), header.leads, strict=True)) if header else {}


def _load(record: Header, segments: Sequence[_Segment], leads: dict[Key, Lead], traces: Sequence[Trace]) -> Loaded:
    wanted = dict(list(leads.items())[trace.number - 1] for trace in traces)
    warnings: list[str] = []
    if record.segments:
        series = _joined(record, segments, wanted, warnings)
    else:
        read = read_leads(record, record.frames, list(wanted.values()), warnings)
        series = [
            values if isinstance(values, str) else Series(record.rate_hz * lead.per_frame, values)
            for lead, values in zip(wanted.values(), read, strict=True)
        ]
    marks = tuple(Mark(0.0, comment) for comment in record.comments)
    return Loaded(tuple(series), tuple(dict.fromkeys(warnings)), marks, record.began)


def _joined(
    record: Header, segments: Sequence[_Segment], wanted: dict[Key, Lead], warnings: list[str]
) -> list[Series | str]:
    total = sum(frames for frames, _ in segments)
    check_samples(total * sum(lead.per_frame for lead in wanted.values()), record.path.name, "open its segments apart")
    joined = {key: np.full(total * lead.per_frame, np.nan) for key, lead in wanted.items()}
    problems: dict[Key, str] = {}
    first = 0
    for frames, header in segments:
        held = {key: lead for key, lead in _keyed(header).items() if key in wanted}
        if header and frames and held:
            read = read_leads(header, frames, list(held.values()), warnings)
            for (key, lead), values in zip(held.items(), read, strict=True):
                if (lead.unit, lead.per_frame) != (wanted[key].unit, wanted[key].per_frame):
                    problems[key] = f"{lead.name} changes its unit or rate in {header.path.name}; open that alone."
                elif isinstance(values, str):
                    warnings.append(values)
                else:
                    joined[key][first * lead.per_frame :][: len(values)] = values
        first += frames
    return [problems.get(key) or Series(record.rate_hz * lead.per_frame, joined[key]) for key, lead in wanted.items()]

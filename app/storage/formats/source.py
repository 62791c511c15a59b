"""What a format hands over: a file's channels as the file describes them, before roles and units."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from .limits import LARGEST_READING
from .marks import Mark

_MOST_LISTED = 24

Key = tuple[str, int]
"""A channel's name, and how many before it have that name. It is matched by this from one block to the next."""


@dataclass(frozen=True)
class Trace:
    number: int
    """Its place in the file, from 1."""
    name: str
    unit: str = ""
    """As written; empty if the file gives none."""
    heading: str = ""
    """The name and the unit together, where the file writes them so."""
    fault: str = ""
    """Why it cannot be read, as the end of a sentence that begins with its name."""
    label: str | None = None
    """What its role is told from, if not its name. Empty if it takes a role only from --map."""
    aliases: tuple[str, ...] = ()
    """Other names that --map may use."""


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced values from the recording's start, in the file's unit. NaN is a lost sample."""

    rate_hz: float
    values: Samples


@dataclass(frozen=True)
class Loaded:
    series: tuple[Series | str, ...]
    """One for each trace that was asked for, in that order; or a sentence on why it alone cannot be read."""
    warnings: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    began: str = ""
    """The time of the first sample in ISO 8601, if the file gives it. It may be only a time of day."""


@dataclass(frozen=True)
class Source:
    traces: tuple[Trace, ...]
    load: Callable[[Sequence[Trace]], Loaded]
    """Parses only these traces, so that the others cost little and cannot spoil the reading."""
    needs_rate: bool = False


def readings(values: Samples) -> Samples:
    """A copy in which what cannot be a reading is lost."""
    return np.where(np.abs(values) < LARGEST_READING, values, np.nan)


def keys_of(names: Iterable[str]) -> Iterator[Key]:
    uses: Counter[str] = Counter()
    for name in names:
        yield name, uses[name]
        uses[name] += 1


def find_trace(traces: Sequence[Trace], role: str, wanted: str, file: str) -> Trace:
    """The trace that `--map ROLE=wanted` means. A name comes before a number, as some channels are called "1"."""
    wanted = wanted.strip()
    folded = wanted.casefold()
    matches = (
        [t for t in traces if wanted in (t.name, t.heading, distinct_name(t, traces))]
        or [t for t in traces if folded in (t.name.casefold(), t.heading.casefold())]
        or [t for t in traces if folded in map(str.casefold, t.aliases)]
        or [t for t in traces if folded in (str(t.number), f"column {t.number}")]
    )
    if not matches:
        raise EupneaError(
            f"No channel {quoted(wanted)} in {file}. It has {listed(traces)}; name one with --map {role}=NAME."
        )
    if len(matches) > 1:
        numbers = " or ".join(str(trace.number) for trace in matches)
        raise EupneaError(f"{file} has several channels called {wanted!r}; give --map {role}=NUMBER ({numbers}).")
    return matches[0]


def distinct_name(trace: Trace, traces: Sequence[Trace]) -> str:
    """A name that `find_trace` takes back to this trace and no other."""
    shared = any(other.name == trace.name and other.number != trace.number for other in traces)
    return f"{trace.name} (column {trace.number})" if shared else trace.name


def listed(traces: Sequence[Trace]) -> str:
    return in_a_row([trace.name for trace in traces]) or "no channels"


def in_a_row(names: Sequence[str]) -> str:
    names = [name[:40] for name in names]
    if len(names) > _MOST_LISTED:
        names[_MOST_LISTED:] = [f"{len(names) - _MOST_LISTED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def quoted(text: str) -> str:
    """A file's own text, made short and printable for a one-line message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")

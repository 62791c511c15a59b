"""What every format is written from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from math import isfinite
from typing import TYPE_CHECKING, Any

from ...core.display import SIMULATED, in_order, in_words
from ...core.recording import Recording
from ...core.result import Quantity, Result
from ..records import Patient

if TYPE_CHECKING:  # Reading a file comes through this package, and must not load the store.
    from ..signatures import Signature


@dataclass(frozen=True, eq=False)
class Export:
    title: str
    quantities: Mapping[str, Quantity]
    recording: Recording
    settings: Mapping[str, Any]
    result: Result
    """As `reportable` leaves it."""
    software_version: str
    """That made the result."""
    session_id: int | None = None
    patient: Patient | None = None
    started_at: datetime | None = None
    deidentified: bool = False
    signature: "Signature | None" = None
    """If it is this very result that was signed."""

    @property
    def simulated(self) -> str:
        """The word, or nothing."""
        return SIMULATED if self.recording.simulated or self.result.simulated else ""

    def values(self) -> Iterator[tuple[str, float, Quantity]]:
        """The headline first."""
        for name in in_order(self.result.values, self.quantities):
            yield name, self.result.values[name], self.quantities.get(name, Quantity(in_words(name), ""))


def reportable(result: Result) -> Result:
    """A number that leaves the program loses the verdict beside it, so a result that is not valid gives none.

    It keeps its reason, and when each breath was and why it was rejected.
    """
    if result.status == "ok":
        values = {name: value for name, value in result.values.items() if isfinite(value)}
        intervals = {name: ends for name, ends in result.intervals.items() if all(map(isfinite, ends))}
        return replace(result, values=values, intervals=intervals)
    breaths = tuple(replace(row, measures={}) for row in result.breaths)
    return replace(result, values={}, intervals={}, findings={}, breaths=breaths, events=(), episodes=(), figures=())

"""What the store holds, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, Literal

from ..core.errors import EupneaError
from ..core.result import Result
from ..core.settings import Sex, Species, Subject
from .rights import Right

State = Literal["recording", "complete", "aborted", "interrupted"]
LONGEST_TEXT = 200


@dataclass(frozen=True)
class Patient:
    name: str
    record_number: str = ""
    species: Species = "human"
    born: date | None = None
    sex: Sex | None = None
    weight_kg: float | None = None
    height_cm: float | None = None
    id: int | None = None

    @classmethod
    def from_row(cls, row: Mapping[Any, Any]) -> "Patient":
        return cls(**{**row, "record_number": row["record_number"] or ""})

    def check(self, today: date) -> None:
        if not self.name.strip():
            raise EupneaError("A patient needs a name.")
        if max(len(self.name), len(self.record_number)) > LONGEST_TEXT:
            raise EupneaError(f"A name or a record number can have at most {LONGEST_TEXT} characters.")
        if self.born is not None and self.born > today:
            raise EupneaError(f"The date of birth, {self.born.isoformat()}, lies in the future.")
        self.subject(today)

    def subject(self, today: date) -> Subject:
        age_years = None if self.born is None else round((today - self.born).days / 365.25, 4)
        body = {"species": self.species, "sex": self.sex, "weight_kg": self.weight_kg, "height_cm": self.height_cm}
        return Subject.parse({**body, "age_years": age_years})


@dataclass(frozen=True)
class SessionEntry:
    id: int
    test: str
    patient_id: int | None
    started_at: datetime
    duration_s: float
    state: State
    source: str
    simulated: bool
    settings: Mapping[str, Any]
    status: str | None
    values: Mapping[str, float]
    """Of its newest result."""
    began: str = ""
    """Of one that was imported or replayed: when its signals were recorded, in ISO 8601, if that is known."""

    @property
    def recorded_at(self) -> datetime:
        return local_time(self.began) or self.started_at

    def needs(self, right: Right) -> Right | None:
        """The virtual patient's sessions need no sign-in, while they are filed under nobody."""
        return None if self.simulated and self.patient_id is None else right


@dataclass(frozen=True)
class ResultEntry:
    created_at: datetime
    software_version: str
    settings: Mapping[str, Any]
    result: Result
    id: int | None = None
    amended_by: str = ""
    amendment: str = ""
    """Why it was added to a session that had been signed."""


def local_time(began: str) -> datetime | None:
    """A file's start, taken as local unless it names a zone. None if it gives none, or one such as the year 1."""
    try:
        return datetime.fromisoformat(began).astimezone()
    except (ValueError, OverflowError, OSError):
        return None


def as_stored(moment: datetime) -> datetime:
    """The store keeps every time in UTC, with no zone."""
    return moment.astimezone(UTC).replace(tzinfo=None)


def now() -> datetime:
    return as_stored(datetime.now(UTC))


def when(moment: datetime) -> str:
    """In the computer's own time zone, to the minute."""
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"

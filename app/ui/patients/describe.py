"""A patient and a visit, each in a line."""

from datetime import date

from ...core.display import SIMULATED, Units, clock
from ...station.catalogue import catalogue
from ...storage.records import Patient, SessionEntry, when
from ..words import as_line, as_words, tr

LONGEST_NUMBER = 30


def describe(patient: Patient, today: date) -> str:
    number = patient.record_number
    parts = [
        number if len(number) <= LONGEST_NUMBER else f"{number[:LONGEST_NUMBER]}…",
        "" if patient.species == "human" else as_words(patient.species),
        _age(patient.born, today) if patient.born else "",
        tr(patient.sex or ""),
        f"{patient.weight_kg:g} kg" if patient.weight_kg else "",
    ]
    return " · ".join(filter(None, parts))


def particulars(patient: Patient, today: date) -> str:
    born = tr("born {}").format(patient.born.isoformat()) if patient.born else ""
    height = f"{patient.height_cm:g} cm" if patient.height_cm else ""
    return " · ".join(filter(None, (describe(patient, today), height, born)))


def short_name(name: str, longest: int) -> str:
    name = " ".join(name.split()) or tr("No patient")
    return name if len(name) <= longest else f"{name[:longest]}…"


def session_cells(entry: SessionEntry, units: Units) -> tuple[str, ...]:
    """Its test, its result, its length and its source."""
    return tr(catalogue().title(entry.test)), outcome(entry, units), clock(entry.duration_s), entry.source


def started(entry: SessionEntry) -> str:
    """An imported recording has the date of its file."""
    return when(entry.recorded_at)


def outcome(entry: SessionEntry, units: Units) -> str:
    text = tr("No result") if entry.state == "complete" else as_words(entry.state)
    if shown := units.headline(entry.values, catalogue().quantities(entry.test)):
        text = as_line(shown)
        text += f" ({tr('interrupted')})" if entry.state == "interrupted" else ""
        text += f" ({tr('failed')})" if entry.status == "refused" else ""  # A calibration keeps what it measured.
    return f"{text} · {tr(SIMULATED)}" if entry.simulated else text


def _age(born: date, today: date) -> str:
    days = (today - born).days
    months = 12 * (today.year - born.year) + today.month - born.month - (today.day < born.day)
    if days < 2:
        return tr("1 day") if days else tr("born today")
    if months < 2:
        return tr("{} days").format(days)
    return tr("{} months").format(months) if months < 24 else tr("{} years").format(months // 12)

"""Writing a session for other programs. `FORMATS` lists the formats; each turns an `Export` into bytes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from . import document, edf, fhir, tables
from .export import Export

__all__ = ["FORMATS", "Export", "Format"]


@dataclass(frozen=True)
class Format:
    title: str
    ending: str
    write: Callable[[Export], Iterable[bytes]]


FORMATS = {
    "edf": Format("EDF+: waveforms and annotations", ".edf", edf.write),
    "results": Format("CSV: results", ".csv", tables.results),
    "breaths": Format("CSV: breaths", ".breaths.csv", tables.breaths),
    "events": Format("CSV: events and log", ".events.csv", tables.events),
    "samples": Format("CSV: samples", ".samples.csv", tables.samples),
    "json": Format("JSON", ".json", document.write),
    "fhir": Format("FHIR R4 bundle", ".fhir.json", fhir.write),
}

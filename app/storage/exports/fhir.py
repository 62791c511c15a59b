"""A FHIR R4 bundle: the patient, the software, one report, and an observation for each value and finding."""

from collections.abc import Iterator
from typing import Any
from uuid import uuid4

from ...core.display import DISCLAIMER, in_words, printable
from .codes import loinc, ucum
from .document import as_json
from .export import Export

Resource = dict[str, Any]
LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
_TERMS = "http://terminology.hl7.org/CodeSystem/"
_ANIMAL = "http://hl7.org/fhir/StructureDefinition/patient-animal"


def write(export: Export) -> Iterator[bytes]:
    entries: list[Resource] = []
    meta = {"security": list(_labels(export))}

    def add(kind: str, fields: Resource) -> Resource:
        """Returns a reference to it. Its id is drawn at random, so it leads back to nobody."""
        name = uuid4()
        entries.append(
            {"fullUrl": name.urn, "resource": {"resourceType": kind, "id": str(name), "meta": meta} | fields}
        )
        return {"reference": name.urn}

    result, signed = export.result, export.signature
    status = "preliminary" if signed is None else "amended" if signed.reason else "final"
    about = {
        "subject": add("Patient", _patient(export)),
        "effectiveDateTime": export.started_at and export.started_at.isoformat(timespec="seconds"),
    }
    software = {"deviceName": [{"name": "Eupnea", "type": "model-name"}], "note": [{"text": DISCLAIMER}]}
    device = add("Device", software | {"version": [{"value": export.software_version}]})
    # A value may be shown without its report, so each carries the warnings.
    notes = [{"text": printable(text)} for text in (export.simulated, *result.warnings)]
    shared = {"status": status, **about, "device": device, "method": {"text": export.title}, "note": notes}
    observations = [add("Observation", one | shared) for one in _observations(export)]
    verdict = f"{result.status.capitalize()}: {result.reason or ''}" if result.status != "ok" else ""
    words = (
        export.simulated and f"{export.simulated}.",
        verdict,
        signed.text if signed else "",
        *result.warnings,
        DISCLAIMER,
    )
    report = {
        "status": status if result.status == "ok" else "cancelled",
        "code": {"text": _named(export, export.title)},
        "result": observations,
        "resultsInterpreter": signed and [{"display": printable(signed.signed_by)}],
        "conclusion": printable(" ".join(filter(None, words))),
    }
    add("DiagnosticReport", report | about)
    bundle = {"resourceType": "Bundle", "id": str(uuid4()), "meta": meta, "type": "collection", "entry": entries}
    yield as_json(_without_blanks(bundle))


def _labels(export: Export) -> Iterator[Resource]:
    if export.simulated:
        yield {"system": f"{_TERMS}v3-ActReason", "code": "HTEST", "display": "test health data"}
    if export.deidentified:
        yield {"system": f"{_TERMS}v3-ObservationValue", "code": "ANONYED", "display": "anonymized"}


def _patient(export: Export) -> Resource:
    patient = export.patient
    species = patient.species if patient else export.settings.get("species", "human")
    fields: Resource = {"gender": patient.sex if patient else export.settings.get("sex")}
    if species != "human":
        animal = [{"url": "species", "valueCodeableConcept": {"text": species}}]
        fields["extension"] = [{"url": _ANIMAL, "extension": animal}]
    if patient:
        fields["name"] = [{"text": printable(patient.name)}]
        fields["identifier"] = [{"value": printable(patient.record_number)}]
        fields["birthDate"] = patient.born and patient.born.isoformat()
    return fields


def _observations(export: Export) -> Iterator[Resource]:
    result = export.result
    for name, value, quantity in export.values():
        code = loinc(result.test, name)
        observation: Resource = {
            "code": {"coding": code and [{"system": LOINC, "code": code}], "text": _named(export, quantity.label)},
            "valueQuantity": _quantity(value, quantity.unit),
        }
        if name in result.intervals:
            low, high = (_quantity(end, quantity.unit) for end in result.intervals[name])
            meaning = "95% interval" + f" ({quantity.interval_of})" * bool(quantity.interval_of)
            observation["component"] = [{"code": {"text": meaning}, "valueRange": {"low": low, "high": high}}]
        yield observation
    for name, text in result.findings.items():
        yield {"code": {"text": _named(export, in_words(name))}, "valueString": printable(text)}


def _quantity(value: float, unit: str) -> Resource:
    """In FHIR the digits of a number claim its precision, so those of a float are cut."""
    code = ucum(unit)
    number = value if isinstance(value, int) else float(f"{value:.6g}")
    return {"value": number, "unit": unit, "system": code and UCUM, "code": code}


def _named(export: Export, words: str) -> str:
    return f"{words} ({export.simulated})" if export.simulated else words


def _without_blanks(value: Any) -> Any:
    """FHIR allows no null, and no empty text, list or object."""
    if isinstance(value, dict):
        return {name: kept for name, one in value.items() if (kept := _without_blanks(one)) is not None} or None
    if isinstance(value, list):
        return [kept for one in value if (kept := _without_blanks(one)) is not None] or None
    return value.strip() or None if isinstance(value, str) else value

"""What every report has: the patient, the sign-off, and the lines at the head and foot of its pages."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from ... import __version__
from ...core.display import DISCLAIMER, SIMULATED, in_words
from ...storage.pdf.document import Block, Document, Facts, Heading, Text
from ...storage.records import Patient, when
from ..deidentifying import OLDEST_YEARS
from .veil import Veil

NOT_SIGNED = "NOT SIGNED"
CHANGED = "The results have changed since the last signature. This report gives them as they now stand."


@dataclass(frozen=True)
class Written:
    """An interpretation: of one test, or of a visit."""

    at: datetime
    text: str
    signed_by: str | None
    why: str = ""
    """The reason for an amendment."""


def framed(
    title: str,
    patient: Patient | None,
    veil: Veil,
    blocks: Iterable[Block],
    *,
    simulated: bool,
    stamp: str,
    of_a_rig: bool = False,
) -> Document:
    who = "A record of the rig, with no patient" if of_a_rig else "No patient named"
    if veil.drawn:
        who = "De-identified"
    elif patient:
        number = f"No. {patient.record_number}" if patient.record_number else ""
        who = "  ·  ".join(filter(None, (patient.name, number, f"born {patient.born}" if patient.born else "")))
    zone = datetime.now().astimezone().strftime("UTC%z")
    made = "" if veil.drawn else f"  ·  Made {when(datetime.now(UTC))}  ·  Times are local ({zone})"
    whose = "an emulated rig, and not of instruments" if of_a_rig else "a virtual patient, and not of a living one"
    body = " The age and size below are its own." if patient and not of_a_rig else ""
    notice = [Text(f"{SIMULATED}: these are results of {whose}.{body}", "notice")]
    return Document(
        title,
        who,
        tuple(filter(None, (SIMULATED * simulated, stamp))),
        f"Eupnea {__version__}{made}",
        (*notice * simulated, *blocks),
        dated=not veil.drawn,
        small_print=DISCLAIMER,
    )


def body_facts(settings: Mapping[str, Any], veil: Veil) -> Iterator[tuple[str, str]]:
    """As the test was told them, since its reference values rest on these and not on today's."""
    if (species := settings.get("species", "human")) != "human":
        yield "Species", in_words(species)
    age, height, weight = (settings.get(name) for name in ("age_years", "height_cm", "weight_kg"))
    yield "Sex", in_words(settings.get("sex") or "not given")
    yield "Age", "Not given" if age is None else _age(age, veil)
    yield "Height", f"{height:g} cm" if height else "Not given"
    yield "Weight", f"{weight:g} kg" if weight else "Not given"


def _age(years: float, veil: Veil) -> str:
    if veil.drawn and years >= OLDEST_YEARS:
        return f"{OLDEST_YEARS:g} years or over"
    days = round(years * 365.25)
    count, unit = (days, "day") if days < 61 else (int(years * 12), "month") if years < 2 else (int(years), "year")
    return f"{count} {unit}{'s' * (count != 1)}"


def sign_off(current: Written | None, earlier: Sequence[Written], veil: Veil, *, changed: bool) -> Iterator[Block]:
    """`earlier` are those that were signed before, oldest first."""
    signed = current is not None and current.signed_by is not None
    yield Heading("Interpretation" + ", amended" * (signed and bool(earlier)))
    if current and current.text:
        yield Text(veil.own(current.text))
    if current and signed:
        yield Text(f"{_signature(current, veil)}.", "strong")
        if current.why:
            yield Facts((("Reason for the amendment", veil.own(current.why)),))
    elif current and current.text:
        yield Text(f"{NOT_SIGNED}. The text above is a draft.", "warning")
    else:
        yield Text(f"{NOT_SIGNED}. No clinician has signed this report.", "warning")
    if changed:
        yield Text(CHANGED, "warning")
    if earlier:
        yield Heading("Amendments" if signed else "Signed earlier")
    for number, one in reversed(list(enumerate(earlier, 1))):
        why = f" Reason for the amendment: {veil.own(one.why)}" if one.why else ""
        yield Text(f"Version {number}{', replaced' * signed}. {_signature(one, veil)}.{why}", "small")
        yield Text(veil.own(one.text))


def _signature(written: Written, veil: Veil) -> str:
    return "Signed" if veil.drawn else f"Signed by {written.signed_by}, {when(written.at)}"

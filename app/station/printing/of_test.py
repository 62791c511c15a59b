"""The report of one test."""

from collections.abc import Iterator, Sequence

from ...core.display import Units
from ...storage.pdf.document import Block, Document, Facts, Heading, Row, Table, Text
from ...storage.store import Store
from ..trends import comparable, remark_on
from .frame import NOT_SIGNED, body_facts, framed
from .sections import conditions, figures, outcome, own_sign_off, session_facts
from .stored import Stored
from .values import own_lines
from .veil import Veil

MOST_EARLIER, MOST_COMPARED = 6, 4


def session_document(store: Store, session_id: int, units: Units, *, deidentified: bool) -> Document:
    entry = store.session(session_id)
    patient = store.patient(entry.patient_id)
    test = Stored.load(store, entry, patient, None, deidentified=deidentified)
    veil = Veil(deidentified, [test])
    body = body_facts(test.settings, veil) if test.on_a_patient else ()
    to_sign = test.on_a_patient or bool(test.signatures)
    blocks = (
        Facts((*body, *session_facts(test, veil)), 3),
        *outcome(test, units),
        *figures(test, units),
        *earlier_tests(store, test, units, veil),
        *(own_sign_off(test, veil) if to_sign else ()),
        *conditions(test, units),
    )
    stamp = NOT_SIGNED if to_sign and not test.signed else ""
    return framed(
        test.title, patient, veil, blocks, simulated=test.simulated, stamp=stamp, of_a_rig=not test.on_a_patient
    )


def earlier_tests(store: Store, test: Stored, units: Units, veil: Veil) -> Iterator[Block]:
    if test.entry.patient_id is None or test.result.status != "ok":
        return
    entries = comparable(store.sessions(test.entry.patient_id), test.entry)
    times = store.recorded_at([*entries, test.entry])
    entries.sort(key=lambda one: (times[one.id], one.id))
    before = [one for one in entries if (times[one.id], one.id) < (test.recorded, test.entry.id)]
    lines = [line for line in own_lines(test)[0] if line.name in test.result.values][:MOST_COMPARED]
    before = [one for one in before if any(line.name in one.values for line in lines)]  # CPAP has none of oxygen's.
    if not before:
        return
    rows = []
    for entry in reversed([*before[-MOST_EARLIER:], test.entry]):
        own = entry is test.entry
        stored = test.results[-1] if own else store.results(entry.id)[-1]
        day = veil.earlier(times[entry.id], test.recorded, timed=True)
        numbers = (line.number(stored.result.values.get(line.name), units) or "–" for line in lines)
        remark = remark_on(stored)
        if veil.drawn and remark not in ("", remark_on(test.results[-1])):  # Its words have not been vetted.
            remark = "another method, or after a drug"
        rows.append(
            Row(
                ("This test" if own else day, "" if veil.drawn else str(entry.id), *numbers, remark),
                tuple(range(2 + len(lines))) * own,
            )
        )
    heads = (f"{line.quantity.label}\n{units.name(line.quantity.unit)}".strip() for line in lines)
    yield Heading("Earlier visits", aside=_how_many(before), lines=len(rows) + 2)
    yield Table(("", "Session", *heads, ""), tuple(rows), tuple(range(1, 2 + len(lines))))
    if test.simulated:
        yield Text("All are SIMULATED.", "small")


def _how_many(before: Sequence[object]) -> str:
    return f"the last {MOST_EARLIER} of {len(before)}" if len(before) > MOST_EARLIER else ""

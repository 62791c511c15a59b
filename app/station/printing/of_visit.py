"""The report of a visit: its panel and the clinician's word on it, and then each test of that day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...core.display import Units
from ...core.errors import EupneaError
from ...core.panel import Panel
from ...storage.pdf.document import Block, Document, Facts, Heading, Row, Table, Text
from ...storage.records import SessionEntry, when
from ...storage.reports import Report
from ...storage.store import Store
from ..catalogue import catalogue
from ..trends import signed as signed_change
from ..visits import PANEL_TESTS, OpenVisit, Visit, visits
from .frame import NOT_SIGNED, Written, body_facts, framed, sign_off
from .of_test import earlier_tests
from .sections import analyses_amended, conditions, figures, outcome, own_sign_off, session_facts
from .stored import Stored
from .values import panel_table
from .veil import Veil

MOST_EARLIER = 4
OUTSIDE = "This test is no part of the lung function panel, and the panel's interpretation does not cover it."


def visit_document(
    store: Store, session_id: int, units: Units, report_id: int | None, *, deidentified: bool
) -> Document:
    entry = store.session(session_id)
    entries = store.sessions(entry.patient_id)
    day = _of_the_day(entries, entry)
    visit = OpenVisit.load(store, found[0]) if (found := visits(day)) else None
    report = _asked_for(visit, report_id)
    signed = report if report and report.signed_by and visit and (report_id or not visit.changed) else None
    panel = signed.panel if signed else visit.panel if visit else Panel()
    used = signed.sessions if signed else visit.used if visit else ()
    until = signed.at if signed else None
    patient = store.patient(entry.patient_id)
    gathered = [Stored.load(store, store.session(one), patient, until, deidentified=deidentified) for one in used]
    rest = [one for one in day if one.test not in PANEL_TESTS and not report_id]
    others = [Stored.load(store, one, patient, None, deidentified=deidentified) for one in rest]
    tests = [*gathered, *others]
    veil = Veil(deidentified, tests)

    facts = [*_body(tests, veil), *[("Visit", when(day[0].recorded_at))] * (not veil.drawn), ("Tests", str(len(tests)))]
    blocks: list[Block] = [Facts(tuple(facts), 3)]
    parts = [bool(signed)] * bool(visit) + [one.signed for one in others if one.result.status == "ok"]
    stamp = "" if parts and all(parts) else "PARTLY SIGNED" if any(parts) else NOT_SIGNED
    if visit:
        before = [one for one in visit.reports if one.signed_by and (not signed or (one.id or 0) < (signed.id or 0))]
        if signed and any(one.signed_by and (one.id or 0) > (signed.id or 0) for one in visit.reports):
            stamp = "REPLACED"
            blocks.append(Text("A later signed report replaces this one.", "warning"))
        elif signed and visit.changed:
            blocks.append(
                Text("The results have changed since. This report gives them as they were signed.", "warning")
            )
        blocks += _panel(Veil(deidentified, gathered).panel(panel), units, veil)
        current = signed or (report if report and not report.signed_by else None)
        changed = bool(report and report.signed_by and not signed)
        blocks += sign_off(_written(current) if current else None, [*map(_written, before)], veil, changed=changed)
        if signed and patient and not veil.drawn and not signed.patient.startswith(patient.name):
            blocks.append(Text(f"When this was signed, the patient was recorded as {signed.patient}.", "small"))
        if left_out := signed.left_out if signed else visit.left_out:
            named = (
                catalogue().title(store.session(number).test) + f" (session {number})" * (not veil.drawn)
                for number in left_out
            )
            blocks.append(Text(f"Left out of this report: {', '.join(named)}.", "small"))
        blocks += _earlier_visits(store, entries, visit.visit, panel, units, veil)
    for test in tests:
        blocks += _test(store, test, units, veil, outside=visit is not None and test.entry.test not in PANEL_TESTS)
    title = "Lung function report" if visit else "Visit report"
    simulated = entry.simulated or panel.simulated or any(one.simulated for one in tests)
    return framed(title, patient, veil, blocks, simulated=simulated, stamp=stamp)


def _of_the_day(entries: Sequence[SessionEntry], entry: SessionEntry) -> list[SessionEntry]:
    """The panel's rule for what belongs together, applied to every test. A calibration is nobody's visit."""
    calibrations = {one.name for one in catalogue().calibrations}
    if entry.test in calibrations:
        return [entry]
    tests = {one.id: one for one in entries if one.test not in calibrations}
    grouped = visits(replace(one, test=PANEL_TESTS[0]) for one in tests.values())
    return [tests[number] for number in next(one.ids for one in grouped if entry.id in one.ids)]


def _asked_for(visit: OpenVisit | None, report_id: int | None) -> Report | None:
    if report_id is None:
        return visit.report if visit else None
    for report in visit.reports if visit else ():
        if report.id == report_id and report.signed_by:
            return report
    raise EupneaError(f"This visit has no signed report {report_id}.")


def _written(report: Report) -> Written:
    return Written(report.at, report.text, report.signed_by, report.reason)


def _body(tests: Sequence[Stored], veil: Veil) -> list[tuple[str, str]]:
    """The panel's tests have the last word on it, since its limits rest on theirs."""
    told = sorted(tests, key=lambda one: (one.result.status == "ok", one.entry.test in PANEL_TESTS))
    return list(body_facts({name: value for one in told for name, value in one.settings.items() if value}, veil))


def _panel(panel: Panel, units: Units, veil: Veil) -> Iterator[Block]:
    yield from panel_table(panel, veil, units)
    for warning in dict.fromkeys(panel.warnings):
        yield Text(f"Warning: {warning}", "warning")
    yield Heading(
        "Suggested pattern" if panel.pattern else "No suggested pattern", aside="by the software; no diagnosis"
    )
    yield Text(panel.suggestion, "strong" if panel.pattern else "plain")
    if reasons := panel.reasons(units):
        yield Text("\n".join(reasons), "small")


def _earlier_visits(
    store: Store, entries: Sequence[SessionEntry], visit: Visit, panel: Panel, units: Units, veil: Veil
) -> Iterator[Block]:
    """The values that are judged by limits; or all, where none is."""
    if visit.patient_id is None:
        return
    before = [one for one in visits(entries) if one.simulated == visit.simulated and one.day < visit.day]
    shown = list(reversed(before[-MOST_EARLIER:]))
    panels = [{line.name: line for line in OpenVisit.load(store, one).panel.lines} for one in shown]
    rows = []
    for line in [line for line in panel.lines if line.level] or panel.lines:
        # FRC by the box and by dilution share a name, and so do the methods of DLCO; their labels differ.
        was = [one.get(line.name) for one in panels]
        values = [one.value if one and one.quantity.label == line.quantity.label else None for one in was]
        if (last := next((value for value in values if value is not None), None)) is not None:
            change = signed_change(line.value - last, line.quantity, units)
            numbers = (line.number(value, units) or "–" for value in (line.value, *values))
            rows.append(Row((line.quantity.label, units.name(line.quantity.unit), *numbers, change)))
    if rows:
        now = visit.sessions[0].recorded_at
        days = (veil.earlier(one.sessions[0].recorded_at, now, timed=False) for one in shown)
        remarks = ["SIMULATED"] * visit.simulated + [f"the last {len(shown)} of {len(before)}"] * (
            len(before) > len(shown)
        )
        yield Heading("Earlier visits", aside=", ".join(remarks), lines=len(rows) + 1)
        yield Table(("", "Unit", "This visit", *days, "Last change"), tuple(rows), tuple(range(2, 4 + len(shown))))


def _test(store: Store, test: Stored, units: Units, veil: Veil, *, outside: bool) -> Iterator[Block]:
    yield Heading(test.title, major=True, aside="SIMULATED" * test.simulated)
    differing = [fact for fact in body_facts(test.settings, veil) if fact not in _body(veil.tests, veil)]
    yield Facts((*differing, *session_facts(test, veil)), 3)
    if outside:
        yield Text(OUTSIDE, "small")
    yield from outcome(test, units)
    yield from figures(test, units)
    if test.entry.test not in PANEL_TESTS:
        yield from earlier_tests(store, test, units, veil)
    if test.signatures or test.entry.test not in PANEL_TESTS:
        yield from own_sign_off(test, veil)
    else:
        yield from analyses_amended(test, veil)
    yield from conditions(test, units)

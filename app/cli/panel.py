"""The command `panel`."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any

from ..core.display import DISCLAIMER, SIMULATED, Units, printable
from ..core.errors import EupneaError
from . import flags
from .output import NO_RESULT, note_amendment, show, table
from .signing_in import sign_in
from .stores import existing_store, patient_numbered

if TYPE_CHECKING:
    from ..core.panel import Panel
    from ..station.visits import OpenVisit, Visit
    from ..storage.reports import Report
    from ..storage.store import Store


def declare(commands: flags.Commands) -> None:
    words = "gather a visit's lung function results, and suggest a pattern"
    parser = flags.command(commands, "panel", words, flags.reason, flags.database, flags.as_json)
    parser.add_argument("id", nargs="?", type=int, metavar="ID", help="any session of the visit (default: the newest)")
    parser.add_argument("--patient", metavar="NUMBER", help="a visit of the patient with this record number")
    parser.add_argument("--date", type=_date, metavar="YYYY-MM-DD", help="a visit on this day")
    parser.add_argument("--list", action="store_true", help="list the visits")
    for flag, name, words in (
        ("--with", "use", "use this session too"),
        ("--without", "without", "leave this one out"),
    ):
        parser.add_argument(flag, dest=name, type=int, action="append", default=[], metavar="ID", help=words)
    parser.add_argument("--text", metavar="TEXT", help="your interpretation: a draft, unless it is signed")
    parser.add_argument("--sign", metavar="NAME", help="sign the report")


def panel(options: Namespace) -> int:
    from ..station.visits import OpenVisit
    from ..storage.store import Store

    path = existing_store(options, "A panel gathers stored sessions: `eupnea run` makes them.")
    writing = options.text is not None or options.sign is not None
    if writing and options.id is None and options.patient is None:
        raise EupneaError("To write or sign a report, name its visit: give a session's ID, or --patient.")
    if options.list and (writing or options.use or options.without):
        raise EupneaError("--list only lists. Leave it out, to change a visit.")
    with Store(path) as store:
        sign_in(store, "view" if options.sign is None else "sign")
        found = _chosen(store, options)
        if options.list:
            opened = [OpenVisit.load(store, visit) for visit in found]
            show(options, [_document(one) for one in opened], lambda: _listing(opened))
            return 0
        if not found:
            raise EupneaError("There is no such visit with a lung function test. `eupnea panel --list` lists them.")
        visit = OpenVisit.load(store, found[-1], options.use, options.without)
        if writing:
            if options.text is None and visit.changed:
                raise EupneaError("The results have changed since the text was written. Give it again, with --text.")
            visit = visit.write(
                store, visit.text if options.text is None else options.text, options.sign, options.reason
            )
            if visit.reports[-1].reason:
                note_amendment(options.reason)
    show(options, _document(visit), lambda: "\n".join(map(printable, _page(visit))))
    return 0 if visit.panel.pattern or writing else NO_RESULT


def _chosen(store: "Store", options: Namespace) -> list["Visit"]:
    from ..station.visits import PANEL_TESTS, visits

    found = visits(store.sessions(None if options.patient is None else patient_numbered(store, options.patient)))
    if options.id is not None:
        if (test := store.session(options.id).test) not in PANEL_TESTS:
            raise EupneaError(f"Session {options.id} is a {test} test. The panel gathers {', '.join(PANEL_TESTS)}.")
        found = [visit for visit in found if options.id in visit.ids]
    return [visit for visit in found if options.date in (None, visit.day)]


def _document(visit: "OpenVisit") -> dict[str, Any]:
    return {
        "day": visit.visit.day.isoformat(),
        "patient": visit.patient or None,
        "sessions": visit.used,
        "left_out": visit.left_out,
        **_panel_document(visit.panel),
        "reports": [_report_document(report) for report in visit.reports],
        "changed_since_report": visit.changed,
    }


def _panel_document(panel: "Panel") -> dict[str, Any]:
    """In the shape of a test's result, with more."""
    findings = {"pattern": panel.pattern, "obstruction_site": panel.obstruction_site}
    return {
        "test": "panel",
        "status": "ok" if panel.pattern else "refused",
        "reason": None if panel.pattern else panel.suggestion,
        "simulated": panel.simulated,
        "values": {line.name: line.value for line in panel.lines},
        "findings": {name: finding for name, finding in findings.items() if finding},
        "suggestion": panel.suggestion if panel.pattern else None,
        "reasons": panel.reasons(Units()),
        "lines": [
            {name: value for name, value in asdict(line).items() if name != "quantity"}
            | {"label": line.quantity.label, "unit": line.quantity.unit}
            for line in panel.lines
        ],
        "references": panel.references,
        "warnings": panel.warnings,
    }


def _report_document(report: "Report") -> dict[str, Any]:
    return vars(report) | {"at": report.at.isoformat(), "panel": _panel_document(report.panel)}


def _listing(opened: Sequence["OpenVisit"]) -> str:
    rows = [
        (
            one.visit.day.isoformat(),
            printable(one.patient or "-"),
            ", ".join(map(str, one.used)),
            "-" if not one.report else "outdated" if one.changed else "signed" if one.report.signed_by else "draft",
            (one.panel.suggestion if one.panel.pattern else "No suggestion") + f"  [{SIMULATED}]" * one.panel.simulated,
        )
        for one in opened
    ]
    return "\n".join(table([("Day", "Patient", "Sessions", "Report", "Suggests"), *rows])) if rows else "No visits yet."


def _page(visit: "OpenVisit") -> Iterator[str]:
    from ..storage.records import when

    panel, units = visit.panel, Units()
    whose = visit.patient or "no patient"
    yield f"Lung function panel: {whose}, {visit.visit.day.isoformat()}" + f"  [{SIMULATED}]" * panel.simulated
    rows: list[tuple[str, ...]] = [("", "Value", "Predicted", "Limits", "z", "", "Session")]
    for section, lines in panel.sections():
        rows.append((section, *[""] * 6))
        for line in lines:
            numbers = (line.amount(units), line.number(line.predicted, units), line.limits(units), line.z_text)
            rows.append((f"  {line.quantity.label}", *numbers, line.verdict, str(line.session_id)))
    yield from ("", *table(rows)) if panel.lines else ()
    yield ""
    yield f"{'Suggests' if panel.pattern else 'No suggestion'}: {panel.suggestion}"
    yield from (f"  {reason}" for reason in panel.reasons(units))
    yield from (f"Reference: {source}" for source in panel.references)
    yield from (f"Warning: {warning}" for warning in panel.warnings)
    yield from (f"Left out: session {number}" for number in visit.left_out)
    for report in (one for one in visit.reports if one.signed_by or one is visit.report):
        yield ""
        state = f"Signed by {report.signed_by}" if report.signed_by else "Draft"
        yield f"{state}, {when(report.at)}" + " (the results have changed since)" * (report.panel != panel)
        yield from [f"  Amended because: {report.reason}"] * bool(report.reason)
        yield from (f"  {line}" for line in report.text.splitlines())
    yield from ("", DISCLAIMER)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a day of the calendar, written like 2024-03-31") from None

"""The result of a recording: its last sound measurement, and the trend of them all."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from ...core.breath import BreathRow
from ...core.display import clock
from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Event, Result
from ..notes import abort_of, marks
from . import figures
from .fit import finish
from .fresh_gas import FreshGas, Round
from .listening import Listening
from .measurement import Measurement, measuring
from .records import analyse_record
from .settings import CardiacSettings
from .table import Table, tabulate
from .totals import Sheet, add_totals, vitals

NAME = "cardiac-output"
GAVE_UP, SPOILT = "gave-up", "spoilt"
"""The marks by which the procedure says why it went no further. After the second there is no result."""
LONGEST_S = 3600.0
"""Of one measurement."""
RESTING_S = 30.0


def analyse(recording: Recording, settings: CardiacSettings) -> Result:
    has_circuit = "fresh_gas_flow" in recording.signals
    if settings.record == "circuit" and not has_circuit:
        raise Refusal("There is no fresh_gas_flow channel; name one with --map fresh_gas_flow=NAME.")
    if settings.record != "circuit" and not (settings.record == "auto" and has_circuit):
        return _from_elsewhere(recording, settings)

    gas = FreshGas(recording, settings.barometric_mmhg)
    rows: list[BreathRow] = []
    made: list[Measurement] = []
    failed: list[tuple[float, str]] = []
    aborted_s = abort.time_s if (abort := abort_of(recording)) else inf
    for span in gas.rounds():
        try:
            table = _table(recording, gas, span, settings)
            rows += table.rows()
            if spoilt := _marked(recording, span, SPOILT):
                raise Refusal(spoilt)
            if not span.start_s <= aborted_s <= span.end_s + 5:
                made.append(finish(measuring(recording, table, settings)))
        except Refusal as refusal:
            failed.append((span.start_s, _marked(recording, span, SPOILT, GAVE_UP) or str(refusal)))
    if not made:
        reason = failed[-1][1] if failed else "No fresh gas flowed. Check the generator's channel and its unit."
        return Result(NAME, "refused", reason, breaths=tuple(rows))

    last = made[-1]
    sheet, drawn = last.sheet, last.figures
    sheet.warnings += [f"The measurement at {clock(time_s)} gave no result. {why}" for time_s, why in failed]
    if cut_short := _marked(recording, last.table.span, GAVE_UP):
        sheet.warnings.append(f"The steps ended early. {cut_short}")
    if len(made) + len(failed) > 1 or aborted_s < inf:
        times_s = [one.table.span.lowered_s for one in made]
        outputs = (one.sheet.values["cardiac_output_l_min"] for one in made)
        sheet.note("measurement_count", len(made))
        sheet.findings["trend"] = "; ".join(
            f"{q:.1f} L/min at {clock(t)}" for q, t in zip(outputs, times_s, strict=True)
        )
        sheet.findings["values_from"] = f"the measurement at {clock(times_s[-1])}"
        if aborted_s < inf:  # An aborted result has no values or findings, and these were sound.
            sheet.warnings.append(f"Cardiac output before the test was aborted: {sheet.findings['trend']}.")
        drawn = (figures.trend(times_s, [one.sheet for one in made]), *drawn)
    return _filled(Result(NAME, breaths=tuple(rows), events=tuple(_events(made)), figures=drawn), sheet)


def _table(recording: Recording, gas: FreshGas, span: Round, settings: CardiacSettings) -> Table:
    if span.end_s - span.start_s > LONGEST_S:
        raise Refusal(f"Fresh gas was never restored for four minutes in {LONGEST_S / 60:g}. Split the record.")
    heard = Listening.to(recording, (span.start_s, span.end_s), settings)
    return tabulate(recording, heard, gas, span, settings)


def _marked(recording: Recording, span: Round, *keys: str) -> str | None:
    return next((note.text for note in marks(recording, *keys) if span.start_s <= note.time_s <= span.end_s + 5), None)


def _events(made: list[Measurement]) -> Iterator[Event]:
    for one in made:
        yield from (Event("step", step.start_s, float(step.times_s[-1])) for step in one.steps)


def _from_elsewhere(recording: Recording, settings: CardiacSettings) -> Result:
    result = analyse_record(recording, settings)
    if result.status != "ok":
        return result
    start_s = recording.signals["co2"].channel.start_s
    values = vitals(recording, (start_s, start_s + RESTING_S)) | dict(result.values)
    sheet = Sheet(values, dict(result.intervals), dict(result.findings), list(result.warnings))
    add_totals(sheet, settings)
    return _filled(result, sheet)


def _filled(result: Result, sheet: Sheet) -> Result:
    return replace(
        result, values=sheet.values, intervals=sheet.intervals, findings=sheet.findings, warnings=tuple(sheet.warnings)
    )

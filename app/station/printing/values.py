"""Values against their references. A report has no limits of its own: they are the result's, or the panel's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isclose, isfinite

from ...analysis.panel import Tested, gather
from ...core.display import NO_VALUE, Units, in_order, in_words
from ...core.panel import Line, Panel
from ...core.result import Quantity, Result
from ...storage.pdf.document import Block, Facts, Row, Table, Text
from ..catalogue import catalogue
from .stored import Stored
from .veil import Veil

HEADS = ("", "Result", "Unit", "95% interval", "Pred.", "%Pred.", "Limits", "z", "", "Sess.")
NUMERIC, VERDICT = (1, 4, 5, 7, 9), 8
SIGNS = {"low": "▼ low", "high": "▲ high", "a little high": "▲ a little high"}
MARKS = "*†‡§¶"
ABOUT_Z = "The band on the scale is z from −1.645 to +1.645, the 5th to the 95th centile."


def quantity_of(test: str, name: str) -> Quantity:
    return catalogue().quantities(test).get(name) or Quantity(in_words(name), "", 2)


def own_lines(test: Stored) -> tuple[list[Line], tuple[str, ...]]:
    """A test's values, each with its reference folded in; and where any limits from the panel come from."""
    values, names = test.result.values, in_order(test.result.values, catalogue().quantities(test.entry.test))
    parts = {name: _reference_of(name, values) for name in names}
    folded = {part for found in parts.values() for part in found.values()}
    panel = gather([Tested(test.entry.id, test.result, test.settings, test.calibration)])
    judged = {line.name: line for line in panel.lines if line.level}
    lines = []
    for name in (name for name in names if name not in folded):
        found = {part: values[source] for part, source in parts[name].items()}
        line = Line(name, "", quantity_of(test.entry.test, name), values[name], test.entry.id)
        line = replace(line, predicted=found.get("predicted"), z_score=found.get("z"))
        lines.append(_judged(replace(line, lower=found.get("lower"), upper=found.get("upper"))))
    return list(_with_panel(lines, judged)), panel.references


def _reference_of(name: str, values: Mapping[str, float]) -> dict[str, str]:
    """For `frc_l`: `frc_predicted_l` or `predicted_frc_l`, `frc_lower_l`, `frc_upper_l`, and with those `frc_z`."""
    words = name.split("_")
    for cut in range(len(words), 0, -1):
        parts = {part: "_".join((*words[:cut], part, *words[cut:])) for part in ("predicted", "lower", "upper")}
        if found := {part: source for part, source in parts.items() if source in values}:
            z_name = "_".join((*words[:cut], "z"))
            return found | ({"z": z_name} if z_name in values else {})
    return {"predicted": f"predicted_{name}"} if f"predicted_{name}" in values else {}


def _judged(line: Line) -> Line:
    if line.lower is not None and line.value < line.lower:
        return replace(line, level="low")
    return replace(line, level="high") if line.upper is not None and line.value > line.upper else line


def _with_panel(lines: Sequence[Line], judged: dict[str, Line]) -> Iterator[Line]:
    """The panel judges some values less the apparatus. Such a one has a line of its own, under the test's."""
    for line in lines:
        other = judged.get(line.name) or judged.get(f"own_{line.name}")
        if other and isclose(other.value, line.value):
            yield replace(line, lower=other.lower, upper=other.upper, level=other.level)
            continue
        yield line
        if other:
            label = f"{other.quantity.label}, less the apparatus"
            yield replace(other, name=f"own_{line.name}", quantity=replace(other.quantity, label=label))


def own_table(test: Stored, units: Units) -> Iterator[Block]:
    """In the plugin's order. Those after the last with an interval or a reference are set in two columns."""
    lines, references = own_lines(test)
    notes: list[str] = []
    rows = [_row(line, test.result, units, notes) for line in lines]
    count = max((number for number, row in enumerate(rows, 1) if any(row.cells[3:])), default=0)
    yield Table(HEADS, tuple(rows[:count]), NUMERIC, VERDICT)
    yield Facts(tuple((row.cells[0], " ".join(row.cells[1:3]).strip()) for row in rows[count:]), 2)
    yield from _notes(lines, notes, references)


def panel_table(panel: Panel, veil: Veil, units: Units) -> Iterator[Block]:
    results = {one.entry.id: one.result for one in veil.tests}
    rows: list[Row] = []
    notes: list[str] = []
    for section, lines in panel.sections():
        rows.append(Row((section,)))
        for line in lines:
            row = _row(line, results.get(line.session_id, Result("")), units, notes)
            rows.append(replace(row, cells=(*row.cells[:-1], veil.number(line.session_id))))
    yield Table(HEADS, tuple(rows), NUMERIC, VERDICT)
    yield from _notes(panel.lines, notes, panel.references)


def _row(line: Line, result: Result, units: Units, notes: list[str]) -> Row:
    """An interval is given only for the very value that the test measured. What it allows for goes into `notes`."""
    name = line.name if line.name in result.values else line.name.removeprefix("after_").removeprefix("dilution_")
    ends = result.intervals.get(name, ()) if result.values.get(name) == line.value else ()
    interval = " to ".join(units.number(end, line.quantity.unit, line.quantity.digits + 1) for end in ends)
    if interval and (covers := quantity_of(result.test, name).interval_of):
        notes += [covers] * (covers not in notes)
        interval += f" {_mark(notes.index(covers))}"
    cells = (
        line.quantity.label,
        line.number(line.value, units) if isfinite(line.value) else NO_VALUE,
        units.name(line.quantity.unit),
        _closed_up(interval),
        line.number(line.predicted, units),
        f"{100 * line.value / line.predicted:.0f}" if line.predicted else "",
        _closed_up(line.limits(units)) or ("" if line.lower is None else f"from {line.number(line.lower, units)}"),
        line.z_text,
        SIGNS.get(line.level or "", ""),
        "",
    )
    return Row(cells, (0, 1, VERDICT) * line.abnormal, line.z_score)


def _closed_up(ends: str) -> str:
    """A dash saves room, where it cannot be taken for a minus."""
    return ends if "-" in ends or ends.startswith("up") else ends.replace(" to ", "–")


def _mark(number: int) -> str:
    return MARKS[number % len(MARKS)] * (1 + number // len(MARKS))


def _notes(lines: Sequence[Line], covers: Sequence[str], references: Sequence[str]) -> Iterator[Block]:
    notes = [f"{_mark(number)} Interval: {words}." for number, words in enumerate(covers)]
    notes += [f"Limits from: {'; '.join(references)}."] * bool(references)
    notes += [ABOUT_Z] * any(line.z_score is not None for line in lines)
    if notes:
        yield Text("  ".join(notes), "small")

"""Tables of values, and lists of facts."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor, white

from .document import Facts, Row, Table
from .lettering import ACCENT, INK, MUTED, RULE, TINT, Pen, Words

CELL, HEAD, LABEL = Pen(7.8), Pen(7, True, MUTED), Pen(7.8, colour=MUTED)
PADDING, SCALE_WIDTH = 3.0, 62.0
WIDEST_Z, NORMAL_Z = 5.0, 1.645
_SPACING = [
    ("LEADING", (0, 0), (-1, -1), 1),  # Of an empty cell.
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("TOPPADDING", (0, 0), (-1, -1), 1.3),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.3),
    ("LEFTPADDING", (0, 0), (-1, -1), PADDING),
    ("RIGHTPADDING", (0, 0), (-1, -1), PADDING),
]


class ZScale(platypus.Flowable):
    """A z-score against the band of normal; off the scale, it is an arrow. With none, this is the scale's head."""

    def __init__(self, z_score: float | None) -> None:
        super().__init__()
        self._z_score, self.width, self.height = z_score, SCALE_WIDTH - 2 * PADDING, HEAD.leading

    def draw(self) -> None:
        canvas, middle, z_score = self.canv, self.height / 2 - 1, self._z_score
        if z_score is None:
            for place in (-4, -2, 0, 2, 4):
                Pen(5.5, colour=MUTED).write(canvas, self._at(place), 2, f"{place:+}" if place else "0", 0.5)
            return
        canvas.setFillColor(HexColor("#c3d8c9"))
        canvas.rect(self._at(-NORMAL_Z), middle - 3.5, self._at(NORMAL_Z) - self._at(-NORMAL_Z), 7, stroke=0, fill=1)
        canvas.setStrokeColor(MUTED)
        canvas.setLineWidth(0.3)
        canvas.lines([(0, middle, self.width, middle), (self._at(0), middle - 3.5, self._at(0), middle + 3.5)])
        if abs(z_score) > WIDEST_Z:
            Pen(8).write(canvas, self._at(4.7 if z_score > 0 else -4.7), middle - 2.1, "▶" if z_score > 0 else "◀", 0.5)
        else:
            canvas.setFillColor(INK)
            canvas.setStrokeColor(white)
            canvas.circle(self._at(z_score), middle, 2.5, fill=1)

    def _at(self, z_score: float) -> float:
        return self.width * (z_score + WIDEST_Z) / (2 * WIDEST_Z)


def values_table(table: Table, width: float) -> platypus.Table:
    """A column with nothing in it is left out."""
    full = [row for row in table.rows if len(row.cells) > 1]
    kept: list[int | None] = []
    for place in range(len(table.heads)):
        kept += [place] * any(row.cells[place] for row in full)
        kept += [None] * (place == table.scale_after and any(row.z_score is not None for row in full))

    def pen_of(row: Row, place: int) -> Pen:
        return replace(CELL, bold=place in row.strong)

    def cell(row: Row | None, place: int | None) -> Any:
        if place is None:
            return "" if row and row.z_score is None else ZScale(row.z_score if row else None)
        text, pen = (row.cells[place], pen_of(row, place)) if row else (table.heads[place], HEAD)
        return Words(text, pen, anchor=float(place in table.numeric))

    def spreads(row: Row, place: int | None) -> bool:
        return None in kept and place == table.scale_after and row.z_score is None

    def wanted(place: int) -> float:
        texts = [(pen_of(row, place), row.cells[place]) for row in full if not spreads(row, place)]
        lines = ((pen, line) for pen, text in [(HEAD, table.heads[place]), *texts] for line in text.split("\n"))
        return 2 * PADDING + 0.5 + max(pen.width(line) for pen, line in lines)

    lines = [[cell(None, place) for place in kept]]
    style: list[Any] = [*_SPACING, ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE)]
    style.append(("LINEBELOW", (0, 0), (-1, 0), 0.6, MUTED))
    for number, row in enumerate(table.rows, 1):
        if len(row.cells) == 1:
            lines.append([Words(row.cells[0], replace(CELL, bold=True, colour=ACCENT)), *[""] * (len(kept) - 1)])
            whole = (0, number), (-1, number)
            style += [("SPAN", *whole), ("BACKGROUND", *whole, TINT), ("NOSPLIT", whole[0], (-1, number + 1))]
        else:
            lines.append([cell(row, place) for place in kept])
            style += [("SPAN", (at, number), (at + 1, number)) for at, place in enumerate(kept) if spreads(row, place)]
    shared = iter(_shared([wanted(place) for place in kept if place is not None], width - SCALE_WIDTH * (None in kept)))
    widths = [SCALE_WIDTH if place is None else next(shared) for place in kept]
    return platypus.Table(lines, widths, style=style, repeatRows=1, spaceBefore=2, spaceAfter=3)


def facts_table(facts: Facts, width: float) -> platypus.Table:
    """They are read down each column."""
    down = ceil(len(facts.pairs) / facts.across)
    columns = [facts.pairs[start : start + down] for start in range(0, down * facts.across, down)]
    lines: list[list[Any]] = [[] for _ in range(down)]
    widths, each = [], width / facts.across
    for pairs in columns:
        labels = min(max((LABEL.width(label) for label, _ in pairs), default=0) + 4 * PADDING, 0.66 * each)
        widths += [labels, each - labels]
        for line, (label, value) in zip(lines, [*pairs, *[("", "")] * down], strict=False):
            line += [Words(label, LABEL), Words(value, CELL)]
    tall = any(len(value) > 1000 for _, value in facts.pairs)  # Only a row that may outgrow a page is ever cut.
    return platypus.Table(lines, widths, style=list[Any](_SPACING), splitInRow=int(tall), spaceAfter=3)


def _shared(wanted: Sequence[float], width: float) -> list[float]:
    """Spare room is shared evenly. Where there is too little, the widest columns give way."""
    if sum(wanted) <= width:
        return [one + (width - sum(wanted)) / len(wanted) for one in wanted]
    ordered = sorted(wanted)
    widest = max((width - sum(ordered[:count])) / (len(ordered) - count) for count in range(len(ordered)))
    return [min(one, widest) for one in wanted]

"""Tables of values, and lists of facts."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor, white

from .document import Facts, Table
from .lettering import ACCENT, INK, MUTED, RULE, TINT, Pen, Words

CELL, HEAD, LABEL = Pen(8.3), Pen(7.3, True, MUTED), Pen(8, colour=MUTED)
PADDING, SCALE_WIDTH = 4.0, 84.0
WIDEST_Z, NORMAL_Z = 5.0, 1.645
_SPACING = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("TOPPADDING", (0, 0), (-1, -1), 1.4),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.4),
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
                Pen(6.3, colour=MUTED).write(canvas, self._at(place), 2, f"{place:+}" if place else "0", 0.5)
            return
        canvas.setFillColor(HexColor("#c3d8c9"))
        canvas.rect(self._at(-NORMAL_Z), middle - 3.5, self._at(NORMAL_Z) - self._at(-NORMAL_Z), 7, stroke=0, fill=1)
        canvas.setStrokeColor(MUTED)
        canvas.setLineWidth(0.3)
        canvas.lines([(0, middle, self.width, middle), (self._at(0), middle - 3.5, self._at(0), middle + 3.5)])
        if abs(z_score) > WIDEST_Z:
            Pen(8).write(canvas, self.width * (z_score > 0), middle - 2.2, "▶" if z_score > 0 else "◀", 0.5)
        else:
            canvas.setFillColor(INK)
            canvas.setStrokeColor(white)
            canvas.circle(self._at(z_score), middle, 2.5, fill=1)

    def _at(self, z_score: float) -> float:
        return self.width * (z_score + WIDEST_Z) / (2 * WIDEST_Z)


def values_table(table: Table, width: float) -> platypus.Table:
    """A column with nothing in it is left out."""
    full = [row for row in table.rows if len(row.cells) > 1]
    kept = [place for place in range(len(table.heads)) if any(row.cells[place] for row in full)]
    scaled = any(row.z_score is not None for row in full)

    def cells(texts: Sequence[str], pen: Pen) -> list[Any]:
        return [Words(texts[place], pen, anchor=float(place in table.numeric)) for place in kept]

    def wanted(place: int) -> float:
        texts = [(HEAD, table.heads[place]), *((replace(CELL, bold=row.strong), row.cells[place]) for row in full)]
        return 2 * PADDING + 0.5 + max(pen.width(line) for pen, text in texts for line in text.split("\n"))

    lines = [cells(table.heads, HEAD) + [ZScale(None)] * scaled]
    style: list[Any] = [
        *_SPACING,
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, MUTED),
    ]
    for number, row in enumerate(table.rows, 1):
        if len(row.cells) == 1:
            lines.append([Words(row.cells[0], Pen(8, True, ACCENT)), *[""] * (len(lines[0]) - 1)])
            whole = (0, number), (-1, number)
            style += [("SPAN", *whole), ("BACKGROUND", *whole, TINT), ("NOSPLIT", whole[0], (-1, number + 1))]
        else:
            scale = "" if row.z_score is None else ZScale(row.z_score)
            lines.append(cells(row.cells, replace(CELL, bold=row.strong)) + [scale] * scaled)
    widths = _shared([wanted(place) for place in kept], width - SCALE_WIDTH * scaled) + [SCALE_WIDTH] * scaled
    return platypus.Table(lines, widths, style=style, repeatRows=1, spaceAfter=3)


def facts_table(facts: Facts, width: float) -> platypus.Table:
    """They are read down each column."""
    down = ceil(len(facts.pairs) / facts.across)
    columns = [facts.pairs[start : start + down] for start in range(0, down * facts.across, down)]
    lines: list[list[Any]] = [[] for _ in range(down)]
    widths, each = [], width / facts.across
    for pairs in columns:
        labels = min(max((LABEL.width(label) for label, _ in pairs), default=0) + 3 * PADDING, 0.62 * each)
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

"""A `Document`, laid out on pages."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from threading import Lock
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import white
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas

from .charts import Chart, drawable
from .document import Block, Document, Facts, Heading, Paper, Plots, Table, Text
from .fonts import shipped
from .lettering import ACCENT, CAUTION, CAUTION_TINT, INK, MUTED, RULE, TINT, Pen, Words, lacks_letters
from .tables import PADDING, facts_table, values_table

SIZES = {"A4": A4, "Letter": LETTER}
MARGIN, TOP, BOTTOM, GUTTER = 38.0, 30.0, 48.0, 16.0
NEW_TEST = 520.0
"""The room that a test needs under another, or it begins a page. So its figures stay with its values."""
TITLE, PATIENT, STAMP, FOOT = Pen(14, True, ACCENT), Pen(9.5, True), Pen(8, True, white), Pen(7, colour=MUTED)
TONES = {
    "plain": (Pen(8.6), None),
    "strong": (Pen(9, True), None),
    "small": (Pen(7.3, colour=MUTED), None),
    "warning": (Pen(8.5, colour=CAUTION), CAUTION_TINT),
    "notice": (Pen(9, True), TINT),
}
LACKING = "No font on the computer that made this report has some of its letters. Each stands as its Unicode number."
_ONE_AT_A_TIME = Lock()
"""reportlab's fonts are shared by every document, and are not safe between threads."""


def render(document: Document, paper: Paper = "A4") -> bytes:
    with _ONE_AT_A_TIME:
        out = BytesIO()
        pages = _Pages(out, document, paper)
        blocks = (*document.blocks, *[Text(LACKING, "warning")] * lacks_letters(" ".join(_texts(document))))
        pages.build([part for block in blocks for part in _flowables(block, pages.width)], canvasmaker=_Numbered)
        return out.getvalue()


class _Numbered(Canvas):
    """Each page refers to its number, which is drawn once the count is known."""

    def showPage(self) -> None:
        self.doForm(f"page{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"page{page}", -200, -10, 0, 20)
            FOOT.write(self, 0, 0, f"Page {page} of {count}", 1)
            self.endForm()
        super().save()


class _Pages(platypus.BaseDocTemplate):
    def __init__(self, out: BytesIO, document: Document, paper: Paper) -> None:
        super().__init__(
            out,
            pagesize=SIZES[paper],
            leftMargin=MARGIN,
            rightMargin=MARGIN,
            title=" · ".join((document.title, *document.stamps)),
            author="",
            subject="",
            creator="Eupnea",
            lang="en",
            invariant=not document.dated,
            initialFontName=shipped(False).fontName,
        )
        self._document = document
        stamps = sum(STAMP.width(stamp) + 16 for stamp in document.stamps)
        self._heads = [(TITLE, line) for line in TITLE.wrapped(document.title, self.width - stamps)]
        self._heads += [(PATIENT, line) for line in PATIENT.wrapped(document.patient, self.width)]
        self._rule = self.pagesize[1] - TOP - sum(pen.leading for pen, _ in self._heads) - 4
        frame = platypus.Frame(MARGIN, BOTTOM, self.width, self._rule - 6 - BOTTOM, 0, 0, 0, 0)
        self.addPageTemplates(platypus.PageTemplate(frames=[frame], onPage=self._head, onPageEnd=self._foot))

    def _head(self, canvas: Canvas, _: object) -> None:
        top, right = self.pagesize[1] - TOP, MARGIN + self.width
        canvas.saveState()
        canvas.setStrokeColor(ACCENT)
        canvas.setLineWidth(1.2)
        canvas.line(MARGIN, self._rule, right, self._rule)
        y = top
        for pen, line in self._heads:
            pen.write(canvas, MARGIN, y - pen.size, line)
            y -= pen.leading
        for stamp in reversed(self._document.stamps):
            width = STAMP.width(stamp) + 12
            canvas.setFillColor(INK)
            canvas.roundRect(right - width, top - 16, width, 14, 2, stroke=0, fill=1)
            STAMP.write(canvas, right - 6, top - 12, stamp, 1)
            right -= width + 4
        canvas.restoreState()

    def _foot(self, canvas: Canvas, _: object) -> None:
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.line(MARGIN, BOTTOM - 7, MARGIN + self.width, BOTTOM - 7)
        FOOT.write(canvas, MARGIN, BOTTOM - 17, self._document.footer)
        if canvas.getPageNumber() == 1:
            FOOT.write(canvas, MARGIN, BOTTOM - 17 - FOOT.leading, self._document.small_print)
        canvas.translate(MARGIN + self.width, BOTTOM - 17)  # Where the page's number will stand.


def _flowables(block: Block, width: float) -> Iterator[platypus.Flowable]:
    match block:
        case Heading(words, major, aside, lines):
            yield platypus.CondPageBreak(NEW_TEST if major else 28 + 13.5 * lines)
            pen = Pen(11.5, True, white) if major else Pen(9.5, True, ACCENT)
            side = replace(FOOT, size=8, colour=pen.colour)
            room = min(side.width(aside) + 3 * PADDING, 0.6 * width)
            style: list[Any] = [
                ("BACKGROUND", (0, 0), (-1, 0), ACCENT) if major else ("LINEBELOW", (0, 0), (-1, 0), 0.5, ACCENT),
                ("VALIGN", (0, 0), (-1, 0), "MIDDLE"),
                ("BOTTOMPADDING", (0, 0), (-1, 0), 2 if major else 0),
                *((f"{edge}PADDING", (0, 0), (-1, 0), PADDING * major) for edge in ("LEFT", "RIGHT")),
            ]
            cells = [[Words(words, pen), Words(aside, side, anchor=1)]]
            yield platypus.Table(cells, [width - room, room], style=style, spaceBefore=14 if major else 6, spaceAfter=4)
        case Text(words, tone):
            pen, ground = TONES[tone]
            text = Words(words, pen, ground=ground)
            text.spaceBefore = text.spaceAfter = 3
            yield text
        case Facts(pairs) if pairs:
            yield facts_table(block, width)
        case Table(_, rows) if rows:
            yield values_table(block, width)
        case Plots(figures, units):
            shown = [figure for figure in figures if drawable(figure)]
            for start in range(0, len(shown), 2):
                pair = shown[start : start + 2]
                each = (width + GUTTER) / len(pair)
                style = [("VALIGN", (0, 0), (-1, 0), "TOP")]
                style += [(f"{edge}PADDING", (0, 0), (-1, 0), 0) for edge in ("LEFT", "RIGHT")]
                charts = [Chart(figure, units, each - GUTTER) for figure in pair]
                widths = [each] * (len(pair) - 1) + [each - GUTTER]
                yield platypus.Table([charts], widths, style=style, spaceBefore=5)


def _texts(part: object) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, tuple) or hasattr(part, "__dataclass_fields__"):
        for inner in part if isinstance(part, tuple) else vars(part).values():
            yield from _texts(inner)

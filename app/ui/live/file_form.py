"""Shows a file's traces, and asks what it does not say itself: its sample rate, and each role, unit and sign."""

from dataclasses import replace
from math import ceil

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLayout, QScrollBar, QWidget

from ...core.channels import ROLES
from ...core.display import clock
from ...core.errors import EupneaError
from ...core.units import units_of
from ...station import answers
from ...station.preview import Preview
from ...station.sources import File
from ...storage.formats import InputOptions, Survey
from ...storage.formats.labels import TIME
from ...storage.formats.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ..controls import button, column, entry, label, panel, row, say, scrolled, set_kind
from ..look import Look
from ..words import tr, typed_number, without_flags
from .column_row import WIDTHS_PX, ColumnRow

SPAN_S = 30
DRAWN_AT_HZ = 100.0
"""Until the rate is known."""
FEW_COLUMNS = 5
_BY_BAROMETER = {"co2": ("%", "fraction"), "o2": ("mmHg", "kPa")}


def says_enough(found: Survey, options: InputOptions) -> bool:
    """Whether it is worth trying to open the file without asking."""
    if found.needs_rate and options.rate_hz is None:
        return False
    known = [one for one in found.columns if one.role]
    lacking = [
        one for one in known if one.role and units_of(one.role) and not one.unit and one.role not in options.units
    ]
    return bool(options.names) or (bool(known) and not lacking)


class FileForm(QDialog):
    """`in_a_page`, it is no window, stays when it is confirmed, and will not assume the sign of flow: what is stored
    cannot be turned over afterwards."""

    changed = Signal()
    taken = Signal()
    """`file` now holds the answers."""

    def __init__(
        self,
        parent: QWidget,
        file: File,
        found: Survey,
        problem: str = "",
        *,
        preview: Preview | None = None,
        look: Look | None = None,
        in_a_page: bool = False,
    ) -> None:
        super().__init__(parent)
        self.file, self._found, self._preview, self._in_a_page = file, found, preview, in_a_page
        self._answered = False
        self.setWindowTitle(tr("Open a recording"))
        if in_a_page:
            self.setWindowFlags(Qt.WindowType.Widget)
        self.rate = entry(tr("Sample rate"), tr("Samples a second"))
        self.rate.setFixedWidth(170)
        question = label(tr("It has no time column. Sample rate (Hz)"), wrap=True)
        self._asking = panel(row((question, 1), self.rate, margin=6))
        channels = preview.channels if preview else {}
        self.rows = [ColumnRow(one, channels.get(one.name), look or Look()) for one in found.columns]
        self.roles, self.units = [one.roles for one in self.rows], [one.units for one in self.rows]
        self.forget = button(tr("Forget them"), self._forget)
        words = label(tr("These answers are remembered from an earlier file like this one. Check them."), wrap=True)
        self.remembered = panel(row((words, 1), self.forget, margin=6), "question")
        self.others = button("", self._show_all)
        self.position, self._where = QScrollBar(Qt.Orientation.Horizontal), label(kind="muted")
        self.position.setAccessibleName(tr("Part of the recording"))
        self.position.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.position.setPageStep(SPAN_S)
        self.problem = label(kind="problem", wrap=True)
        self.confirm = button(tr("Open"), self._take, "primary")
        self.confirm.setDefault(not in_a_page)
        self.confirm.setMinimumWidth(120)
        track = panel(row(self.position, margin=8), "card")
        buttons = row(self._where, (track, 1), button(tr("Cancel"), self.reject), self.confirm)
        columns = scrolled(panel(column(_headings(), *self.rows, row(self.others, None), None, gap=6)))
        head = (label(file.path.name, "title", wrap=True), self.remembered, self._asking)
        self.setLayout(column(*head, (columns, 1), self.problem, buttons, gap=10, margin=0 if in_a_page else 20))
        self._asking.setVisible(found.needs_rate)
        self.remembered.setVisible(bool(preview and preview.remembered))
        self._start_from(file.options)
        say(self.problem, without_flags(problem))
        self.rate.textEdited.connect(self._on_answer)
        self.position.valueChanged.connect(self._draw)
        for one in self.rows:
            one.changed.connect(self._on_answer)
        self.resize(1040, min(580, 330 + 80 * len(found.columns)))

    @property
    def chosen(self) -> dict[str, ColumnRow]:
        """By role."""
        return {one.role: one for one in self.rows if one.role}

    @property
    def duration_s(self) -> float:
        rate_hz = self._rate_hz or DRAWN_AT_HZ
        return max(
            (one.channel.length / (one.channel.rate_hz or rate_hz) for one in self.rows if one.channel), default=0
        )

    @property
    def converts_gas(self) -> bool:
        return any(one.units.value() in _BY_BAROMETER.get(role, ()) for role, one in self.chosen.items())

    def remember(self, *, always: bool = False) -> None:
        """A file that needed no answers leaves none."""
        if self._preview and (always or self._answered):
            answers.remember(self._preview.layout, self.file.options)

    def focus_first_question(self) -> None:
        rate = [self.rate] if self._found.needs_rate and self._rate_hz is None else []
        next(filter(None, (*rate, *(one.unanswered for one in self.rows), self.confirm))).setFocus()

    @property
    def _rate_hz(self) -> float | None:
        try:
            rate_hz = float(typed_number(self.rate.text()))
        except ValueError:
            return None
        return rate_hz if self._found.needs_rate and MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ else None

    def _start_from(self, options: InputOptions) -> None:
        self.rate.setText(f"{options.rate_hz:.12g}" if options.rate_hz else "")
        for one in self.rows:
            one.start_from(options)
        spare = [one for one in self.rows if not one.role] if self.chosen and len(self.rows) > FEW_COLUMNS else []
        for one in self.rows:
            one.setVisible(one not in spare)
        self.others.setText(tr("Show the {} columns that are left out").format(len(spare)))
        self.others.setVisible(bool(spare))
        self._refresh()

    def _show_all(self) -> None:
        self.others.hide()
        for one in self.rows:
            one.show()

    def _forget(self) -> None:
        try:
            answers.forget(self._preview.layout if self._preview else "")
        except EupneaError as error:
            say(self.problem, str(error))
            return
        self.remembered.hide()
        self._answered = False
        self._start_from(InputOptions())

    def _on_answer(self) -> None:
        self._answered = True
        say(self.problem, "")
        self._refresh()

    def _refresh(self) -> None:
        preview, chosen = self._preview, self.chosen
        breathing = chosen.get("flow") or chosen.get("volume")
        for one in self.rows:
            unit = one.units.value()
            doubt = preview.doubt(one.name, one.role, unit) if preview and one.role and unit else ""
            against, finding = self._settle_sign(one) if one is breathing else ("", "")
            one.show_remarks(f"{without_flags(doubt)} {against}".strip(), finding)
        set_kind(self._asking, "advice" if self._rate_hz is None else "card")
        self.position.setRange(0, max(0, ceil(self.duration_s - SPAN_S)))
        self._draw()
        self.changed.emit()

    def _settle_sign(self, flow: ColumnRow) -> tuple[str, str]:
        """Returns a doubt about the sign, and how it was found."""
        preview, co2, up = self._preview, self.chosen.get("co2"), None
        if preview is None or preview.test is not None:
            return "", ""
        if flow.role == "flow" and co2 and co2.units.value():
            up = preview.inspiration_is_up(flow.name, co2.name, co2.units.value(), self._rate_hz)
        if not flow.sign_was_given:
            flow.signs.show_value(True if up is None and not self._in_a_page else up)
        if up is None:
            return "", ""
        if up != flow.signs.value():
            return tr("CO₂ suggests the other sign."), ""
        return "", tr("The sign agrees with CO₂.")

    def _draw(self) -> None:
        start_s, span_s = self.position.value(), min(SPAN_S, self.duration_s) or SPAN_S
        for one in self.rows:
            one.show_trace(self._rate_hz or DRAWN_AT_HZ, start_s, span_s)
        timed = not self._found.needs_rate or self._rate_hz is not None
        times = (clock(one) for one in (start_s, min(start_s + span_s, self.duration_s), self.duration_s))
        self._where.setText(tr("{} to {} of {}").format(*times) if timed else "")

    def _take(self) -> None:
        try:
            self.file = File(self.file.path, self._options())
        except EupneaError as error:
            say(self.problem, str(error))
            return
        say(self.problem, "")
        self.taken.emit()
        if not self._in_a_page:
            self.accept()

    def _options(self) -> InputOptions:
        if self._found.needs_rate and self._rate_hz is None:
            raise EupneaError(tr("Give the sample rate as a number, such as 100."))
        names = dict.fromkeys(ROLES, "")
        units: dict[str, str] = {}
        for one in self.rows:
            if (role := one.role) is None:
                continue
            if names[role]:
                raise EupneaError(tr("Two columns are marked as {}. Leave one out.").format(tr(ROLES[role].label)))
            if one.question:
                raise EupneaError(one.question)
            names[role] = one.name
            units |= {role: one.units.value()} if one.units.value() else {}
        if not any(names.values()):
            raise EupneaError(tr("Say what at least one column is."))
        given = self.file.options
        timing = [{TIME: one[TIME]} if TIME in one else {} for one in (given.names, given.units)]
        inverted = frozenset(role for role, one in self.chosen.items() if one.inverted)
        return replace(
            given, rate_hz=self._rate_hz, names=names | timing[0], units=units | timing[1], inverted=inverted
        )


def _headings() -> QLayout:
    headings = [label(text, "heading") for text in (tr("COLUMN"), tr("WHAT IT IS"), tr("UNIT"), tr("SIGN"))]
    for heading, width in zip(headings, WIDTHS_PX.values(), strict=True):
        heading.setFixedWidth(width)
    made = row(headings[0], (label(tr("AS THE FILE HAS IT"), "heading"), 1), *headings[1:])
    made.setContentsMargins(7, 0, 7, 0)
    return made

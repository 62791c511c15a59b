"""A night's events in a list, and what can be done to the chosen one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, QStringListModel, Qt, Signal
from PySide6.QtWidgets import QListView, QWidget

from ...core.display import clock
from ...station.catalogue import catalogue
from ...station.review import Analysis
from ..controls import Chooser, button, column, label, panel, row, tip
from ..keys import KEYS, bind, hint
from ..look import Look
from ..plots.findings import COUNTED_KINDS, DESATURATION, INVALID, STAGE, Finding, findings_of, nearest
from ..words import as_line, as_words, tr
from . import event_edits as edits
from .browser import Browser
from .night_view import NightView

LISTS: dict[str, Callable[[Finding], bool]] = {
    tr("Apnoeas and hypopnoeas"): lambda one: one.kind in COUNTED_KINDS and one.state != "unconfirmed",
    tr("With the unconfirmed"): lambda one: one.kind in COUNTED_KINDS,
    tr("Desaturations"): lambda one: one.kind == DESATURATION,
    tr("Time that is not valid"): lambda one: one.kind == INVALID,
    tr("Other episodes"): lambda one: one.state == "noted" and one.kind not in (STAGE, INVALID),
}
INDICES = ("ahi_per_h", "event_index_per_h")


class EventEditor(QWidget):
    edited = Signal(object)
    """Changes to the settings."""
    chosen_changed = Signal()
    refused = Signal(str)

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._browser: Browser | None = None
        self._settings: dict[str, Any] = {}
        """With the edits whose result has not come yet."""
        self.findings: list[Finding] = []
        self.listed: list[Finding] = []
        self.chosen: Finding | None = None
        self._editable = False

        self.index = label(kind="strong", wrap=True)
        self.filter = Chooser(tr("Events to list"), LISTS.items())
        self.filter.activated.connect(self._fill_list)
        self._lines, self.list = QStringListModel(self), QListView()
        self.list.setModel(self._lines)
        self.list.setUniformItemSizes(True)
        self.list.setMinimumHeight(40)
        self.list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setAccessibleName(tr("Events"))
        self.list.selectionModel().currentChanged.connect(lambda line: self._choose_line(line.row()))
        self.kind = Chooser(tr("Kind of event"), ((as_words(kind), kind) for kind in COUNTED_KINDS))
        self.kind.activated.connect(lambda: self._change(kind=self.kind.value()))
        self._acts: dict[str, Callable[[], None]] = {
            "previous-event": lambda: self._step(-1),
            "next-event": lambda: self._step(1),
            "accept": self._accept,
            "retype": self._retype,
            "move": lambda: self._move(*self._between_cursors()),
        }
        texts = {"previous-event": tr("‹ Event"), "next-event": tr("Event ›"), "accept": "", "move": tr("Move to A–B")}
        self.buttons = {name: button(text, self._acts[name]) for name, text in texts.items()}
        for name in self._acts:
            self.buttons.get(name, self.kind).setToolTip(tip(hint(name)))
        self.buttons["reject"] = button("", self.reject)
        self.buttons["reject"].setToolTip(
            tip(f"{tr('Reject the chosen event, or take that back')} ({KEYS['exclude'][0]})")
        )
        self.buttons["leave-out"] = button(tr("Leave out A–B"), lambda: self.add(INVALID))
        self.buttons["leave-out"].setToolTip(tip(tr("Mark the time between the cursors as not valid")))
        earlier, later, accept, move, reject, leave_out = self.buttons.values()
        self.steps = panel(row(earlier, later, gap=6))
        """For the page to place, so that it is in reach whichever tab is open."""
        verdicts = row((self.kind, 1), accept, reject, gap=4)
        # The buttons stand above the list, where the offer to save cannot push them from under a finger.
        self.setLayout(column(self.index, verdicts, row(move, leave_out, gap=4), self.filter, (self.list, 1), gap=4))
        self._look = look

    def set_look(self, look: Look) -> None:
        self._look = look

    def bind_keys(self, page: QWidget) -> None:
        bind(page, {name: partial(self._if_enabled, act) for name, act in self._acts.items()})

    def _if_enabled(self, act: Callable[[], None]) -> None:
        if self.isEnabled():
            act()

    def clear(self) -> None:
        self._browser = self.chosen = None
        self.findings, self._editable = [], False
        self._fill_list()

    def work_on(self, browser: Browser) -> None:
        if browser.events is not None and isinstance(browser.overview, NightView):
            self._browser = browser
            browser.events.picked.connect(lambda finding: self.choose(finding, centre=False))
            browser.events.moved.connect(self._move)
            browser.overview.picked.connect(self.choose)
            browser.show_findings(self.findings, self.chosen)

    def show_analysis(self, analysis: Analysis, *, editable: bool) -> None:
        result, was = analysis.result, self.chosen
        self._settings, self._editable = dict(analysis.settings), editable and result.status == "ok"
        self.findings = findings_of(result)
        if was is not None:
            alike = COUNTED_KINDS if was.kind in COUNTED_KINDS else (was.kind,)
            middle_s, reach_s = (was.start_s + was.end_s) / 2, (was.end_s - was.start_s) / 2
            self.chosen = nearest([one for one in self.findings if one.kind in alike], middle_s, reach_s)
        shown = self._look.units.values(result, catalogue().quantities(result.test))
        indices = [as_line(one) for one in shown if one.name in INDICES]
        self.index.setText(" · ".join(indices) or tr("No index"))
        self._fill_list()

    def choose(self, finding: Finding, *, centre: bool = True) -> None:
        self.chosen = finding
        if finding in self.listed:
            self._show_chosen()
        else:
            self._fill_list(follow=True)
        if self._browser is not None:
            self._browser.go_to(finding, centre=centre)
        self.chosen_changed.emit()

    def add(self, kind: str = "") -> None:
        """Between the cursors, of the kind that the chooser shows."""
        self._put(Finding(kind or self.kind.value(), *self._between_cursors(), "reviewed"), None)

    def reject(self) -> None:
        if (chosen := self.chosen) is None or not self.buttons["reject"].isEnabled():
            return
        if chosen.state == "rejected" or chosen.kind == INVALID:
            self._send(edits.taken_back(self._settings, chosen), replace(chosen, state="found"))
        else:
            self._send(edits.rejected(self._settings, chosen), replace(chosen, state="rejected"))

    def _accept(self) -> None:
        if (chosen := self.chosen) is not None and chosen.state == "reviewed" and self._editable:
            self._send(edits.taken_back(self._settings, chosen), replace(chosen, state="found"))
        else:
            self._change()

    def _retype(self) -> None:
        if self.chosen is not None and self.chosen.kind in COUNTED_KINDS:
            self._change(kind=COUNTED_KINDS[(COUNTED_KINDS.index(self.chosen.kind) + 1) % len(COUNTED_KINDS)])

    def _move(self, start_s: float, end_s: float) -> None:
        self._change(start_s=round(start_s, 2), end_s=round(end_s, 2))

    def _change(self, **changes: Any) -> None:
        if self.chosen is not None and self.chosen.kind in COUNTED_KINDS:
            self._put(replace(self.chosen, state="reviewed", **changes), self.chosen)

    def _put(self, event: Finding, instead_of: Finding | None) -> None:
        if not self._editable or self._browser is None:
            return
        event = replace(event, start_s=max(0.0, event.start_s), end_s=min(event.end_s, self._browser.duration_s))
        length_s = event.end_s - event.start_s
        if length_s < edits.SHORTEST_S or (length_s > edits.LONGEST_S and event.kind != INVALID):
            self.refused.emit(tr("An event lasts from 1 s to 10 minutes. Put cursor A at its start, and B at its end."))
        else:
            self._send(edits.put(self._settings, event, instead_of), event)
            self._browser.put_cursors(event.start_s, event.end_s)

    def _send(self, changes: dict[str, Any], becomes: Finding) -> None:
        """Scoring a night again takes a moment, and the next edit may come first, so this one is shown at once."""
        self._settings |= changes
        others = [one for one in self.findings if one != self.chosen or not self._is_same(one, becomes)]
        self.findings, self.chosen = sorted([*others, becomes], key=lambda one: one.start_s), becomes
        self._fill_list(follow=True)
        self.edited.emit(changes)

    @staticmethod
    def _is_same(one: Finding, other: Finding) -> bool:
        return one.start_s < other.end_s and other.start_s < one.end_s

    def _between_cursors(self) -> tuple[float, float]:
        start_s, end_s = sorted(self._browser.cursors_s if self._browser else (0.0, 0.0))
        return round(start_s, 2), round(end_s, 2)

    def _step(self, direction: int) -> None:
        """From the chosen event if it is in sight, and otherwise from what is."""
        if self._browser is None:
            return
        view, chosen = self._browser.view, self.chosen
        if chosen is not None and chosen.start_s < view.end_s and chosen.end_s > view.start_s:
            from_s = chosen.start_s
        else:
            from_s = view.start_s - 1e-6 if direction > 0 else view.end_s
        if ahead := next((one for one in self.listed[::direction] if (one.start_s - from_s) * direction > 0), None):
            self.choose(ahead)

    def _choose_line(self, line: int) -> None:
        if line >= 0:
            self.choose(self.listed[line])

    def _fill_list(self, *_: object, follow: bool = False) -> None:
        """With `follow`, the list becomes one that holds the chosen event."""
        if follow and self.chosen is not None and not self.filter.value()(self.chosen):
            self.filter.show_value(next((one for one in LISTS.values() if one(self.chosen)), self.filter.value()))
        self.listed, scrolled = list(filter(self.filter.value(), self.findings)), self.list.verticalScrollBar().value()
        self._lines.setStringList(
            [f"{clock(one.start_s)}  {one.end_s - one.start_s:.0f} s  {one.title}" for one in self.listed]
        )
        self.list.verticalScrollBar().setValue(scrolled)
        self._show_chosen()

    def _show_chosen(self) -> None:
        chosen = self.chosen
        with QSignalBlocker(self.list.selectionModel()):
            line = self._lines.index(self.listed.index(chosen) if chosen in self.listed else -1)
            self.list.setCurrentIndex(line)
        self.list.scrollTo(line)
        self.list.viewport().update()
        counted = self._editable and chosen is not None and chosen.kind in COUNTED_KINDS
        left_out = chosen is not None and edits.is_left_out(self._settings, chosen)
        state = chosen.state if chosen else ""
        if chosen is not None and counted:
            self.kind.show_value(chosen.kind)
        self.buttons["accept"].setText(tr("Take back") if state == "reviewed" else tr("Accept"))
        self.buttons["reject"].setText(tr("Take back") if state == "rejected" or left_out else tr("Reject"))
        fall = self._editable and chosen is not None and chosen.kind == DESATURATION
        enabled = {
            "accept": counted,
            "move": counted,
            "reject": counted or fall or left_out,
            "leave-out": self._editable,
        }
        for name, on in enabled.items():
            self.buttons[name].setEnabled(on)
        if self._browser is not None:
            self._browser.show_findings(self.findings, chosen)

"""The Beds page. It goes on watching while another page is in sight."""

import time
from math import inf
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QWidget

from ...core.alarms import Alarm, Priority
from ...core.errors import EupneaError
from ...station.messages import Connected, Publish, Publishing, Report
from ...station.network.address import CENTRAL, find_login
from ...station.network.virtual import VirtualWard
from ...station.network.ward import Ward, WardView
from ...station.process import FRAME_S
from ..controls import button, column, label, panel, row, say, scrolled, set_kind
from ..link import StationLink
from ..look import Look
from ..words import tr
from .board import Board
from .close_up import CHIP_PX, CloseUp
from .joining import PublishForm, WatchForm
from .strip import WardStrip
from .trial import TrialBar

if TYPE_CHECKING:
    from ...station.network.central import Central

WORDS_EVERY_S = 0.11
"""Traces move in every frame. Numbers and alarms are looked at in every fourth."""


class BedsPage(QWidget):
    """`strip` is for the window to place. It shows the ward's highest alarm while this page is out of sight."""

    alarmed = Signal(object)
    """The ward's highest `Alarm`, or None, whenever that changes."""
    wanted = Signal()
    """The strip was pressed."""
    troubled = Signal(str)
    """This workstation has stopped reaching its broker."""

    def __init__(self, look: Look, link: StationLink | None = None) -> None:
        """With no `link` there is no workstation to publish."""
        super().__init__()
        self._link = link
        self.source: Central | VirtualWard | None = None
        self._ward, self.view = Ward(), WardView()
        self._opened, self._worded_s = "", -inf
        self._alarm: Alarm | None = None
        self._asked = Publish()
        self._resume: Publish | None = None

        self.head, self.strip = WardStrip(look), WardStrip(look)
        self.watching, self.publishing = WatchForm(), PublishForm()
        self.board, self.close_up, self.trial = Board(look), CloseUp(look), TrialBar()
        self.status, self.chip = label(kind="muted", wrap=True), label(kind="chip")
        self.chip.setFixedHeight(CHIP_PX)  # As tall as the buttons beside it, it would look like one.
        self.set_up = button(tr("Connections"), self._show_forms)
        self.set_up.setCheckable(True)
        self._forms = panel(row((self.watching, 1), (self.publishing, 1)))
        self._stack, self._tiles = QStackedWidget(), scrolled(self.board)
        # With the forms open it gives way, or the window would grow past the screen.
        self._stack.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._stack.addWidget(self._tiles)
        self._stack.addWidget(self.close_up)
        self._bar = panel(row((self.head, 1), self.set_up, gap=6))
        self._foot = panel(row((self.status, 1), self.trial, self.chip))
        self.setLayout(column(self._bar, self._forms, (self._stack, 1), self._foot, gap=4))
        self.strip.hide()
        self.publishing.setEnabled(link is not None)
        self._timer = QTimer(self, interval=int(1000 * FRAME_S), timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.turn)
        self._join()
        self._use(None)
        self._show_publishing(Publishing())

    def sounding(self) -> Priority | None:
        """What should be heard for the ward now."""
        return self.view.sounding

    def watch(self) -> None:
        from ...station.network.central import Central

        try:
            login = find_login(self.watching.broker.text(), CENTRAL, self.watching.credentials)
        except EupneaError as error:
            say(self.watching.problem, tr(str(error)))
            return
        self.watching.remember()
        self._use(Central(login))

    def try_virtual(self) -> None:
        self._use(VirtualWard())

    def stop_watching(self) -> None:
        self._use(None)

    def set_locked(self, locked: bool) -> None:
        """Anyone may watch. Only an operator may stop the watching of a bed."""
        self.watching.stop.setEnabled(not locked)
        self.close_up.remove.setEnabled(not locked)

    def open_bed(self, name: str) -> None:
        """With no name, all of them."""
        was, self._opened = self._opened, name
        self._stack.setCurrentWidget(self.close_up if name else self._tiles)
        self.trial.choose(name)
        if name:
            self.set_up.setChecked(False)
            self._show_forms()
        self.turn(words=True)
        if focus := self.close_up.back if name else self.board.tiles.get(was):
            focus.setFocus()

    def turn(self, *, words: bool = False) -> None:
        now_s = time.monotonic()
        words = words or now_s - self._worded_s >= WORDS_EVERY_S
        if not (words or self.isVisible()):
            return
        self.view = view = self._ward.view(now_s)
        opened = next((bed for bed in view.beds if bed.label == self._opened), None)
        if self._opened and opened is None:
            self.open_bed("")
            return
        if words:
            self._worded_s = now_s
            self._announce(view, now_s)
            if opened:
                self.close_up.show_bed(opened, now_s)
            else:
                self.board.show_beds(view.beds, now_s)
        if opened and self.isVisible():
            self.close_up.sweep(opened, now_s)
        elif self.isVisible():
            self.board.sweep(view.beds, now_s)

    def _join(self) -> None:
        self.watching.watch_pressed.connect(self.watch)
        self.watching.virtual_pressed.connect(self.try_virtual)
        self.watching.stop_pressed.connect(self.stop_watching)
        self.publishing.requested.connect(self._publish)
        self.board.opened.connect(self.open_bed)
        self.close_up.closed.connect(lambda: self.open_bed(""))
        self.close_up.removed.connect(lambda name: self._ward.remove(name, time.monotonic()))
        self.strip.banner.clicked.connect(self.wanted)
        for strip in (self.head, self.strip):
            strip.banner.clicked.connect(self._open_alarm)
            strip.paused.connect(lambda: self._ward.pause(time.monotonic()))
            strip.acknowledged.connect(lambda: self._ward.acknowledge(time.monotonic()))
        if self._link is not None:
            self._link.reported.connect(self._hear)
            self._link.died.connect(self._on_death)

    def _use(self, source: "Central | VirtualWard | None") -> None:
        if self.source is not None:
            self.source.close(0.2)
        self.source, self._ward = source, source.ward if source else Ward()
        self.watching.show_watching(source is not None)
        say(self.watching.problem, "")
        self.trial.offer(source.beds if isinstance(source, VirtualWard) else {})
        self.set_up.setChecked(False)
        self._bar.setVisible(source is not None)
        self._show_forms()
        self.open_bed("")
        if source is None:
            self._timer.stop()
        else:
            self._timer.start()

    def _show_forms(self) -> None:
        self._forms.setVisible(self.source is None or self.set_up.isChecked())
        if self._opened and self.set_up.isChecked():
            self.open_bed("")

    def _announce(self, view: WardView, now_s: float) -> None:
        alarm = view.worth_showing[0] if view.worth_showing else None
        calm, status = self._standing(view)
        for strip in (self.head, self.strip):
            strip.show_ward(view, calm, now_s)
        if self.strip.parent() is not None:
            self.strip.setVisible(alarm is not None and not self.isVisible())
        dropped = ", ".join(f"{count} {tr(why)}" for why, count in view.dropped.items())
        self.status.setText(f"{status}  {tr('Dropped messages: {}.').format(dropped) * bool(dropped)}".strip())
        if alarm != self._alarm:
            self._alarm = alarm
            self.alarmed.emit(alarm)

    def _standing(self, view: WardView) -> tuple[str, str]:
        """What is said while there is no alarm, and how the connection stands."""
        source, live = self.source, sum(bed.presence == "live" for bed in view.beds)
        if source is None:
            return "", ""
        calm = tr("No alarm at any bed") if live else tr("No bed is publishing")
        if isinstance(source, VirtualWard):
            return calm, tr("Virtual beds, with no broker. An apnoea alarms after its usual delay.")
        if source.connected:
            return calm, tr("Connected to {}. Beds heard: {} of {}.").format(source.address, live, len(view.beds))
        return tr("Connecting…"), tr("Not connected to {}. It keeps trying.").format(source.address)

    def _open_alarm(self) -> None:
        name, slash, _ = self._alarm.key.partition("/") if self._alarm else ("", "", "")
        self.open_bed(name * bool(slash))

    def _publish(self, request: Publish) -> None:
        if self._link is None:
            return
        self._resume = None
        if self._link.process.alive:
            self._asked = request if request.broker is not None else self._asked
            self._link.send(request)
        else:
            self._show_publishing(Publishing(refusal=tr("The station has stopped.") * bool(request.broker)))

    def _hear(self, report: Report) -> None:
        if isinstance(report, Publishing):
            self._show_publishing(report)
        elif isinstance(report, Connected) and self._resume is not None:
            self._publish(self._resume)

    def _on_death(self) -> None:
        """A station that is started again publishes as it did."""
        if (was := self.publishing.state).state != "off":
            self._resume = self._asked
            self.publishing.show_state(Publishing("failing", was.broker, was.bed, tr("The station has stopped.")))
            self._show_chip()

    def _show_publishing(self, state: Publishing) -> None:
        was = self.publishing.state
        self.publishing.show_state(state)
        self._show_chip()
        if (state.state == "failing" and was.state == "on") or (state.refusal and not self.isVisible()):
            self.troubled.emit(
                f"{tr('The central station does not see this bed.')} {tr(state.refusal or state.problem)}"
            )

    def _show_chip(self) -> None:
        state = self.publishing.state
        words, kind = {
            "off": (tr("NOT PUBLISHING"), "chip"),
            "connecting": (tr("CONNECTING AS {}"), "chip"),
            "on": (tr("PUBLISHING AS {}"), "recording"),
            "failing": (tr("PUBLISHING AS {} FAILS"), "lost"),
        }[state.state]
        self.chip.setText(words.format(state.bed))
        set_kind(self.chip, kind)

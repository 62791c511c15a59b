"""The alarms' part of the top bar: the most urgent alarm, audio pause, acknowledge, and what is not working."""

from math import ceil

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy, QWidget

from ...core.alarm_limits import GROUPS, changes_in
from ...core.alarms import Priority
from ...core.display import clock
from ..controls import button, label, row, say, set_kind, tip
from ..keys import KEYS, hint
from ..look import Look
from ..theme import font
from ..words import tr
from .annunciator import Annunciator
from .signs import colour_name, headline, is_lit, particulars

HEIGHT_PX = 44


class Banner(QAbstractButton):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.headline = self.detail = self.others = ""
        self.priority: Priority | None = None
        self.lit = False
        self.setFixedHeight(HEIGHT_PX)
        self.setMinimumWidth(260)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tip(hint("alarms")))

    def set_look(self, look: Look) -> None:
        self.look = look
        self.update()

    def show_words(
        self, words: str, detail: str, others: str = "", priority: Priority | None = None, *, lit: bool = False
    ) -> None:
        if (words, detail, others, priority, lit) != (self.headline, self.detail, self.others, self.priority, self.lit):
            self.headline, self.detail, self.others, self.priority, self.lit = words, detail, others, priority, lit
            self.setAccessibleName(f"{words}. {detail} {others}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, flags = self.look.theme, Qt.AlignmentFlag
        name = colour_name(self.priority) if self.priority else "line"
        box = QRectF(self.rect()).adjusted(12, 3, -12, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour("text" if self.hasFocus() else name), 3 if self.priority else 1))
            painter.setBrush(theme.colour(name if self.lit else "panel"))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), 7, 7)
            # The words stay through the dark half of a flash.
            painter.setPen(theme.colour(f"on_{name}" if self.lit else "text" if self.priority else "muted"))
            painter.setFont(font(12, QFont.Weight.Bold))
            painter.drawText(box, flags.AlignRight | flags.AlignBottom, self.others)
            room = box.width() - painter.fontMetrics().horizontalAdvance(self.others) - 8
            painter.setFont(font(12))
            painter.drawText(box, flags.AlignBottom, _fitted(painter, self.detail, room))
            for pixels in range(17, 12, -1):
                painter.setFont(font(pixels, QFont.Weight.Bold if self.priority else QFont.Weight.Normal))
                if painter.fontMetrics().horizontalAdvance(self.headline) <= box.width():
                    break
            place = flags.AlignTop if self.detail or self.others else flags.AlignVCenter
            painter.drawText(box, place, _fitted(painter, self.headline, box.width()))


class AlarmBar(QWidget):
    def __init__(self, look: Look, annunciator: Annunciator) -> None:
        super().__init__()
        self._annunciator = annunciator
        self.banner, self.trouble = Banner(look), label(kind="trouble")
        self.pause = button("", annunciator.pause, "alarm")
        self.acknowledge = button(f"{tr('Acknowledge')}\n{KEYS['acknowledge'][0]}", annunciator.acknowledge, "alarm")
        for one, key in ((self.pause, "pause"), (self.acknowledge, "acknowledge")):
            one.setToolTip(tip(hint(key)))
            one.setFixedWidth(108)
        self.trouble.setFixedHeight(HEIGHT_PX)
        self.setLayout(row((self.banner, 1), self.trouble, self.pause, self.acknowledge, gap=6))
        annunciator.turned.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        source = self._annunciator
        state = source.state
        if state.alarms:
            first, others = state.alarms[0], len(state.alarms) - 1
            more, detail = tr("+{} more").format(others) * bool(others), particulars(first, self.banner.look.units)
            self.banner.show_words(headline(first), detail, more, first.priority, lit=is_lit(first, source.clock()))
        elif source.watching and state.suspended:
            self.banner.show_words(tr("Patient alarms are off"), tr("No patient may be connected"))
        elif source.watching:
            changed = changes_in(state.group, state.limits[state.group])
            detail = (tr("{} limits, changed") if changed else tr("{} limits")).format(tr(GROUPS[state.group]))
            deaf = "" if state.hears_breaths else tr("Breathing is not watched")
            self.banner.show_words(tr("No alarm"), detail, deaf)
        else:
            self.banner.show_words(tr("Nothing is being watched"), "")

        paused = f"{tr('Sound paused')}\n{clock(ceil(state.pause_left_s))}"
        self.pause.setText(paused if state.pause_left_s else f"{tr('Pause sound')}\n{KEYS['pause'][0]}")
        set_kind(self.pause, "paused" if state.pause_left_s else "alarm")
        self.pause.setEnabled(any(one.sounding for one in state.alarms))
        self.acknowledge.setEnabled(source.watching and any(one.state != "active" for one in state.alarms))
        troubles = {tr("NO SOUND"): source.speaker.problem, tr("STORE FAULT"): state.store_problem}
        say(self.trouble, "\n".join(name for name, why in troubles.items() if why))
        self.trouble.setToolTip(tip("\n".join(filter(None, troubles.values()))))


def _fitted(painter: QPainter, text: str, width: float) -> str:
    return painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(width))

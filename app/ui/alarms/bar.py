"""The alarms' part of the top bar: the most urgent alarm, audio pause, acknowledge, and what is not working."""

from math import ceil

from PySide6.QtWidgets import QWidget

from ...core.alarm_limits import GROUPS, changes_in
from ...core.display import clock
from ..controls import button, label, row, say, set_kind, tip
from ..keys import KEYS, hint
from ..look import Look
from ..words import tr
from .annunciator import Annunciator
from .banner import HEIGHT_PX, Banner
from .signs import headline, is_lit, particulars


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

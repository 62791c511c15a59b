"""The ward's highest alarm, with the buttons that quieten it at this station."""

from math import ceil

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...core.display import clock
from ...station.network.ward import WardView
from ..alarms.banner import Banner
from ..alarms.signs import headline, is_lit, particulars
from ..controls import button, row, set_kind, tip
from ..look import Look
from ..words import tr


class WardStrip(QWidget):
    paused = Signal()
    acknowledged = Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.banner = Banner(look)
        self.banner.setToolTip(tip(tr("Show the bed")))
        self.pause = button("", self.paused.emit, "alarm")
        self.pause.setToolTip(tip(tr("For 2 minutes, at this station alone. Any new alarm ends the pause.")))
        self.acknowledge = button(tr("Acknowledge\nleft beds"), self.acknowledged.emit, "alarm")
        for one in (self.pause, self.acknowledge):
            one.setFixedWidth(108)
        self.setLayout(row((self.banner, 1), self.acknowledge, self.pause, gap=6))

    def show_ward(self, view: WardView, calm: str, now_s: float) -> None:
        """`calm` stands in the place of an alarm while there is none."""
        if alarms := view.worth_showing:
            more, detail = len(alarms) - 1, particulars(alarms[0], self.banner.look.units)
            others = tr("+{} more").format(more) * bool(more)
            self.banner.show_words(
                headline(alarms[0]), detail, others, alarms[0].priority, lit=is_lit(alarms[0], now_s)
            )
        else:
            self.banner.show_words(calm, "")
        paused = f"{tr('Beds paused')}\n{clock(ceil(view.pause_left_s))}"
        self.pause.setText(paused if view.pause_left_s else tr("Pause sound\nof the beds"))
        set_kind(self.pause, "paused" if view.pause_left_s else "alarm")
        self.pause.setEnabled(any(one.sounding for one in alarms))
        self.acknowledge.setVisible(any(bed.presence == "left" and bed.alarms[0].sounding for bed in view.beds))

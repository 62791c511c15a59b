"""What can be done to a virtual bed."""

from PySide6.QtWidgets import QWidget

from ...station.network.virtual import VirtualBed
from ..controls import Chooser, button, row
from ..words import tr


class TrialBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.which = Chooser(tr("Virtual bed"))
        self.which.setMinimumWidth(130)
        self.apnoea, self.unplug = button(tr("Apnoea"), self._apply), button(tr("Unplug"), self._apply)
        for one in (self.apnoea, self.unplug):
            one.setCheckable(True)
        self.which.currentIndexChanged.connect(self._show)
        self._beds: dict[str, VirtualBed] = {}
        self.setLayout(row(self.which, self.apnoea, self.unplug))
        self.hide()

    def offer(self, beds: dict[str, VirtualBed]) -> None:
        self._beds = beds
        self.which.offer((label, label) for label in beds)
        self.setVisible(bool(beds))

    def choose(self, label: str) -> None:
        if label in self._beds:
            self.which.show_value(label)

    def _apply(self) -> None:
        if bed := self._beds.get(self.which.currentText()):
            bed.apnoea, bed.unplugged = self.apnoea.isChecked(), self.unplug.isChecked()
        self._show()

    def _show(self) -> None:
        if bed := self._beds.get(self.which.currentText()):
            self.apnoea.setChecked(bed.apnoea)
            self.unplug.setChecked(bed.unplugged)
            self.apnoea.setText(tr("End the apnoea") if bed.apnoea else tr("Give an apnoea"))
            self.unplug.setText(tr("Plug in") if bed.unplugged else tr("Unplug"))

"""Theme, units and sweep, with the table of keys beside them."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ... import __version__
from ...core.display import Units
from ..controls import Chooser, column, label, panel, row, scrolled, table
from ..keys import KEYS
from ..look import SWEEPS_S, Look
from ..theme import THEMES
from ..words import as_words, tr


class DisplayTab(QWidget):
    changed = Signal(object)

    def __init__(self, look: Look, database: str) -> None:
        super().__init__()
        self.theme = Chooser(tr("Theme"), ((as_words(one), one) for one in THEMES))
        self.gas = Chooser(tr("Gas pressures in"), (("mmHg", "mmHg"), ("kPa", "kPa")))
        self.pressure = Chooser(tr("Airway pressures in"), (("cmH₂O", "cmH2O"), ("kPa", "kPa")))
        self.sweep = Chooser(tr("Time across the screen"), ((f"{one} s", one) for one in SWEEPS_S))
        choosers = (self.theme, self.gas, self.pressure, self.sweep)
        values = (look.theme_name, look.units.gas, look.units.pressure, look.sweep_s)
        for chooser, value in zip(choosers, values, strict=True):
            chooser.show_value(value)
            chooser.setFixedWidth(170)
            chooser.activated.connect(self._change)
        choices = [row(label(one.accessibleName()), None, one) for one in choosers]
        about = label(tr("Eupnea {}. Sessions are stored in {}").format(__version__, database), "muted", wrap=True)
        display = column(label(tr("DISPLAY"), "heading"), *choices, None, about, gap=10, margin=14)

        listed = table(20, 2)
        listed.setColumnStretch(1, 1)
        for line, (key, text) in enumerate(KEYS.values()):
            listed.addWidget(label(key, "heading"), line, 0)
            listed.addWidget(label(text, "small"), line, 1)
        others = label(tr("Tab moves between controls, Space presses one, and the arrows choose."), "muted", wrap=True)
        keys = column(label(tr("KEYS"), "heading"), scrolled(panel(column(listed, others, None))), margin=14)
        self.setLayout(row((panel(display, "card"), 1), (panel(keys, "card"), 1), gap=10))
        self.setContentsMargins(0, 10, 0, 0)

    def _change(self) -> None:
        self.changed.emit(Look(self.theme.value(), Units(self.gas.value(), self.pressure.value()), self.sweep.value()))

"""A panel's values against their limits."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableWidgetItem

from ...core.panel import Line, Panel
from ..controls import Listing
from ..look import Look
from ..words import tr

SIGNS = {"low": "▼ ", "a little high": "▲ ", "high": "▲ "}
VERDICT = 5


class PanelTable(Listing):
    def __init__(self) -> None:
        heads = ("", "VALUE", "PREDICTED", "LIMITS", "Z", "", "SESSION")
        super().__init__(tr("Values"), [tr(head) for head in heads])
        self.verticalHeader().setDefaultSectionSize(26)
        self.setSelectionMode(Listing.SelectionMode.NoSelection)

    def show_panel(self, panel: Panel, look: Look) -> None:
        self.setRowCount(0)
        for section, lines in panel.sections():
            self._add((tr(section),), look, "accent", bold=True)
            for line in lines:
                self._add(_cells(line, look), look, "caution" if line.abnormal else "text", bold=line.abnormal)

    def _add(self, cells: tuple[str, ...], look: Look, colour: str, *, bold: bool) -> None:
        self.insertRow(at := self.rowCount())
        font = self.font()
        font.setBold(bold)
        for place, text in enumerate(cells):
            item = QTableWidgetItem(text)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setFont(font)
            item.setForeground(look.theme.colour("muted" if place >= VERDICT and not bold else colour))
            self.setItem(at, place, item)


def _cells(line: Line, look: Look) -> tuple[str, ...]:
    units = look.units
    return (
        tr(line.quantity.label),
        line.amount(units),
        line.number(line.predicted, units),
        line.limits(units),
        line.z_text,
        SIGNS.get(line.level or "", "") + tr(line.verdict),
        str(line.session_id),
    )

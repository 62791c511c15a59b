"""A rig's body boxes: which one is in use, and the volume that it is set to."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ...core.box import LONGEST_NAME, Box
from ...core.errors import EupneaError
from ...core.rig import RigSpec
from ...station.boxes import Boxes
from ...storage.store import Store
from ..controls import Listing, button, column, entry, label, row, set_kind
from ..words import tr, typed_number
from .keypad import Keypad

HINT = "Choose a box to use it or to change its volume. A new name adds a box. A changed volume needs a calibration."


class BoxesTab(QWidget):
    changed = Signal()

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._boxes: Boxes | None = None
        self._listed: list[Box] = []
        self.table = Listing(tr("Boxes"), (tr("BOX"), tr("VOLUME"), ""))
        self.table.itemSelectionChanged.connect(self._fill_in)
        self.name, self.volume, self.keypad = entry(tr("Name")), entry(tr("Volume")), Keypad()
        self.name.setMaxLength(LONGEST_NAME)
        self.use = button(tr("Use this box"), lambda: self._try(self._use), "primary")
        self.remove = button(tr("Remove"), lambda: self._try(self._remove))
        self.remark = label(tr(HINT), "muted", wrap=True)
        for field in (self.name, self.volume):
            self.keypad.serve(field)
        for one in (self.use, self.remove):
            one.setFixedHeight(48)
        fields = row(
            column(label(tr("Name"), "small"), self.name, gap=2),
            column(label(tr("Volume, empty (L)"), "small"), self.volume, gap=2),
        )
        editor = column(fields, row((self.use, 2), (self.remove, 1)), self.remark, None, gap=10)
        self.setLayout(column((row((self.table, 1), (editor, 1), gap=20), 1), self.keypad, gap=10))

    def show_rig(self, rig: RigSpec | None) -> None:
        """What is being typed stays, unless the boxes have changed."""
        self._boxes = Boxes(self._store, rig.name, rig.box) if rig else None
        self._list()

    def _list(self) -> None:
        if (boxes := self._boxes.all() if self._boxes else []) == self._listed:
            return
        self._listed = boxes
        self.table.fill((box.name, f"{box.volume_l:g} L", "" if box != boxes[0] else tr("In use")) for box in boxes)
        self.table.selectRow(0)
        self._fill_in()

    def _fill_in(self) -> None:
        line = self.table.currentRow()
        box = self._listed[line] if 0 <= line < len(self._listed) else None
        self.name.setText(box.name if box else "")
        self.volume.setText(f"{box.volume_l:g}" if box else "")

    def _use(self, boxes: Boxes) -> str:
        try:
            volume_l = float(typed_number(self.volume.text()) or "")
        except ValueError:
            self.volume.setFocus()
            raise EupneaError(tr("Give the box's volume as a number of litres.")) from None
        box = boxes.use(self.name.text(), volume_l)
        self.changed.emit()
        return tr("“{}” is in use, at {:g} L.").format(box.name, box.volume_l)

    def _remove(self, boxes: Boxes) -> str:
        boxes.remove(self.name.text())
        return tr("Removed. Its calibrations stay in the history.")

    def _try(self, change: Callable[[Boxes], str]) -> None:
        if self._boxes is None:
            return
        try:
            words, kind = change(self._boxes), "muted"
        except EupneaError as error:
            words, kind = str(error), "problem"
        set_kind(self.remark, kind)
        self.remark.setText(words)
        self._list()

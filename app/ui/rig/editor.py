"""Puts a rig together, and saves its file."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ...core.errors import EupneaError
from ...station.rig_draft import RigDraft
from ...station.rigs import driver_failures, examples, own_rigs, path_for, save_rig
from ...station.sources import Wired
from ..controls import Chooser, button, column, entry, label, row, say, scrolled, set_kind
from ..words import tr
from .ports import Ports
from .tables import RigTables


class RigEditor(QWidget):
    saved = Signal()
    source_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._file: Path | None = None
        """The user's own, which saving may replace."""
        self._fresh = True
        self.ports, self.tables = Ports(), RigTables()
        self.start_from = Chooser(tr("Start from"))
        self.start_from.setPlaceholderText(tr("Start from…"))
        self.start_from.activated.connect(lambda: self._open(self.start_from.value()))
        self.name = entry(tr("The rig's name"), tr("The rig's name"))
        self.name.textEdited.connect(lambda typed: self.tables.draft.fields.update(name=typed))
        self.save = button(tr("Save"), self._save)
        self.connect_to = button(tr("Save and connect"), self._connect, "primary")
        self.outcome = label(kind="problem", wrap=True)
        self.doubt = label(kind="warning", wrap=True)
        self._tell("")
        self.ports.found.connect(self._plug_in)
        self.tables.refused.connect(self._tell)
        top = row(label(tr("Start from")), (self.start_from, 1), (self.name, 1), self.save, self.connect_to)
        self.setLayout(row(self.ports, (column(top, self.outcome, self.doubt, (scrolled(self.tables), 1)), 1)))

    def set_testing(self, testing: bool) -> None:
        for widget in (self.ports, self.save, self.connect_to):
            widget.setEnabled(not testing)

    def showEvent(self, event: QShowEvent) -> None:
        if self._fresh:
            self._fresh = False
            self._offer()
            self._open("")
            self._tell(" ".join(driver_failures().values()))
        self.ports.refresh()

    def _offer(self) -> None:
        own = [(tr("Change: {}").format(one.name), one.file) for one in own_rigs()]
        given = [(tr("Example: {}").format(tr(one.name)), one.file) for one in examples()]
        self.start_from.offer([(tr("An empty rig"), ""), *own, *given])

    def _open(self, file: str) -> None:
        try:
            draft = RigDraft(file or None)
        except EupneaError as error:
            self._tell(str(error))
            return
        self._file = Path(file) if file.endswith(".toml") else None
        self.start_from.show_value(file)
        self.name.setText(draft.fields["name"])
        self.tables.show_draft(draft)
        self._tell("")

    def _plug_in(self, driver: str, port: str) -> None:
        """Identify cannot tell two instruments of one kind apart, such as a CO cell and an H2 cell."""
        draft = self.tables.draft
        name = draft.plug_in(driver, port)
        self.tables.show_draft(draft)
        alike, waiting = [one for one in draft.driven_by(driver) if one != name], draft.unplugged()
        rest = tr("Still without a port: {}.").format(", ".join(waiting)) * bool(waiting)
        self._tell(f"{tr('{} is on {}.').format(name, port)} {rest}".strip(), "small")
        if alike:
            words = tr("It could also be {}: check its label, and swap their ports if it is.")
            say(self.doubt, words.format(tr(" or ").join(alike)))

    def _save(self) -> Path | None:
        if self.ports.background.busy:
            self._tell(tr("Wait for Identify to finish, or cancel it."))
            return None
        try:
            rig = self.tables.draft.rig()
            path = next((Path(one.file) for one in own_rigs() if one.name == rig.name), path_for(rig.name))
            if path != self._file and path.exists():
                raise EupneaError(tr("There is already a rig called {}. Give this one another name.").format(rig.name))
            save_rig(rig, path)
        except EupneaError as error:
            self._tell(str(error))
            return None
        self._file = path
        self._offer()
        self.start_from.show_value(str(path))
        self._tell(tr("Saved as {}").format(path), "small")
        self.saved.emit()
        return path

    def _connect(self) -> None:
        if path := self._save():
            self.source_chosen.emit(Wired(str(path)))

    def _tell(self, text: str, kind: str = "problem") -> None:
        set_kind(self.outcome, kind)
        say(self.outcome, text)
        say(self.doubt, "")

"""Asks what a file does not say for itself: its sample rate, and each column's meaning and unit. Nothing is guessed."""

from PySide6.QtWidgets import QDialog, QWidget

from ...core.channels import ROLES
from ...core.errors import EupneaError
from ...core.units import units_of
from ...station.sources import File
from ...storage.formats import Column, InputOptions, Survey
from ..controls import Chooser, button, column, entry, label, panel, row, say, scrolled, table
from ..words import tr, typed_number, without_flags


def says_enough(found: Survey, options: InputOptions) -> bool:
    """Whether it is worth trying to open the file without asking."""
    if found.needs_rate and options.rate_hz is None:
        return False
    known = [one for one in found.columns if one.role]
    lacking = [
        one for one in known if one.role and units_of(one.role) and not one.unit and one.role not in options.units
    ]
    return bool(options.names) or (bool(known) and not lacking)


class FileForm(QDialog):
    def __init__(self, parent: QWidget, file: File, found: Survey, problem: str = "") -> None:
        super().__init__(parent)
        self.file, self._found = file, found
        self.setWindowTitle(tr("Open a recording"))
        self.rate = entry(tr("Sample rate"), tr("Samples a second"))
        self.rate.setText(f"{file.options.rate_hz:g}" if file.options.rate_hz else "")
        self.rate.setFixedWidth(170)
        asking = panel(row((label(tr("It has no time column. Sample rate (Hz)"), wrap=True), 1), self.rate))
        self.roles: list[Chooser] = []
        self.units: list[Chooser] = []
        grid = table(8, 8)
        grid.setColumnStretch(0, 1)
        for place, heading in enumerate((tr("COLUMN"), tr("WHAT IT IS"), tr("UNIT"))):
            grid.addWidget(label(heading, "heading"), 0, place)
        for number, one in enumerate(found.columns, 1):
            for place, widget in enumerate((label(one.name, wrap=True), *self._choosers(one))):
                grid.addWidget(widget, number, place)
        self.problem = label(kind="problem", wrap=True)
        self.confirm = button(tr("Open"), self._take, "primary")
        self.confirm.setDefault(True)
        self.confirm.setMinimumWidth(120)
        buttons = row(None, button(tr("Cancel"), self.reject), self.confirm)
        title = label(file.path.name, "title", wrap=True)
        columns = scrolled(panel(column(grid, None)))
        self.setLayout(column(title, asking, (columns, 1), self.problem, buttons, gap=14, margin=20))
        asking.setVisible(found.needs_rate)
        say(self.problem, without_flags(problem))
        self.resize(660, min(620, 270 + 48 * len(found.columns)))

    def _choosers(self, one: Column) -> tuple[Chooser, Chooser]:
        names = self.file.options.names
        named = next((role for role, name in names.items() if name == one.name), None)
        roles = Chooser(one.name, [(tr("Leave out"), None), *((tr(role.label), name) for name, role in ROLES.items())])
        roles.show_value(named or (None if one.role in names else one.role))
        units = Chooser(tr("Unit of {}").format(one.name))
        roles.setFixedWidth(210)
        units.setFixedWidth(170)

        def offer_units() -> None:
            role = roles.value()
            allowed = units_of(role) if role else ()
            units.setPlaceholderText(tr("Choose") if allowed else "–")
            units.offer((unit, unit) for unit in allowed)
            units.setEnabled(bool(allowed))
            units.show_value(self.file.options.units.get(role) or (one.unit if role == one.role else None))

        roles.activated.connect(offer_units)
        offer_units()
        self.roles.append(roles)
        self.units.append(units)
        return roles, units

    def _take(self) -> None:
        try:
            self.file = File(self.file.path, self._options())
        except EupneaError as error:
            say(self.problem, str(error))
        else:
            self.accept()

    def _options(self) -> InputOptions:
        try:
            rate_hz = float(typed_number(self.rate.text())) if self._found.needs_rate else None
        except ValueError:
            raise EupneaError(tr("Give the sample rate as a number, such as 100.")) from None
        names = dict.fromkeys(ROLES, "")
        units: dict[str, str] = {}
        for one, roles, unit in zip(self._found.columns, self.roles, self.units, strict=True):
            if (role := roles.value()) is None:
                continue
            if names[role]:
                raise EupneaError(tr("Two columns are marked as {}. Leave one out.").format(tr(ROLES[role].label)))
            if units_of(role) and unit.value() is None:
                raise EupneaError(tr("Choose the unit of {}.").format(one.name))
            names[role] = one.name
            units |= {role: unit.value()} if unit.value() else {}
        if not any(names.values()):
            raise EupneaError(tr("Say what at least one column is."))
        given = self.file.options
        clock = [{"time": one["time"]} if "time" in one else {} for one in (given.names, given.units)]
        return InputOptions(rate_hz, names | clock[0], units | clock[1], given.barometric_mmhg)

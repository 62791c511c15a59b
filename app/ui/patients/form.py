"""A patient's details."""

from datetime import date
from typing import get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from ...core.errors import EupneaError
from ...core.settings import Sex, Species, Subject
from ...storage.records import Patient
from ..controls import Chooser, column, label, table
from ..words import as_words, tr, typed_number


class PatientForm(QWidget):
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._id: int | None = None
        self.name, self.number, self.born, self.weight, self.height_cm = (QLineEdit() for _ in range(5))
        self.born.setPlaceholderText(tr("YYYY-MM-DD"))
        self.species = Chooser(tr("Species"), ((as_words(one), one) for one in get_args(Species)))
        self.sex = Chooser(tr("Sex"), [(tr("Not given"), None), *((as_words(one), one) for one in get_args(Sex))])
        grid = table(10, 10)
        self.setLayout(grid)
        fields: tuple[tuple[str, QWidget, int, int, int], ...] = (
            (tr("Name"), self.name, 0, 0, 2),
            (tr("Record number"), self.number, 0, 2, 1),
            (tr("Date of birth"), self.born, 0, 3, 1),
            (tr("Species"), self.species, 1, 0, 1),
            (tr("Sex"), self.sex, 1, 1, 1),
            (tr("Weight (kg)"), self.weight, 1, 2, 1),
            (tr("Height (cm)"), self.height_cm, 1, 3, 1),
        )
        for title, field, line, place, span in fields:
            field.setAccessibleName(title)
            grid.addLayout(column(label(title, "muted"), field, gap=3), line, place, 1, span)
            grid.setColumnStretch(place, 1)
            if isinstance(field, QLineEdit):
                field.returnPressed.connect(self.entered)

    def show_patient(self, patient: Patient) -> None:
        self._id = patient.id
        self.name.setText(patient.name)
        self.number.setText(patient.record_number)
        self.born.setText(patient.born.isoformat() if patient.born else "")
        self.species.show_value(patient.species)
        self.sex.show_value(patient.sex)
        self.weight.setText(f"{patient.weight_kg:g}" if patient.weight_kg else "")
        self.height_cm.setText(f"{patient.height_cm:g}" if patient.height_cm else "")

    def patient(self) -> Patient:
        """Raises `EupneaError` for what cannot be read."""
        try:
            born = date.fromisoformat(text) if (text := self.born.text().strip()) else None
        except ValueError:
            raise EupneaError(tr("The date of birth must be a day of the calendar, written like 2024-03-31.")) from None
        body = Subject.parse(
            {"weight_kg": typed_number(self.weight.text()), "height_cm": typed_number(self.height_cm.text())}
        )
        return Patient(
            name=self.name.text(),
            record_number=self.number.text(),
            species=self.species.value(),
            born=born,
            sex=self.sex.value(),
            weight_kg=body.weight_kg,
            height_cm=body.height_cm,
            id=self._id,
        )

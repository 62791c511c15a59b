"""The patient of the next test, and every part of the window that follows that choice."""

from collections.abc import Collection

from PySide6.QtCore import QObject, Signal

from ..station.messages import ChoosePatient
from ..station.sources import Emulated, Virtual, starting_values
from ..storage.records import Patient
from ..storage.store import Store
from .frame import Frame


class Chosen(QObject):
    changed = Signal()
    """The settings of the next test may be others now."""

    def __init__(self, frame: Frame, store: Store) -> None:
        super().__init__(frame)
        self._frame, self._store = frame, store
        self.patient: Patient | None = None
        self._being_erased: Patient | None = None
        self._testing = self._untold = False
        frame.patients.chosen.connect(self._choose)
        frame.patients.saved.connect(self._on_saved)
        frame.patients.erasing.connect(self._before_erasing)
        frame.patients.erased.connect(self._after_erasing)
        frame.access.changed.connect(self._show_name)

    @property
    def id(self) -> int | None:
        return self.patient.id if self.patient else None

    @property
    def private(self) -> bool:
        """Only the virtual patient, filed under nobody, needs no sign-in."""
        return self.patient is not None or not isinstance(self._frame.live.source_bar.source, Virtual | Emulated)

    def set_testing(self, testing: bool) -> None:
        self._testing = testing
        if self._untold:
            self._tell_station()

    def rebase(self, *, keep_changes: bool) -> None:
        """The tests' settings start from the body of whoever is on the source."""
        base = starting_values(self._frame.live.source_bar.source, self.id, self._store)
        self._frame.settings.start_from(base, keep_changes=keep_changes)
        self.changed.emit()

    def _is(self, patient: Patient | None) -> bool:
        return patient is not None and self.patient is not None and patient.id == self.id

    def _choose(self, patient: Patient | None) -> None:
        self._set(patient)
        self._frame.review.follow(patient)
        self._frame.go("live")

    def _on_saved(self, patient: Patient) -> None:
        if self._is(patient):
            self._set(patient)

    def _set(self, patient: Patient | None) -> None:
        frame, same, self.patient = self._frame, self._is(patient), patient
        self._show_name()
        self._tell_station()
        frame.imports.follow(patient)
        frame.patients.follow(patient)
        self.rebase(keep_changes=same)
        if not same:
            frame.review.follow(patient)
            frame.live.panel.show_breaths()  # One patient's result never stands under another's name.

    def _show_name(self) -> None:
        self._frame.top.show_patient(self.patient, hidden=self._frame.access.locked)

    def _tell_station(self) -> None:
        """A running test keeps the body that it began with, so an edit waits for its end."""
        self._frame.alarms.patient_id, self._untold = self.id, self._testing
        if not self._testing:
            self._frame.link.send(ChoosePatient(self.id))

    def _before_erasing(self, patient: Patient) -> None:
        """The station must not log an alarm under someone who is no longer there."""
        if self._is(patient):
            self._being_erased = self.patient
            self._set(None)

    def _after_erasing(self, patient: Patient, sessions: Collection[int] | None) -> None:
        """If it failed, they are chosen again."""
        was, self._being_erased = self._being_erased, None
        if sessions is None and was is not None and not self._testing:
            self._set(was)

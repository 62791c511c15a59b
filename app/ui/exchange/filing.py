"""Beside a file's preview: whose recording it is, and which test is made of it."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from ...core.errors import EupneaError
from ...station.catalogue import catalogue
from ...station.importing import Request, suggested_tests
from ...station.sources import File
from ...storage.records import Patient
from ...storage.store import Store
from ..controls import Chooser, button, column, entry, label, panel, say
from ..patients.describe import particulars
from ..words import tr, typed_number
from .choosers import ask_for_files

WIDTH_PX = 280
LONGEST_NAME = 28


class Filing(QFrame):
    changed = Signal()

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._test_was_chosen = store, False
        self._fallback: list[str] = []
        self.annotations: Path | None = None
        self.setProperty("kind", "card")
        self.setFixedWidth(WIDTH_PX)
        self.patients, self._particulars = Chooser(tr("Patient")), label(kind="muted", wrap=True)
        plugins = (*catalogue().tests, *catalogue().calibrations)
        self.tests = Chooser(tr("Test"), ((tr(one.title), one.name) for one in plugins))
        self._about = label(kind="muted", wrap=True)
        self.pressure = entry(tr("Barometric pressure"))
        why = label(tr("Barometric pressure that day (mmHg), to convert a gas's unit"), "muted", wrap=True)
        self._air = panel(column(why, self.pressure, gap=4))
        self._annotate, self._annotated = button("", self._switch_annotations), label(kind="muted", wrap=True)
        who = column(label(tr("FILE IT UNDER"), "heading"), self.patients, self._particulars, gap=4)
        what = column(label(tr("TEST"), "heading"), self.tests, self._about, gap=4)
        self.setLayout(column(who, what, self._air, self._annotate, self._annotated, None, gap=14, margin=12))
        self.patients.activated.connect(self._show_state)
        self.tests.activated.connect(self._choose_test)

    @property
    def patient(self) -> Patient | None:
        chosen: Patient | None = self.patients.value()
        return chosen

    @property
    def promise(self) -> str:
        """For the button that stores it."""
        name = self.patient.name if self.patient else tr("nobody")
        return tr("Store under {}").format(name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…")

    def offer_patients(self, chosen: Patient | None) -> None:
        patients = self._store.patients()
        named = ((f"{one.name} ({one.record_number})".removesuffix(" ()"), one) for one in patients)
        self.patients.offer([(tr("Nobody"), None), *named])
        self.patients.show_value(next((one for one in patients if chosen and one.id == chosen.id), None))
        self._show_state()

    def begin(self) -> None:
        """With the next file."""
        self._test_was_chosen = False
        self.pressure.setText("760")
        self.annotate(None)

    def suit(self, roles: Collection[str], duration_s: float, carried: str | None, *, converts_gas: bool) -> None:
        if not self._test_was_chosen:
            first, *self._fallback = suggested_tests(roles, duration_s, carried)
            self.tests.show_value(first)
        self._air.setVisible(converts_gas)
        self._show_state()

    def annotate(self, path: Path | None) -> None:
        self.annotations = path
        self._annotate.setText(tr("Remove the annotations") if path else tr("Add a file of annotations…"))
        say(self._annotated, path.name if path else "")
        self.changed.emit()

    def request(self, file: File) -> Request:
        try:
            given = {} if self._air.isHidden() else {"barometric_mmhg": float(typed_number(self.pressure.text()))}
        except ValueError:
            raise EupneaError(tr("Give the barometric pressure as a number, such as 760.")) from None
        file = File(file.path, replace(file.options, annotations=self.annotations))
        test = self.tests.value() if self._test_was_chosen else None
        return Request(file, test, lambda _: given, self.patient, self._store.presets)

    def _choose_test(self) -> None:
        self._test_was_chosen, self._fallback = True, []
        self._show_state()

    def _switch_annotations(self) -> None:
        if self.annotations:
            self.annotate(None)
        else:
            ask_for_files(self, tr("An EDF+ file of annotations"), lambda paths: self.annotate(paths[0]))

    def _show_state(self) -> None:
        say(self._particulars, particulars(self.patient, date.today()) if self.patient else "")
        summary = tr(catalogue().plugin(self.tests.value()).summary) if self.tests.value() else ""
        instead = (
            tr("If it gives no result, “{}” is used.").format(tr(catalogue().title(one))) for one in self._fallback
        )
        self._about.setText(" ".join((summary, *instead, tr("Settings can be changed in Review."))))
        self.changed.emit()

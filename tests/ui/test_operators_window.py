"""Operators at the window: the lock, roles, signing, the trail, backups and erasure."""

import re
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QFileDialog,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from clinic import PASSWORD, cheap_passwords, staff
from eupnea.core.alarms import Priority
from eupnea.core.calibration import Target
from eupnea.station.calibrations import Standing
from eupnea.storage.operators import Operator
from eupnea.storage.records import Patient
from eupnea.ui.operators.access import Access
from eupnea.ui.operators.tab import OperatorsTab

NAME = "<b>Nguyễn</b> Thị Ánh"
FLOW_TO_CALIBRATE = Standing("flow", "never", "", True, (), None, "flow-calibration", Target("flow", "", (), (), ""))


def words_in(window, *, hidden_too=False):
    """Every text that a widget holds."""
    QApplication.processEvents()
    found = []
    for one in window.findChildren(QWidget):
        if hidden_too or one.isVisible():
            found += [one.toolTip(), one.accessibleName()]
            if isinstance(one, QLabel | QAbstractButton | QLineEdit):
                found.append(one.text())
            elif isinstance(one, QPlainTextEdit):
                found.append(one.toPlainText())
            elif isinstance(one, QComboBox):
                found += map(one.itemText, range(one.count()))
            elif isinstance(one, QAbstractItemView) and (model := one.model()):
                cells = (model.index(line, place) for line in range(model.rowCount()) for place in range(7))
                found += [str(cell.data()) for cell in cells if cell.isValid()]
    return "\n".join(found)


def sign_in(user, name, password=PASSWORD):
    bar = user.window.sign_in
    if not bar.isVisible():
        user.press(user.window.top.operator)
    user.type(bar.name, name)
    user.enter(bar.password, password)
    user.wait(lambda: not bar.background.busy)


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    keys = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(window.windowHandle(), QDropEvent(QPointF(400, 300), Qt.DropAction.CopyAction, data, *keys))


@pytest.fixture
def patient(user, monkeypatch):
    cheap_passwords(monkeypatch)
    saved = user.store.save_patient(Patient(NAME, "R-7731", weight_kg=61.5))
    staff(user.store)
    return saved


def test_the_lock_hides_every_name_and_leaves_the_monitor_the_alarms_and_stop(user, patient):
    window = user.launch()
    user.go("patients")
    assert (window.live.isVisible(), window.sign_in.words.text()) == (True, "Sign in to see the records.")
    sign_in(user, "Technician", "not the password")
    assert window.sign_in.words.text() == "The name or the password is wrong."
    sign_in(user, "Technician")
    assert window.top.operator.text().startswith("Technician")
    user.press(window.patients.erase)
    assert "may not erase" in window.patients.problem.text()
    user.press(window.patients.choose)
    user.press(window.live.panel.start)
    user.wait(lambda: window.bedside.session_id)
    user.go("patients")
    assert "Thị" in words_in(window)

    # The idle time runs out while another program holds the store.
    with closing(sqlite3.connect(user.store.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        window.idle.idle_s = 600
        user.wait(window.sign_in.isVisible)
    user.answer("Ready")
    user.switch_fault("apnoea")
    user.speed(30)
    user.wait(lambda: window.alarms.sounding == Priority.HIGH)
    user.speed(1)
    for page in ("patients", "review", "calibration", "rig", "settings", "live"):
        user.go(page)
        for tab in range(window.settings.count() if page == "settings" else 1):
            window.settings.setCurrentIndex(tab)
            assert not re.findall("Thị|R-7731|61\\.5|Technician\n", words_in(window))
    assert (window.live.monitor.isVisible(), window.alarm_bar.banner.headline) == (True, "!!! No breath")
    user.press(window.alarm_bar.pause)
    user.wait(lambda: window.alarms.sounding is None)
    user.qtbot.keyClick(window.sign_in.password, Qt.Key.Key_Escape)
    user.wait(window.live.panel.withheld.isVisible)
    assert window.live.panel.result.result is None
    user.wait(window.live.panel.start.isEnabled)
    user.press(window.live.panel.start)
    assert window.sign_in.words.text().startswith("Sign in to record")
    assert window.minimumSizeHint().boundedTo(window.size()) == window.minimumSizeHint()

    sign_in(user, "clinician")
    window.calibration.form.show_standing(FLOW_TO_CALIBRATE, {})
    assert window.calibration.form.fields["operator"].text() == "Clinician"
    assert (window.live.panel.result.isVisible(), window.top.patient.text()) == (True, NAME)
    entries = {(one.action, one.operator, one.reason) for one in user.store.audit.entries()}
    assert {("signed-out", "Technician", "Idle for 10 min."), ("session-started", "Technician", "")} <= entries


def test_a_dropped_file_is_signed_amended_backed_up_and_erased(user, patient, tmp_path):
    time_s = np.arange(800) / 20
    co2 = np.interp(time_s % 4, [0, 1.8, 2.1, 3.9, 4], [0, 0, 5, 5, 0])
    np.savetxt(path := tmp_path / "Ánh.csv", np.c_[time_s, co2], "%.3f", ",", header="time (s),co2 (kPa)", comments="")
    window = user.launch()
    review, side, signing = window.review, window.review.side, window.review.side.signing
    sign_in(user, "clinician")
    user.go("patients")
    user.press(window.patients.choose)
    drop(window, path)
    user.wait(lambda: window.imports.form)
    user.press(window.imports.form.confirm)
    user.wait(lambda: review.analysis)
    user.press(signing.begin)
    user.type(signing.text, "Normal capnogram")
    review.export.kinds["json"].trigger()
    (chooser,) = review.findChildren(QFileDialog)
    window.access.lock()
    assert (chooser.isVisible(), "Normal" in words_in(window)) == (False, False)
    sign_in(user, "clinician")
    user.press(signing.begin)
    user.press(signing.sign)
    assert [(one.signed_by, one.text) for one in user.store.signatures.of(1)] == [("Clinician", "Normal capnogram")]
    assert signing.words.text().startswith("Signed by Clinician")

    side.breaths.picked.emit(review.analysis.result.breaths[2])
    user.press(review.tools["exclude"])
    user.wait(side.save.isVisible)
    user.press(review.export.button)
    assert window.prompt_bar.text.text() == "Save the changes first."
    user.press(side.save)
    assert side.problem.text() == "Say why the signed result is amended."
    user.type(side.reason, "A cough")
    user.press(side.save)
    assert [one.amendment for one in user.store.results(1)] == ["", "A cough"]
    assert "changed since the signature" in signing.state.text()

    sign_in(user, "administrator")
    user.go("settings")
    window.settings.setCurrentWidget(backup := window.settings.backup)
    user.press(backup.back_up)
    user.wait(lambda: backup.outcome.text() == "Backed up and verified.")
    window.settings.setCurrentWidget(trail := window.settings.trail)
    user.wait(trail.listing.rowCount)
    user.type(trail.search, "nguyen")
    user.wait(trail.listing.rowCount)
    assert [trail.listing.item(line, 3).text() for line in range(trail.listing.rowCount())] == [
        "Result amended",
        "Result signed",
        "Session imported",
        "Patient added",
    ]

    user.go("patients")
    user.press(window.patients.erase)
    eraser = window.patients.eraser
    user.type(eraser.reason, "R-7731 asked")
    assert not eraser.erase.isEnabled()
    user.type(eraser.confirmation, "R-7731")
    user.press(eraser.erase)
    assert ("must not name" in eraser.problem.text(), window.patient) == (True, patient)
    user.type(eraser.reason, "Consent was withdrawn")
    user.choose(eraser.backups, "Replace")
    user.press(eraser.erase)
    user.wait(lambda: "These backups were deleted" in eraser.outcome.text())
    user.press(eraser.back)
    user.wait(lambda: not re.findall("Ánh|R-7731|Normal capnogram", words_in(window, hidden_too=True)))
    assert (window.patient, user.store.patients(), user.store.sessions()) == (None, [], [])


def test_the_first_administrator_adds_and_disables_others_but_not_themself(user, qtbot, monkeypatch):
    cheap_passwords(monkeypatch)
    access = Access(user.store.operators)
    qtbot.addWidget(tab := OperatorsTab(access))
    tab.show()

    def press(button):
        user.press(button)
        user.wait(lambda: not tab.background.busy)
        return tab.remark.text()

    def add(name, again=PASSWORD):
        for field, text in zip((tab.new_name, *tab.new_password), (name, PASSWORD, again), strict=True):
            user.type(field, text)
        return press(tab.add)

    assert "differ" in add("=1+1", "another one")
    assert (add("=1+1"), access.name, add("Second")) == ("=1+1 was added.", "=1+1", "Second was added.")
    assert "last administrator" in press(tab.disable)
    tab.listing.selectRow(1)
    user.choose(tab.role, "Clinician")
    press(tab.set_role)
    press(tab.disable)
    assert user.store.operators.all() == [Operator("=1+1", "administrator"), Operator("Second", "clinician", True)]
    for field, text in zip((tab.old, *tab.own_password), (PASSWORD, "by Enter alone", "by Enter alone"), strict=True):
        user.enter(field, text)
    user.wait(lambda: tab.remark.text() == "Your password was changed.")
    user.store.operators.sign_in("=1+1", "by Enter alone")
    user.type(tab.minutes, "nan")
    assert tab.remark.text() == ""
    assert "1 to 480" in press(tab.set_idle)
    access.close()
    assert (access.locked, tab.listing.rowCount(), tab.add.isVisible()) == (True, 0, False)

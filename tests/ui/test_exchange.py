import csv
import os
import signal

import numpy as np
import pytest
from pyedflib import highlevel
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from eupnea.station.answers import layout_of, recall
from eupnea.station.batch import Batch
from eupnea.station.batch_process import CRASHED, BatchProcess
from eupnea.storage.records import Patient
from eupnea.ui.exchange.drops import Drops
from eupnea.ui.exchange.export_button import ExportButton
from eupnea.ui.exchange.page import ImportPage
from eupnea.ui.keys import bind
from eupnea.ui.look import Look

PHASE_S = np.arange(800) / 20 % 4
CO2_KPA = np.interp(PHASE_S, [0, 1.8, 2.1, 3.9, 4], [0, 0, 5, 5, 0])
INFLOW = np.where(PHASE_S < 1.5, 0.5 * np.sin(np.pi * PHASE_S / 1.5), -0.3 * np.sin(np.pi * (PHASE_S - 1.5) / 2.5))


@pytest.fixture
def save(tmp_path):
    def saved(name, header, *columns):
        (path := tmp_path / "files" / name).parent.mkdir(exist_ok=True)
        np.savetxt(path, np.c_[*columns], "%.4f", ",", header=header, comments="")
        return path

    return saved


@pytest.fixture
def page(user, qtbot):
    made = ImportPage(Look(), user.store)
    made.heard = []
    made.opened.connect(made.heard.append)
    made.told.connect(made.heard.append)
    qtbot.addWidget(made)
    made.show()
    yield made
    made.finish()


def preview(user, page, *paths):
    page.take(paths)
    user.wait(lambda: page.form)
    return page.form


def test_only_what_is_unclear_is_asked_and_the_answers_serve_the_next_such_file(user, page, save):
    ann = user.store.save_patient(Patient("<b>Ann</b>"))
    page.follow(ann)
    first, second = (save(name, "co2,flow (L/s)", CO2_KPA, -INFLOW) for name in ("a.csv", "b.csv"))
    form = preview(user, page, first)
    assert (form.confirm.text(), form.isWindow()) == ("Store under <b>Ann</b>", False)
    assert not form.remembered.isVisible()
    user.type(form.rate, "20")
    user.choose(form.units[0], "mmHg")
    assert "looks like kPa" in form.rows[0].remark.text()
    user.choose(form.units[0], "kPa")
    assert (form.rows[1].signs.currentText(), form.rows[0].remark.text()) == ("Inspiration down", "")
    user.choose(page.filing.tests, "Breath by breath")
    user.press(form.confirm)
    user.wait(lambda: page.heard == [1])
    (entry,) = user.store.sessions()
    assert (entry.patient_id, entry.values["etco2_mmhg"]) == (ann.id, pytest.approx(37.5, abs=0.1))
    assert user.store.recording(1).signals["flow"].values == pytest.approx(INFLOW, abs=1e-4)

    form = preview(user, page, second)
    assert (form.remembered.isVisible(), form.rate.text(), form.units[0].value()) == (True, "20", "kPa")
    assert recall(layout_of(save("c.csv", "co2,flow (L/min)", CO2_KPA, INFLOW))) is None
    user.press(form.forget)
    assert (form.rate.text(), form.units[0].value(), recall(layout_of(second))) == ("", None, None)


def test_the_sign_of_flow_is_asked_for_when_nothing_shows_it(user, page, save):
    form = preview(user, page, save("a.csv", "time (s),flow (L/s)", np.arange(800) / 20, INFLOW))
    user.press(form.confirm)
    assert (form.problem.text(), user.store.sessions()) == ("Say which way flow goes in inspiration.", [])


def test_a_bad_file_is_named_a_cancelled_one_is_not_stored_and_the_rest_go_on(user, page, save, tmp_path):
    good = save("good.csv", "time (s),co2 (kPa)", np.arange(800) / 20, CO2_KPA)
    form = preview(user, page, tmp_path / "absent.edf", good, good)
    assert "absent.edf" in page.problem.text()
    form.reject()
    user.wait(lambda: page.form)
    user.press(page.form.confirm)
    user.wait(lambda: 1 in page.heard)
    assert (len(user.store.sessions()), recall(layout_of(good))) == (1, None)


def test_nothing_opens_over_a_running_test(user, page, save):
    user.press(page.choose)
    (chooser,) = page.findChildren(QFileDialog)
    page.set_testing(True)
    assert not chooser.isVisible()
    page.wanted.connect(lambda: page.heard.append("wanted"))
    page.take([save("a.csv", "co2", CO2_KPA)])
    assert page.heard == ["Files can be imported when the test has ended."]


def test_a_chooser_leaves_the_alarm_pause_and_stop_within_reach(user, page):
    bind(page, {name: lambda name=name: page.heard.append(name) for name in ("pause", "stop")})

    def opened():
        page.choose.click()
        chooser = page.findChildren(QFileDialog)[-1]
        chooser.activateWindow()
        user.wait(chooser.isActiveWindow)
        return chooser

    chooser = opened()
    assert QApplication.activeModalWidget() is None
    QTest.keyClick(chooser.windowHandle(), Qt.Key.Key_F8)
    assert (page.heard, chooser.isVisible()) == (["pause"], True)
    QTest.keyClick(chooser.windowHandle(), Qt.Key.Key_Escape)
    assert page.heard == ["pause", "stop"]
    assert not any(one.isVisible() for one in page.findChildren(QFileDialog))

    opened()
    close = next(one for one in page.findChildren(type(page.choose)) if one.text() == "Close")
    page.left.connect(lambda: page.heard.append("pressed"))
    QTest.mouseClick(page.windowHandle(), Qt.MouseButton.LeftButton, pos=close.mapTo(page, close.rect().center()))
    assert page.heard[-1] == "pressed"
    assert not any(one.isVisible() for one in page.findChildren(QFileDialog))


def test_another_patients_file_is_stored_only_when_that_is_asked_for_and_then_with_a_warning(user, page, tmp_path):
    channel, path = highlevel.make_signal_header("CO2", "kPa", 20, -1, 10), tmp_path / "other.edf"
    highlevel.write_edf(str(path), [CO2_KPA], [channel], highlevel.make_header(patientcode="B22"))
    user.store.save_patient(Patient("Patient C", "C33"))
    page.follow(user.store.save_patient(Patient("Patient A", "A17")))
    form = preview(user, page, path, path)
    for name, doubt in (("Patient C", "B22, not C33"), ("Patient A", "B22, not A17")):
        user.choose(page.filing.patients, name)
        assert not page.overrule.isVisible()
        user.press(form.confirm)
        user.wait(page.overrule.isVisible)
        assert (doubt in page.doubt.text(), "--" in page.doubt.text(), user.store.sessions()) == (True, False, [])
    user.press(page.overrule)
    user.wait(lambda: page.form not in (None, form))
    assert "although its header gives another record number" in user.store.recording(1).warnings[-1]
    user.press(page.form.confirm)
    user.wait(page.overrule.isVisible)
    assert len(user.store.sessions()) == 1


def test_a_file_dropped_on_a_text_field_is_copied_and_not_typed(user, qtbot, tmp_path):
    field, dropped, data = QLineEdit(), [], QMimeData()
    qtbot.addWidget(field)
    Drops(field).dropped.connect(dropped.extend)
    data.setUrls([QUrl.fromLocalFile(tmp_path / "a.edf")])
    keys = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier)
    drop = QDropEvent(QPointF(5, 5), Qt.DropAction.MoveAction | Qt.DropAction.CopyAction, data, *keys)
    QApplication.sendEvent(field.windowHandle(), drop)
    assert (dropped, field.text(), drop.dropAction()) == ([tmp_path / "a.edf"], "", Qt.DropAction.CopyAction)


def test_a_folder_is_described_once_and_analysed_into_a_table(user, page, save, tmp_path):
    save("a.csv", "co2", CO2_KPA)
    page.take([save("b.csv", "co2", CO2_KPA).parent])
    user.wait(page.batch.describe.isEnabled)
    user.press(page.batch.describe)
    user.wait(lambda: page.form)
    user.type(page.form.rate, "20")
    user.choose(page.form.units[0], "kPa")
    user.press(page.form.confirm)
    page.batch.run(table := tmp_path / "table.csv")
    user.wait(lambda: page.batch.running)
    user.press(page.batch.cancel)
    assert (page.batch.outcome.text(), table.exists()) == ("Cancelled. No table was written.", False)
    page.batch.run(table)
    user.wait(table.exists)
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [float(row["rate_per_min"]) for row in rows] == pytest.approx([15, 15], abs=0.05)
    assert "remembered" in rows[0]["warnings"]
    assert page.batch.listing.item(1, 2).text().startswith("Rate 15.0")


def test_a_file_that_kills_the_batchs_process_gets_a_row(user, save, tmp_path):
    path = save("a.csv", "co2", CO2_KPA)
    running = BatchProcess(Batch("breaths", path.parent, tmp_path / "table.csv"), [path])
    os.kill(running.pid, signal.SIGKILL)
    user.wait(lambda: running.collect() or running.done)
    assert [(row.file, row.reason) for row in running.rows] == [("a.csv", CRASHED)]


def test_the_export_button_writes_what_was_chosen_and_says_what_went_wrong(user, page, qtbot, save, tmp_path):
    page.follow(user.store.save_patient(Patient("Ann Other")))
    user.press(preview(user, page, save("a.csv", "time (s),co2 (kPa)", np.arange(800) / 20, CO2_KPA)).confirm)
    user.wait(lambda: page.heard)
    export, told = ExportButton(user.store, 1), []
    qtbot.addWidget(export)
    export.told.connect(told.append)
    export.deidentified.setChecked(True)
    export.kinds["breaths"].trigger()
    (chooser,) = export.findChildren(QFileDialog)
    chooser.setDirectory(str(tmp_path))
    chooser.selectFile("out.csv")
    chooser.accept()
    user.wait(lambda: told)
    text = (tmp_path / "out.csv").read_text()
    assert ("expiration_start_s" in text, "Ann" in text, "de-identified" in told[0]) == (True, False, True)
    export.export(1, "json", tmp_path / "absent/out.json")
    user.wait(lambda: told[1:])
    assert ("no folder" in told[1], export.button.isEnabled()) == (True, True)
    export.set_testing(True)
    assert not export.button.isEnabled()

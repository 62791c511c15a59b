"""Search, trends and saving a PDF, on the Patients page."""

import threading

import pytest
from PySide6.QtCore import Qt

from eupnea.core.display import Units
from eupnea.storage.records import Patient
from eupnea.ui.look import Look
from eupnea.ui.patients import page as patients_page
from eupnea.ui.patients import panel_view
from printed import backdate, read, words
from visiting import box, keep


@pytest.fixture
def page(user):
    for name in ("Ánh Nguyễn", "Bo", "Cy"):
        user.store.save_patient(Patient(name))
    for litres in (3.0, 3.4):
        keep(user.store, box(litres), 1)
    backdate(user.store, 1, "2020-01-01 12:00:00")
    return user.show(patients_page.PatientsPage(Look(units=Units(pressure="kPa")), user.store), 1200, 600)


def listed(page):
    return [page.list.item(line).text().split("\n")[0] for line in range(page.list.count())]


def save(user, view, path, paper="A4"):
    user.press(view.save)
    view.saver.chooser.selectNameFilter(f"PDF, {paper} (*.pdf)")
    view.saver.chooser.fileSelected.emit(str(path))
    user.wait(lambda: not view.saver.background.busy)
    return view.saver.note.text()


def test_a_search_that_finds_nobody_offers_nobody_for_testing(user, page, monkeypatch):
    user.type(page.search, "nguyen ANH")
    assert (listed(page), page.choose.isEnabled()) == (["Ánh Nguyễn", "No patient"], True)
    user.type(page.search, "%")
    assert (listed(page), page.choose.isEnabled(), page.visits.rowCount()) == (["No patient"], False, 0)
    monkeypatch.setattr(patients_page, "MOST_LISTED", 2)
    user.type(page.search, "")
    assert (listed(page), page.count.text()[:6]) == (["Ánh Nguyễn", "Bo", "No patient"], "2 of 3")


def test_a_point_of_a_trend_and_a_line_of_its_table_open_their_sessions(user, page, qtbot):
    opened = []
    page.visits.opened.connect(opened.append)
    user.press(page.open_trends)
    view = page.trends
    user.wait(lambda: view.trend)
    assert [view.table.item(0, place).text() for place in (1, 3)] == ["3.40 L", "+0.40"]
    view.grab()
    qtbot.mouseClick(view.figure, Qt.MouseButton.LeftButton, pos=view.figure.place_of(0).toPoint())
    first = view.table.visualItemRect(view.table.item(0, 0)).center()
    qtbot.mouseClick(view.table.viewport(), Qt.MouseButton.LeftButton, pos=first)
    assert opened == [1, 2]
    user.choose(view.values, "sRaw")
    user.wait(lambda: view.trend)
    assert view.table.item(0, 1).text() == "0.588 kPa·s"
    user.press(view.back)
    assert page.search.isVisible()


def test_the_panel_is_saved_with_what_was_typed_and_off_the_windows_thread(user, page, tmp_path, monkeypatch):
    threads, printer = [], panel_view.visit_pdf
    monkeypatch.setattr(
        panel_view, "visit_pdf", lambda *given, **more: threads.append(threading.get_ident()) or printer(*given, **more)
    )
    user.press(page.open_panel)
    user.type(page.panel.text, "Just typed")
    assert save(user, page.panel, tmp_path / "a.pdf", "Letter").startswith("Saved as")
    content = (tmp_path / "a.pdf").read_bytes()
    assert ("Just typed" in words(content), "kPa·s" in words(content)) == (True, True)
    assert read(content).pages[0].mediabox.width == 612
    assert threads != [threading.get_ident()]
    assert [one.action for one in user.store.audit.entries()][-1] == "session-exported"
    assert "there is no folder" in save(user, page.panel, tmp_path / "missing" / "a.pdf")


def test_an_operator_signs_in_their_own_name_gives_a_reason_to_amend_and_must_be_there_to_save(user, page, tmp_path):
    user.store.operators.add("Admin", "administrator", "a long pass phrase")
    user.store.operators.add("Dr A", "clinician", "another long phrase")
    user.store.operators.sign_in("Dr A", "another long phrase")
    user.press(page.open_panel)
    view = page.panel
    for button in (view.sign, view.amend, view.sign):
        user.press(button)
    assert view.problem.text() == "Say why the report is amended."
    user.type(view.reason, "A slip")
    user.press(view.sign)
    assert [(one.signed_by, one.reason) for one in user.store.reports.of([2])] == [("Dr A", ""), ("Dr A", "A slip")]
    user.store.operators.sign_out()
    assert save(user, view, tmp_path / "a.pdf") == "Sign in to export or print."
    assert not (tmp_path / "a.pdf").exists()

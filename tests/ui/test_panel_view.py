"""The lung function panel on the Patients page."""

import pytest
from PySide6.QtWidgets import QApplication, QLabel

from eupnea.storage.records import Patient
from eupnea.ui.look import Look
from eupnea.ui.patients.page import PatientsPage
from visiting import MAN, box, keep


@pytest.fixture
def page(user, qtbot):
    """With one patient, whose first test in the box was normal and whose second was not."""
    patient = user.store.save_patient(Patient("Patient A"))
    for sraw in (6, 30):
        keep(user.store, box(sraw=sraw), patient.id)
    made = PatientsPage(Look(), user.store)
    qtbot.addWidget(made)
    made.show()
    user.press(made.open_panel)
    return made


def notes(view):
    QApplication.processEvents()
    return [one.text() for one in view.notes.findChildren(QLabel) if not one.isHidden()]


def test_a_clinician_edits_leaves_comes_back_and_signs(user, page):
    view = page.panel
    assert "Asthma or bronchitis" in notes(view)
    assert "▲ high" in [item.text() for line in range(view.table.rowCount()) if (item := view.table.item(line, 5))]
    user.type(view.text, "<b>Asthma</b>")
    user.press(view.back)
    user.press(page.open_panel)
    view = page.panel
    user.press(view.sign)
    assert (view.problem.text(), view.text.toPlainText()) == ("A report is signed with a name.", "<b>Asthma</b>")
    user.type(view.name, "Clinician")
    user.press(view.sign)
    assert (view.state.text().startswith("Signed by Clinician"), view.text.isReadOnly()) == (True, True)
    assert [(one.text, one.signed_by) for one in user.store.reports.of([1])][-1] == ("<b>Asthma</b>", "Clinician")

    user.press(view.amend)
    view.menu.actions()[1].trigger()
    assert ("No abnormality found" in notes(view), view.tests.text()) == (True, "Tests: 1 of 2")
    user.choose(view.versions, "Signed")
    assert ("Asthma or bronchitis" in notes(view), view.sign.isVisible()) == (True, False)


def test_the_suggested_text_follows_the_tests_that_are_used(page):
    page.panel.menu.actions()[1].trigger()
    assert page.panel.text.toPlainText() == "Suggests: No abnormality found."


def test_a_result_that_changes_under_the_clinician_is_shown_and_not_signed(user, page):
    view = page.panel
    user.store.add_result(2, MAN, box(5.0, 30).result)
    user.type(view.name, "Clinician")
    user.press(view.sign)
    assert ("have changed" in view.problem.text(), "Obstruction with air trapping" in notes(view)) == (True, True)
    assert not any(one.signed_by for one in user.store.reports.of([1]))

"""The window on a small screen, with no pointer."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QTabWidget,
    QWidget,
)

from eupnea.core.result import Figure, Series
from eupnea.storage.records import Patient
from visiting import box, keep

CONTROLS = (QAbstractButton, QComboBox, QLineEdit, QPlainTextEdit, QAbstractItemView)
SMALLEST_SCREEN = 1280, 700
"""What a desktop leaves of 1366×768, and a little less."""
CTRL = Qt.KeyboardModifier.ControlModifier


def hit(user, *keys):
    for key in keys:
        user.qtbot.keyClick(QApplication.focusWidget(), key)


def tab_round(user):
    seen = []
    while hit(user, Qt.Key.Key_Tab) or QApplication.focusWidget() not in seen:
        seen.append(QApplication.focusWidget())
    return seen


def faults_of(user):
    size = user.window.minimumSizeHint()
    if size.width() > SMALLEST_SCREEN[0] or size.height() > SMALLEST_SCREEN[1]:
        yield f"needs {size.width()}×{size.height()}"
    usable = [one for one in user.window.findChildren(QWidget) if one.isVisible() and one.isEnabled()]
    controls, reached = [one for one in usable if isinstance(one, CONTROLS)], tab_round(user)
    for one in (one for one in controls if not isinstance(one, QHeaderView)):
        if not (name := one.accessibleName() or (one.text() if isinstance(one, QAbstractButton) else "")):
            yield f"{type(one).__name__} has no name"
        if one not in reached and not (isinstance(one, QAbstractItemView) and not one.model().rowCount()):
            yield f"Tab does not reach {name}"


def screens(user):
    """Puts each in sight, and names it."""
    window, patients = user.window, user.window.patients
    for name in (*window.pages, "imports"):
        window.go(name)
        if name == "review":
            user.wait(lambda: window.review.analysis)
        yield name
        page = window.centralWidget()
        for tabs in [one for one in page.findChildren(QTabWidget) if one.isVisible()]:
            for number in range(1, tabs.count()):
                tabs.setCurrentIndex(number)
                yield f"{name}: {tabs.tabText(number)}"
    window.go("review")
    many = [Figure(f"Figure {number}", "", "", "", (Series("", (0, 1), (0, 1)),)) for number in range(12)]
    window.review.gallery.offer(many, turnable=False)
    window.review.gallery.open(None)
    yield "a dozen figures"
    window.go("patients")
    for opener in (patients.open_panel, patients.open_trends, patients.open_finder, patients.erase, patients.edit):
        patients.close_panel()
        user.press(opener)
        yield opener.text()


def test_every_screen_fits_a_small_display_and_tab_reaches_each_control_which_has_a_name(user):
    keep(user.store, box(3.0), user.store.save_patient(Patient("A name that is far too long for the top bar")).id)
    user.record(duration_s=15)
    user.store.operators.add("Admin", "administrator", "a long pass phrase")
    user.store.operators.sign_in("Admin", "a long pass phrase")
    user.launch()
    found = {}
    for screen in screens(user):
        QApplication.processEvents()
        found[screen] = list(faults_of(user))
    assert len(found) >= 20
    assert {screen: faults for screen, faults in found.items() if faults} == {}


def test_a_test_is_started_answered_and_found_again_with_keys_alone(user):
    window = user.launch()
    side = window.live.panel
    user.key(Qt.Key.Key_2, CTRL)
    user.qtbot.keyClicks(QApplication.focusWidget(), "Baby A")
    hit(user, Qt.Key.Key_Return)
    assert (window.patient.name, window.page) == ("Baby A", "live")
    order = tab_round(user)
    assert order[0] is window.live.source_bar.sources
    assert order.index(side.tests) + 1 == order.index(side.start)
    side.start.setFocus()
    hit(user, Qt.Key.Key_Return)
    assert not isinstance(QApplication.focusWidget(), CONTROLS)  # So a second press does nothing.
    user.wait(lambda: window.prompt_bar.buttons)
    user.key(Qt.Key.Key_F6)
    assert QApplication.focusWidget().text() == "Ready"
    hit(user, Qt.Key.Key_Tab, Qt.Key.Key_Enter)
    assert "Cancelled" in user.result()
    user.key(Qt.Key.Key_F, CTRL)
    assert window.patients.is_chosen.isVisibleTo(window.patients.is_chosen.parentWidget())
    user.qtbot.keyClicks(QApplication.focusWidget(), "baby")
    hit(user, Qt.Key.Key_Return)
    assert window.page == "review"
    user.wait(lambda: not window.review.background.busy)

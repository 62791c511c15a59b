import pytest
from PySide6.QtCore import QPoint, Qt

from eupnea.analysis.sleep import PLUGIN, SleepSettings
from nights import SCORED, night

NIGHT = night(900, kinds=(*SCORED, "no-fall"))
LEFT, CTRL, ALT = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.AltModifier


@pytest.fixture
def page(user):
    settings = SleepSettings()
    result = PLUGIN.result(NIGHT.recording, settings)
    user.store.add_recording("sleep", NIGHT.recording, settings.model_dump(mode="json"), None, result)
    page = user.review(height=600)
    page.activateWindow()
    user.wait(page.isActiveWindow)
    return page


def counted(user, page):
    user.wait(lambda: not page.background.busy)
    return [one for one in page.analysis.result.events if one.kind != "desaturation"]


def at(page, time_s):
    return QPoint(round(page.browser.view.x(time_s, page.browser.events.width())), 10)


def drag(user, page, from_s, to_s):
    user.qtbot.mousePress(page.browser.events, LEFT, pos=at(page, from_s))
    user.qtbot.mouseMove(page.browser.events, at(page, to_s))
    user.qtbot.mouseRelease(page.browser.events, LEFT, pos=at(page, to_s))


def test_a_click_on_the_night_goes_to_the_event_which_is_then_dragged_and_saved(user, page):
    browser, editor = page.browser, page.side.editor
    mixed = editor.listed[2]
    user.qtbot.mouseClick(browser.overview, LEFT, pos=browser.overview.box_of(mixed).center().toPoint())
    assert editor.chosen.kind == "mixed"
    assert browser.view.start_s < NIGHT.script[2][1] < NIGHT.script[2][2] < browser.view.end_s
    drag(user, page, mixed.end_s, mixed.end_s + 10)
    event = counted(user, page)[2]
    assert (event.start_s, event.end_s) == pytest.approx((mixed.start_s, mixed.end_s + 10), abs=0.5)
    drag(user, page, mixed.start_s + 10, mixed.start_s + 60)
    assert [one.start_s for one in counted(user, page) if one.kind == "mixed"] == [
        pytest.approx(mixed.start_s + 50, abs=1)
    ]
    user.follow(page, lambda: user.press(page.side.save))
    assert [len(one.settings["set_events"]) for one in user.store.results(1)] == [0, 1]


def test_by_keyboard_events_are_rejected_retyped_and_accepted_and_the_index_follows(user, page):
    editor = page.side.editor
    for key, modifier in ((Qt.Key.Key_N, ALT), (Qt.Key.Key_E, CTRL), (Qt.Key.Key_N, ALT), (Qt.Key.Key_T, CTRL)):
        user.qtbot.keyClick(page, key, modifier)
    assert [one.kind for one in counted(user, page)] == ["mixed", "mixed", "hypopnoea"]
    assert editor.index.text() == "Event index 12.0 /h"
    user.qtbot.keyClick(page, Qt.Key.Key_P, ALT)
    assert editor.buttons["reject"].text() == "Take back"
    user.press(editor.buttons["reject"])
    user.choose(editor.filter, "unconfirmed")
    editor.list.setCurrentIndex(editor.list.model().index(4))
    user.qtbot.keyClick(page, Qt.Key.Key_Return, CTRL)
    assert [one.kind for one in counted(user, page)] == ["obstructive", "mixed", "mixed", "hypopnoea", "hypopnoea"]
    user.press(page.side.undo)
    assert editor.index.text() == "Event index 16.0 /h"


def test_an_event_is_added_and_time_left_out_between_the_cursors(user, page):
    editor = page.side.editor
    page.side.tabs.setCurrentIndex(1)
    page.browser.put_cursors(20, 20.2)
    user.press(page.tools["add"])
    assert "from 1 s" in page.side.problem.text()
    page.browser.put_cursors(35, 20)
    user.choose(editor.kind, "Central")
    user.press(page.tools["add"])
    first = counted(user, page)[0]
    assert (first.kind, first.start_s, first.end_s) == ("central", 20, 35)
    page.browser.put_cursors(840, 900)
    user.press(editor.buttons["leave-out"])
    counted(user, page)
    assert page.analysis.result.values["event_index_per_h"] == pytest.approx(5 * 3600 / 840)
    user.press(editor.buttons["reject"])
    counted(user, page)
    assert page.analysis.result.values["event_index_per_h"] == 20

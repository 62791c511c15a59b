from math import inf

import pytest
from PySide6.QtCore import QPoint, Qt

from eupnea.cli.live import run_to_the_end
from eupnea.station.messages import Start
from eupnea.station.sources import Fault, Virtual
from eupnea.ui.look import Look
from eupnea.ui.review.page import ReviewPage


def record(user, test="breaths", settings=None, faults=()):
    duration_s = 60 if test == "breaths" else None
    start = Start(test, Virtual(faults=faults), settings or {}, duration_s=duration_s, attended=False)
    return run_to_the_end(start, user.store, inf, quiet=True)


@pytest.fixture
def review(user):
    def show():
        page = ReviewPage(Look(), user.store)
        user.qtbot.addWidget(page)
        page.resize(1260, 560)
        page.show()
        user.wait(lambda: page.analysis)
        return page

    return show


def follows(user, page, action):
    before = page.analysis
    action()
    user.wait(lambda: page.analysis is not before)
    return page.analysis.result


def test_excluding_a_breath_changes_the_result_and_saving_keeps_both(user, review):
    count = record(user).result.values["breath_count"]
    page = review()
    page.side.breaths.setCurrentIndex(page.side.breaths.model().index(3))
    result = follows(user, page, lambda: user.press(page.tools["exclude"]))
    assert result.values["breath_count"] == count - 1
    assert "Excluded in review" in page.side.breaths.lines()[3]
    assert len(user.store.results(1)) == 1
    user.press(page.side.save)
    assert [one.result.values["breath_count"] for one in user.store.results(1)] == [count, count - 1]
    assert page.tools["exclude"].text() == "Take back"
    assert follows(user, page, lambda: user.press(page.tools["exclude"])).values["breath_count"] == count


def test_a_breath_is_added_between_the_cursors_and_undone(user, review):
    count = record(user, faults=(Fault("cannula-off", 10, 25),)).result.values["breath_count"]
    page = review()
    lane = page.browser.lanes.traces["co2"]
    for time_s in (16, 18):
        user.qtbot.mouseClick(lane, Qt.MouseButton.LeftButton, pos=QPoint(round(time_s / 30 * lane.width()), 20))
        user.press(page.tools["cursor"])
    assert page.browser.cursors_s == pytest.approx([16, 18], abs=0.05)
    assert follows(user, page, lambda: user.press(page.tools["add"])).values["breath_count"] == count + 1
    assert follows(user, page, lambda: user.press(page.side.undo)).values["breath_count"] == count


def test_an_unsaved_change_is_still_there_after_looking_at_another_session(user, review):
    record(user)
    record(user)
    page = review()
    page.side.breaths.setCurrentIndex(page.side.breaths.model().index(3))
    changed = follows(user, page, lambda: user.press(page.tools["exclude"]))
    for session_id in (1, 2):
        page.open(session_id)
        user.wait(lambda: page.analysis)
        assert (page.analysis.result == changed) == page.side.save.isVisible() == (session_id == 2)


def test_zoom_and_the_overview_stay_inside_the_recording(user, review):
    record(user)
    page = review()
    browser, length_s = page.browser, page.session.recording.duration_s
    user.press(page.tools["zoom-in"])
    assert browser.view.span_s == 15
    user.qtbot.mouseClick(browser.overview, Qt.MouseButton.LeftButton, pos=QPoint(browser.overview.width() - 1, 9))
    assert browser.view.end_s == pytest.approx(length_s)
    for _ in range(4):
        user.press(page.tools["zoom-out"])
    assert (browser.view.start_s, browser.view.end_s) == (0, length_s)


def test_a_laboratory_result_is_entered_later(user, review):
    record(user, "breath-sample", {"mode": "collect", "label": "Tube 7"})
    page = review()
    fields = page.side.form.fields
    page.side.tabs.setCurrentIndex(2)
    user.type(page.side.form.search, "labor")
    assert (fields["lab_result"].isVisible(), fields["run_length"].isVisible()) == (True, False)
    follows(user, page, lambda: user.enter(fields["lab_room"], "0,5"))
    assert follows(user, page, lambda: user.enter(fields["lab_result"], "3")).values["etcoc_ppm"] == pytest.approx(2.5)


def test_a_setting_that_is_refused_leaves_the_result_marked_as_old(user, review):
    record(user)
    page = review()
    user.enter(page.side.form.fields["peak_percent"], "500")
    user.wait(page.side.problem.isVisible)
    assert "from before this change" in page.side.problem.text()
    assert "from 10 to 100" in page.side.problem.text()
    assert not page.side.save.isVisible()

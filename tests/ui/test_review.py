from threading import Event

import pytest
from PySide6.QtCore import QPoint, Qt

from eupnea.core.errors import EupneaError
from eupnea.station.sources import Fault, Virtual


def record(user, faults=(), duration_s=32):
    return user.record(source=Virtual(faults=faults), duration_s=duration_s)


def test_excluding_a_breath_changes_the_result_and_saving_keeps_both(user):
    count = record(user).result.values["breath_count"]
    page = user.review()
    page.side.breaths.setCurrentIndex(page.side.breaths.model().index(3))
    result = user.follow(page, lambda: user.press(page.tools["exclude"]))
    assert result.values["breath_count"] == count - 1
    assert "Excluded in review" in page.side.breaths.lines()[3]
    assert len(user.store.results(1)) == 1
    user.follow(page, lambda: user.press(page.side.save))
    assert [one.result.values["breath_count"] for one in user.store.results(1)] == [count, count - 1]
    assert page.tools["exclude"].text() == "Take back"
    assert user.follow(page, lambda: user.press(page.tools["exclude"])).values["breath_count"] == count


def test_a_breath_is_added_between_the_cursors_and_undone(user):
    count = record(user, faults=(Fault("cannula-off", 10, 25),), duration_s=45).result.values["breath_count"]
    page = user.review()
    lane = page.browser.lanes.traces["co2"]
    for time_s in (16, 18):
        user.qtbot.mouseClick(lane, Qt.MouseButton.LeftButton, pos=QPoint(round(time_s / 30 * lane.width()), 20))
        user.press(page.tools["cursor"])
    assert page.browser.cursors_s == pytest.approx([16, 18], abs=0.05)
    assert user.follow(page, lambda: user.press(page.tools["add"])).values["breath_count"] == count + 1
    assert user.follow(page, lambda: user.press(page.side.undo)).values["breath_count"] == count


def test_an_unsaved_change_is_still_there_after_looking_at_another_session(user):
    record(user)
    record(user)
    page = user.review()
    page.side.breaths.setCurrentIndex(page.side.breaths.model().index(3))
    changed = user.follow(page, lambda: user.press(page.tools["exclude"]))
    for session_id in (1, 2):
        page.open(session_id)
        user.wait(lambda: page.analysis)
        assert (page.analysis.result == changed) == page.side.save.isVisible() == (session_id == 2)


def test_zoom_and_the_overview_stay_inside_the_recording(user):
    record(user)
    page = user.review()
    browser, length_s = page.browser, page.session.recording.duration_s
    user.press(page.tools["zoom-in"])
    assert browser.view.span_s == 15
    user.qtbot.mouseClick(browser.overview, Qt.MouseButton.LeftButton, pos=QPoint(browser.overview.width() - 1, 9))
    assert browser.view.end_s == pytest.approx(length_s)
    for _ in range(4):
        user.press(page.tools["zoom-out"])
    assert (browser.view.start_s, browser.view.end_s) == (0, length_s)


def test_a_laboratory_result_is_entered_later(user):
    user.record("breath-sample", settings={"mode": "collect", "label": "Tube 7"})
    page = user.review()
    fields = page.side.form.fields
    page.side.tabs.setCurrentIndex(2)
    user.type(page.side.form.search, "labor")
    assert (fields["lab_result"].isVisible(), fields["run_length"].isVisible()) == (True, False)
    user.follow(page, lambda: user.enter(fields["lab_room"], "0,5"))
    assert user.follow(page, lambda: user.enter(fields["lab_result"], "3")).values["etcoc_ppm"] == pytest.approx(2.5)


def test_a_setting_that_is_refused_leaves_the_result_marked_as_old(user):
    record(user)
    page = user.review()
    user.enter(page.side.form.fields["peak_percent"], "500")
    user.wait(page.side.problem.isVisible)
    assert "from before this change" in page.side.problem.text()
    assert "from 10 to 100" in page.side.problem.text()
    assert not page.side.save.isVisible()


def test_a_change_is_seen_from_the_list_of_breaths_and_once_taken_back_leaves_nothing_to_save(user):
    record(user)
    page = user.review()
    page.side.tabs.setCurrentIndex(1)
    page.side.breaths.setCurrentIndex(page.side.breaths.model().index(3))
    rate = user.follow(page, lambda: user.press(page.tools["exclude"])).values["rate_per_min"]
    assert (page.side.headline.isVisible(), page.side.headline.text()) == (True, f"Rate {rate:.1f} /min")
    user.follow(page, lambda: user.press(page.tools["exclude"]))
    assert not page.side.save.isVisible()
    assert not page.side.signing.isHidden()


@pytest.mark.parametrize("fails", [False, True])
def test_a_slow_save_leaves_the_window_free_and_takes_no_edit_meanwhile(user, monkeypatch, fails):
    record(user)
    page, disk, add_result = user.review(), Event(), user.store.add_result

    def slowly(*given):
        assert disk.wait(60)
        if fails:
            raise EupneaError("The disk is full.")
        add_result(*given)

    monkeypatch.setattr(user.store, "add_result", slowly)
    page.side.breaths.setCurrentIndex(page.side.breaths.model().index(3))
    user.follow(page, lambda: user.press(page.tools["exclude"]))
    user.press(page.side.save)
    page.toolbar.acts["exclude"]()
    assert (page.side.saving.isVisible(), page.background.busy) == (True, False)
    told = []
    page.told.connect(told.append)
    page.hide()
    disk.set()
    user.wait(page.side.isEnabled)
    assert told == ["The new result of session 1 was not saved. The disk is full."] * fails
    page.show()
    assert (len(user.store.results(1)), page.side.save.isVisible()) == ((1, True) if fails else (2, False))
    assert page.side.problem.text() == "The disk is full." * fails

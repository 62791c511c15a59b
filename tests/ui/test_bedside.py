"""A clinician's day, from the first click."""

import os
import re
import signal
import sys

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QLabel

from eupnea.station.sources import scenario_titles
from eupnea.storage.records import Patient


def test_a_new_user_measures_etcoc_on_the_erratic_newborn_and_finds_it_after_a_restart(user):
    window = user.launch()
    user.press(window.top.patient)
    user.type(window.patients.form.name, "Baby A")
    user.type(window.patients.form.weight, "3,3")
    user.press(window.patients.choose)
    assert window.top.patient.text() == "Baby A"
    user.watch("Erratic newborn")
    user.start_sampling()
    user.speed(30)

    user.wait(lambda: any("Sampled" in line for line in window.live.panel.breaths.lines()))
    listed = window.live.panel.breaths.lines()
    assert sum("Sampled" in line for line in listed) == 1
    assert any("Too fast" in line for line in listed)
    shown = user.result()
    assert shown.startswith("ETCOc SIMULATED"), shown
    etcoc = re.match(r"ETCOc SIMULATED ([\d.]+) ppm", shown)[1]
    assert float(etcoc) == pytest.approx(4.0 - 0.4, abs=0.25)  # The scenario's CO, less the room's.

    window = user.launch()
    user.go("patients")
    assert window.patients.visits.item(0, 2).text() == f"ETCOc {etcoc} ppm · SIMULATED"
    user.press(window.patients.open)
    user.wait(lambda: window.review.analysis)
    assert (window.review.who.text(), window.review.side.result.text()) == ("Baby A", shown)


@pytest.mark.parametrize("testing", [False, True])
def test_pulling_the_cannula_raises_the_prompt_and_putting_it_back_clears_it(user, testing):
    window = user.launch()
    advice = window.prompt_bar.advice
    user.switch_fault("cannula-off")
    if testing:
        user.start_sampling()
    user.speed(10)
    user.wait(lambda: advice.isVisible() and advice.text() == "Verify cannula attached")
    assert (window.bedside.session_id is not None) == testing
    co2 = window.live.monitor.numerics["co2"]
    user.wait(lambda: (co2.number, co2.reason) == ("---", "No breath seen"))
    user.switch_fault("cannula-off")
    user.wait(lambda: not advice.isVisible())
    user.wait(lambda: co2.number != "---" and 33 <= float(co2.number) <= 45)


def test_it_opens_on_a_breathing_virtual_patient_with_every_waveform(user):
    window = user.launch()
    user.speed(10)
    monitor = window.live.monitor
    assert list(monitor.lanes.traces) == ["co2", "airway_pressure", "rib", "abdomen", "box_pressure"]
    user.wait(lambda: monitor.numerics["rate"].number != "---")
    assert window.top.simulated.isVisible()
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 690
    assert user.store.sessions() == []


def test_escape_stops_a_test_from_any_page_and_the_valves_go_back(user):
    window = user.launch()
    user.key(Qt.Key.Key_F5)
    user.answer("Ready")
    names = window.live.monitor.lanes.valve_names
    user.wait(lambda: names.positions[0] == "Room")
    user.key(Qt.Key.Key_2, Qt.KeyboardModifier.ControlModifier)
    assert window.patients.isVisible()
    assert not window.patients.choose.isEnabled()
    user.key(Qt.Key.Key_Escape)
    user.answer("See the result")
    assert "Stopped by the operator." in user.result()
    assert names.positions == ["Patient", "Bypass", "Bypass", "Exhaust"]


@pytest.mark.parametrize("by", ["key", "click"])
def test_an_open_menu_does_not_swallow_stop(user, by):
    window = user.launch()
    user.start_sampling()
    window.live.source_bar.speed.showPopup()
    menu, stop = QApplication.activePopupWidget(), window.top.stop
    if by == "key":
        user.qtbot.keyClick(menu, Qt.Key.Key_Escape)
    else:
        place = menu.mapFromGlobal(stop.mapToGlobal(stop.rect().center()))
        user.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=place)
    assert "Stopped by the operator." in user.result()


def test_a_blocked_line_gives_no_end_tidal_number(user):
    window = user.launch()
    user.speed(10)
    co2 = window.live.monitor.numerics["co2"]
    user.wait(lambda: co2.number != "---")
    user.switch_fault("line-blocked")
    user.wait(lambda: window.prompt_bar.advice.text() == "Sampling line blocked")
    user.wait(lambda: (co2.number, co2.reason) == ("---", "Line blocked"))


def test_a_patient_changes_only_through_edit_and_enter_chooses_a_new_one(user):
    user.store.save_patient(Patient("Baby A"))
    window = user.launch()
    user.go("patients")
    page = window.patients
    assert not page.form.isVisible()
    user.press(page.edit)
    user.type(page.form.name, "Baby X")
    assert not page.list.isEnabled()
    user.press(page.cancel)
    user.press(page.new)
    user.enter(page.form.name, "Baby B")
    assert ([one.name for one in user.store.patients()], window.patient.name) == (["Baby A", "Baby B"], "Baby B")


def test_the_arrow_keys_step_through_the_sources(user):
    window = user.launch()
    sources = window.live.source_bar.sources
    sources.setFocus()
    two_up = sources.itemText(sources.currentIndex() - 2)
    for _ in range(2):
        user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Up)
    user.wait(window.live.panel.start.isEnabled)
    assert sources.currentText() == two_up
    assert scenario_titles()[window.live.source_bar.source.scenario][0] in two_up
    assert sources.hasFocus()


def test_a_touch_on_a_rejected_breath_picks_out_its_reason(user):
    window = user.launch()
    user.watch("Erratic newborn")
    user.speed(5)
    monitor, listed = window.live.monitor, window.live.panel.breaths
    user.wait(lambda: any(row.kind == "rapid" for row in monitor.rows))
    row, lane = next(row for row in reversed(monitor.rows) if row.kind == "rapid"), monitor.lanes.breaths
    x = lane.stretches[0].x((row.expiration_start_s + row.expiration_end_s) / 2, lane.width()) % lane.width()
    user.qtbot.mouseClick(lane, Qt.MouseButton.LeftButton, pos=QPoint(round(x), 20))
    assert lane.chosen == row
    assert row.reasons[0] in listed.currentIndex().data()


def test_a_lost_link_is_shown_and_no_number_stays(user):
    window = user.launch()
    user.speed(10)
    numerics = window.live.monitor.numerics
    user.wait(lambda: numerics["rate"].number != "---")
    user.switch_fault("link-lost")
    user.wait(lambda: window.top.state.text() == "LINK LOST")
    assert {one.number for one in numerics.values()} == {"---"}
    assert window.prompt_bar.advice.text() == "The link to the rig is lost"


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_a_dead_station_is_shown_and_nothing_resumes_until_asked(user):
    window = user.launch()
    user.start_sampling()
    user.wait(lambda: window.bedside.update.time_s > 3)
    os.kill(window.link.process.pid, signal.SIGKILL)
    user.wait(lambda: window.top.state.text() == "NO STATION")
    assert {one.number for one in window.live.monitor.numerics.values()} == {"---"}
    assert not window.live.panel.start.isEnabled()
    user.answer("Start it again")
    user.wait(lambda: window.top.state.text() == "MONITORING")
    user.go("review")
    user.wait(lambda: window.review.analysis)
    assert "interrupted" in window.review.side.result.text()


def test_one_patients_result_and_settings_do_not_pass_to_the_next(user):
    user.store.save_patient(Patient("<b>Second</b> & Co"))
    window = user.launch()
    user.press(window.live.panel.settings)
    user.enter(window.settings.tests["breath-sample"].form.fields["resting_rate_per_min"], "32")
    user.go("live")
    user.press(window.live.panel.start)
    user.answer("Cancel the test")
    assert "Cancelled" in user.result()
    assert user.store.session(1).settings["resting_rate_per_min"] == 32
    user.go("patients")
    user.press(window.patients.choose)
    assert window.live.panel.result.result is None
    assert window.settings.tests["breath-sample"].form.values["resting_rate_per_min"] is None
    named = [one for one in window.findChildren(QLabel) if "<b>" in one.text()]
    assert {one.textFormat() for one in named} == {Qt.TextFormat.PlainText}

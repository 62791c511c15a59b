import os
import signal
import sys
from datetime import date

import pytest
from PySide6.QtCore import Qt

from eupnea.core.alarms import Priority
from eupnea.station.sources import File
from eupnea.storage.records import Patient


def test_an_apnoea_in_a_test_is_shown_paused_acknowledged_and_found_in_review(user):
    window = user.launch()
    bar = window.alarm_bar
    user.choose(window.live.panel.tests, "Breath by breath")
    user.press(window.live.panel.start)
    user.wait(lambda: window.bedside.session_id)
    user.key(Qt.Key.Key_F7)
    form = window.settings.alarms.limits
    user.enter(form.fields["no_breath_s"], "5")
    assert "must be 10 to 60 s" in form.remark.text()
    user.enter(form.fields["no_breath_s"], "12")
    user.wait(lambda: bar.banner.detail == "Adult limits, changed")
    user.switch_fault("apnoea")
    user.speed(10)
    user.wait(lambda: bar.banner.headline == "!!! No breath")
    assert (window.alarms.sounding, window.live.monitor.numerics["rate"].alarm) == (Priority.HIGH, Priority.HIGH)
    assert (bar.trouble.text(), bar.acknowledge.isEnabled()) == ("NO SOUND", False)
    assert window.minimumSizeHint().width() <= 1280
    user.key(Qt.Key.Key_F8)
    user.switch_fault("apnoea")
    user.wait(lambda: bar.banner.headline == "!!! Over: No breath")
    assert window.alarms.sounding is None
    user.key(Qt.Key.Key_F9)
    user.wait(lambda: bar.banner.headline == "No alarm")
    user.key(Qt.Key.Key_Escape)
    user.result()
    user.go("review")
    user.wait(lambda: window.review.analysis)
    log = window.review.side.log
    lines = "\n".join(log.item(line).text() for line in range(log.count()))
    for words in ("No-breath delay 20 to 12 s", "Alarm: No breath", "sound paused", "ended: No breath", "Acknowledged"):
        assert words in lines
    assert user.store.alarms.limit_changes() == {"adult": {"no_breath_s": 12}}


def test_the_limits_follow_the_chosen_patient_and_are_entered_in_the_users_units(user, tmp_path):
    path = tmp_path / "oximeter.csv"
    path.write_text("time (s),spo2 (%)\n" + "".join(f"{second},97\n" for second in range(600)))
    user.store.save_patient(Patient("Baby A", born=date.today()))
    window = user.launch(File(path))
    banner = window.alarm_bar.banner
    user.wait(lambda: banner.others == "Breathing is not watched")
    user.go("patients")
    user.press(window.patients.choose)
    user.wait(lambda: banner.detail == "Newborn limits")
    user.choose(window.settings.display.gas, "kPa")
    user.press(banner)
    form = window.settings.alarms.limits
    user.enter(form.fields["etco2_high_mmhg"], "8,0")
    user.wait(lambda: user.store.alarms.limit_changes() == {"newborn": {"etco2_high_mmhg": 60}})
    user.wait(form.reset.isEnabled)
    user.press(form.reset)
    user.wait(lambda: user.store.alarms.limit_changes() == {})


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_a_frozen_or_dead_station_sounds_an_alarm_whose_pause_runs_out(user, monkeypatch):
    window = user.launch()
    alarms, bar, process = window.alarms, window.alarm_bar, window.link.process
    user.wait(lambda: alarms.watching)
    beats = []
    with monkeypatch.context() as patch:
        patch.setattr("eupnea.ui.link.SILENCE_S", 0.3)
        patch.setattr("eupnea.ui.link.BEAT_S", 0)
        patch.setattr(process, "beat", lambda: beats.append(1))
        os.kill(process.pid, signal.SIGSTOP)
        try:
            user.wait(lambda: alarms.sounding == Priority.HIGH)
            for _ in range(500):
                window.link._poll()
        finally:
            os.kill(process.pid, signal.SIGCONT)
    assert len(beats) < 100  # Some 270 fill the pipe.
    user.wait(lambda: alarms.sounding is None)
    os.kill(process.pid, signal.SIGKILL)
    user.wait(lambda: bar.banner.headline == "!!! The station is not answering" and not process.alive)
    now_s = alarms.clock()
    alarms.clock = lambda: now_s
    user.press(bar.pause)
    now_s += 30.5
    alarms.turn()
    assert (alarms.sounding, bar.pause.text()) == (None, "Sound paused\n1:30")
    now_s += 90
    assert alarms.sounding == Priority.HIGH
    user.wait(lambda: len(user.store.alarms.log()) == 5)
    assert [one.event.kind for one in user.store.alarms.log()] == ["onset", "end", "onset", "paused", "resumed"]

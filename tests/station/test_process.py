"""Real processes, really killed."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from filelock import FileLock

from clinic import OTHER, cheap_passwords, staff
from eupnea.station.messages import ActAs, Failed, Finished, SetLimits, SetSpeed, Start, Update, Watch
from eupnea.station.process import StationProcess
from eupnea.station.review import StoredSession
from eupnea.station.sources import Virtual
from eupnea.storage.audit.verify import verify

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
START = Start("breath-sample", Virtual("mouth-breather"), attended=False)
WINDOW = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from eupnea.station.messages import SetSpeed, Start, Update
from eupnea.station.sources import Virtual
from eupnea.storage.store import Store
from eupnea.ui.window import Window

application = QApplication([])
window = Window(Store(Path(sys.argv[1])))
window.link.send(SetSpeed(5))
window.link.send(Start("breath-sample", Virtual("mouth-breather"), attended=False))
window.link.reported.connect(
    lambda report: print(report.time_s, flush=True) if isinstance(report, Update) and window.bedside.session_id else 0
)
application.exec()
"""


@pytest.fixture
def station(store):
    made = StationProcess(store.path)
    yield made
    made.close()


def reports(station, *, beating=True):
    while station.alive:
        if beating:
            station.beat()
        assert station._pipe.poll(60)
        yield from station.receive()


def test_a_killed_station_leaves_a_session_with_all_but_its_last_two_seconds(store, station):
    station.send(SetSpeed(10))
    station.send(START)
    seen, time_s, killed = [], 0.0, False
    for report in reports(station):
        if isinstance(report, Update):
            seen += [block.values for block in report.blocks if block.role == "co2"]
            time_s = report.time_s
            if time_s > 25 and not killed:
                os.kill(station.pid, signal.SIGKILL)
                killed = True
    station.close()
    session = StoredSession.load(store, 1)
    stored, seen = session.recording.signals["co2"].values, np.concatenate(seen)
    assert session.entry.state == "interrupted"
    assert len(stored) / 100 >= time_s - 2
    np.testing.assert_array_equal(stored[: len(seen)], seen[: len(stored)])
    assert verify(store.path).ok
    assert session.newest().result.breaths
    assert "interrupted" in " ".join(session.newest().result.warnings)


def test_the_operator_reaches_the_station_and_a_kill_leaves_their_session_verified(store, station, monkeypatch):
    cheap_passwords(monkeypatch)
    start = Start("breaths", Virtual(), patient_id=store.save_patient(OTHER).id)
    staff(store)
    for request in (SetSpeed(5), start, SetLimits("dog"), ActAs("Technician"), start, ActAs(None)):
        station.send(request)
    heard, killed = [], False
    for report in reports(station):
        heard.append(report)
        if isinstance(report, Update) and report.time_s >= 2.7 and not killed:
            os.kill(station.pid, signal.SIGKILL)
            killed = True
    assert [one.reason[:7] for one in heard if isinstance(one, Failed)] == ["Sign in"] * 2
    assert {one.operator for one in store.audit.entries(session_id=1, samples=True)} == {"Technician"}
    assert store.recording(1).duration_s >= heard[-1].time_s - 2
    assert verify(store.path).ok


def test_a_killed_window_leaves_the_rig_safe_and_the_session_whole(store):
    with subprocess.Popen([sys.executable, "-c", WINDOW, store.path], stdout=subprocess.PIPE) as window:
        time_s = next(time_s for time_s in map(float, window.stdout) if time_s > 12)
        window.kill()
    with FileLock(f"{store.path}-locks/session-1").acquire(timeout=60):  # The station holds it until it has finished.
        pass
    session = StoredSession.load(store, 1)
    moves = session.recording.actuations
    assert (session.entry.state, session.newest().result.reason) == ("aborted", "The window was closed or died.")
    assert session.recording.duration_s >= time_s
    assert {move.name: move.value for move in moves if not move.safe}["v1"] == 1
    assert {move.name: move.value for move in moves} == {one.name: one.safe for one in session.recording.actuators}


@pytest.mark.realtime
def test_a_window_that_stops_answering_has_its_test_stopped(station):
    station.send(START)
    finished = next(report for report in reports(station, beating=False) if isinstance(report, Finished))
    assert (finished.result.reason, finished.ended_safe) == ("The window stopped answering.", True)


def test_a_request_that_cannot_be_met_is_answered_and_the_station_lives(station):
    station.send(Watch(Virtual("nobody")))
    station.send(Watch(Virtual()))
    heard = reports(station)
    failed = next(heard)
    assert isinstance(failed, Failed)
    assert "nobody" in failed.reason
    assert any(isinstance(report, Update) for report in heard)

"""A disk that fills, hangs or is not ours to write."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import numpy as np
import pytest
from sqlalchemy import event

from eupnea.core.errors import EupneaError
from eupnea.station.messages import Finished, SetSpeed, Start, Update, Watch
from eupnea.station.sources import Fault, Virtual
from eupnea.storage.audit.verify import verify
from eupnea.storage.recorder import CHUNK_S, Recorder
from eupnea.storage.store import Store

FALLING = Virtual(faults=(Fault("desaturation", 1.0),))
AS_A_USER = """
import os, sys
from pathlib import Path
from eupnea.storage.database import Database, StoreError
if os.getuid() == 0:
    os.setuid(65534)
for name in sys.argv[1:]:
    try:
        Database(Path(name))
    except StoreError as error:
        print(error)
"""


@pytest.fixture(autouse=True)
def written_as_in_real_time(monkeypatch):
    monkeypatch.setattr("eupnea.storage.recorder.UNPACED_CHUNK_S", CHUNK_S)


def shown(updates):
    return np.concatenate([block.values for one in updates for block in one.blocks if block.role == "co2"])


def test_a_full_disk_ends_the_test_not_the_alarms_and_what_was_held_is_stored_once_there_is_room(runner, monkeypatch):
    store, rescues, rescue, most = runner.store, [], Recorder.rescue, [0]
    monkeypatch.setattr("eupnea.storage.recorder.RESCUE_EVERY_S", 0.05)
    monkeypatch.setattr(Recorder, "rescue", lambda recorder: rescues.append(rescue(recorder)))
    with closing(sqlite3.connect(store.path)) as plain:
        most[0] = plain.execute("PRAGMA page_count").fetchone()[0] + 25
    event.listen(
        store._database._engine, "checkout", lambda own, *_: own.execute(f"PRAGMA max_page_count = {most[0]}").close()
    )
    finished = runner.run(Start("breaths", FALLING))
    seen = shown(runner.updates)
    assert (finished.result.status, "disk is full: make room" in finished.result.reason) == ("aborted", True)
    later = runner.until(lambda update: update.alarms.alarms)
    assert (later.alarms.alarms[0].key in ("desaturation", "spo2-low"), verify(store.path).ok) == (True, True)
    assert 0 < len(store.recording(1).signals["co2"].values) < len(seen)
    most[0] = 10**6
    rescues[0].result(60)
    np.testing.assert_array_equal(store.recording(1).signals["co2"].values, seen)
    assert verify(store.path).ok


def test_a_disk_that_hangs_in_a_test_delays_no_alarm_and_loses_no_sample(runner, monkeypatch):
    free, write = Event(), Recorder._write
    monkeypatch.setattr("eupnea.storage.recorder.PATIENCE_S", 0)
    monkeypatch.setattr(Recorder, "_write", lambda *arguments: free.wait(60) and write(*arguments))
    runner.station.handle(Start("breaths", FALLING))
    assert "held in memory" in runner.until(lambda update: update.alarms.alarms).alarms.store_problem
    assert runner.store.recording(1).duration_s == 0
    free.set()
    runner.station.close()
    seen = shown(runner.updates)
    np.testing.assert_array_equal(runner.store.recording(1).signals["co2"].values[: len(seen)], seen)


@pytest.mark.parametrize("stuck", ["__init__", "finish"])
def test_the_waveforms_go_on_while_a_test_waits_to_begin_or_to_be_stored(runner, monkeypatch, stuck):
    free, work, station, meanwhile = Event(), getattr(Recorder, stuck), runner.station, []
    monkeypatch.setattr(Recorder, stuck, lambda *arguments: free.wait(60) and work(*arguments) and None)

    def look():
        meanwhile.extend(one for one in station.take_reports() if isinstance(one, Update) and one.alarms.store_problem)
        if len(meanwhile) > 10 and meanwhile[-1].time_s - meanwhile[0].time_s > 0.3:
            free.set()

    monkeypatch.setattr("eupnea.station.patience.OVERDUE_S", 0)
    station.meanwhile = look
    station.handle(SetSpeed(50))
    station.handle(Watch(Virtual()))
    assert isinstance(runner.run(Start("breaths", Virtual(), duration_s=1)), Finished)
    assert meanwhile[-1].time_s - meanwhile[0].time_s > 0.3
    assert "not answering" in meanwhile[0].alarms.store_problem
    assert runner.store.session(1).state == "complete"


def test_a_disk_that_never_answers_ends_the_test_with_the_rig_safe(runner, monkeypatch):
    free = Event()
    for name in ("storage.recorder.PATIENCE_S", "storage.recorder.LONGEST_STALL_S"):
        monkeypatch.setattr(f"eupnea.{name}", 0)
    monkeypatch.setattr(Recorder, "_write", lambda *_: free.wait(60))
    runner.station.handle(Watch(Virtual()))
    flush = Recorder.flush
    monkeypatch.setattr(
        Recorder, "flush", lambda *own: monkeypatch.setattr("eupnea.station.patience.LONGEST_WAIT_S", 0) or flush(*own)
    )
    finished = runner.run(Start("breath-sample", Virtual(), attended=False))
    free.set()
    assert ("is not answering" in finished.result.reason, finished.ended_safe, runner.station.running) == (True,) * 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no mode bits")
def test_a_read_only_folder_is_named_and_left_as_it_is(runner):
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(runner.store.back_up().path, old := folder / "old.sqlite")
        before = old.read_bytes()
        old.chmod(0o444), folder.chmod(0o555)
        said = subprocess.check_output([sys.executable, "-c", AS_A_USER, old, folder / "new.sqlite"], text=True)
        assert (said.count("folder is read-only"), [*folder.iterdir()], old.read_bytes()) == (2, [old], before)


def test_a_second_window_is_told_of_the_first(runner):
    with Store(runner.store.path) as second:
        with Store(runner.store.path) as first:
            first.claim_window()
            with pytest.raises(EupneaError, match="already open"):
                second.claim_window()
        second.claim_window()

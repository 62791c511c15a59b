"""Alarms in the station: on the virtual patient, and on made-up frames with a clock that the test turns."""

import sqlite3
from contextlib import closing
from datetime import date
from threading import Event

import numpy as np
import pytest

from clinic import migrate
from eupnea.analysis.breathing import BreathSettings
from eupnea.core.channels import Block, Channel
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Tick
from eupnea.core.rig import Health, RigSpec
from eupnea.devices.thread import Frame
from eupnea.station.alarms import Alarms
from eupnea.station.messages import Acknowledge, ChoosePatient, PauseAudio, SetLimits, Start, Watch
from eupnea.station.review import StoredSession
from eupnea.station.sources import Fault, File, Virtual
from eupnea.storage.database import StoreError
from eupnea.storage.records import Patient
from eupnea.storage.store import Store

RIG = RigSpec("Bench", {"spo2": Channel("spo2", 1.0)})


class Bed:
    def __init__(self, store):
        self.wall_s, self.second = 0.0, 0
        self.alarms = Alarms(store.alarms, lambda: self.wall_s)
        self.alarms.connect(RIG, BreathSettings())

    def feed(self, spo2, seconds, *lost):
        health = tuple(Health(name, name, "", (), "lost") for name in lost)
        for _ in range(seconds):
            self.second += 1
            tick = Tick(float(self.second), (Block("spo2", self.second - 1, np.array([float(spo2)])),))
            self.alarms.feed(Frame(tick, True, True, None, {}, health))

    @property
    def keys(self):
        return [alarm.key for alarm in self.alarms.state().alarms]

    @property
    def pause_s(self):
        return self.alarms.state().pause_left_s


@pytest.fixture
def bed(runner):
    made = Bed(runner.store)
    yield made
    made.alarms.close()


def onsets(finished):
    return {one.alarm.key: one.time_s for one in finished.alarms if one.kind == "onset"}


@pytest.mark.parametrize("scenario", ["resting-adult", "coached-adult", "sighing-newborn"])
def test_a_whole_breath_sample_raises_no_alarm(runner, scenario):
    finished = runner.run(Start("breath-sample", Virtual(scenario), attended=False))
    assert (finished.result.status, finished.alarms) == ("ok", ())


def test_an_apnoea_while_the_cell_is_read_is_caught_and_stored_with_its_session(runner):
    finished = runner.run(Start("breath-sample", Virtual(faults=(Fault("apnoea", 45),)), attended=False))
    onset_s = onsets(finished)["no-breath"]
    assert onset_s == pytest.approx(65, abs=2.5)
    assert [move.value for move in finished.actuations if move.name == "v4" and move.time_s < onset_s][-1] == 1
    runner.station.close()
    assert [one.time_s for one in StoredSession.load(runner.store, finished.session_id).alarms] == [onset_s]
    assert [(one.event.kind, one.scene.session_id, one.scene.simulated) for one in runner.store.alarms.log()] == [
        ("onset", finished.session_id, True),
        ("dropped", None, True),
    ]


@pytest.mark.parametrize(
    ("fault", "key"), [("link-lost", "link-lost"), ("capnometer-silent", "lost:co2"), ("line-blocked", "line-blocked")]
)
def test_a_fault_of_the_rig_gives_one_alarm_before_the_test_ends(runner, fault, key):
    start = Start("breath-sample", Virtual(faults=(Fault(fault, 12),)), attended=False, duration_s=22)
    assert list(onsets(runner.run(start))) == [key]


def test_between_tests_the_limits_follow_the_patient_and_an_oximeter_alone_is_watched(runner, tmp_path):
    path = tmp_path / "oximeter.csv"
    path.write_text("time (s),spo2 (%)\n" + "".join(f"{second},87\n" for second in range(60)))
    baby = runner.store.save_patient(Patient("Baby", born=date.today()))
    dog = runner.store.save_patient(Patient("Rex", species="dog"))
    station = runner.station
    station.handle(SetLimits("newborn", {"spo2_low_percent": 85}))
    station.handle(Watch(File(path), baby.id))
    update = runner.until(lambda update: update.time_s >= 15, readings=True)
    assert (update.alarms.group, update.alarms.alarms, update.readings["spo2"].value) == ("newborn", (), 87)
    station.handle(ChoosePatient(dog.id))
    assert [alarm.key for alarm in runner.until(lambda update: update.time_s >= 30).alarms.alarms] == ["spo2-low"]
    station.close()
    (scene,) = [one.scene for one in runner.store.alarms.log() if one.event.kind == "onset"]
    assert (scene.patient_id, scene.patient_group, scene.replayed, scene.simulated) == (dog.id, "dog", True, False)


def test_a_pause_runs_by_the_wall_clock_and_hides_no_alarm(bed):
    bed.feed(85, 12)
    bed.alarms.handle(PauseAudio())
    bed.wall_s = 100
    bed.feed(85, 500)
    assert (bed.pause_s, bed.keys) == (20, ["spo2-low"])
    bed.wall_s = 120
    bed.feed(85, 1)
    assert [one.kind for one in bed.alarms.take_events()] == ["onset", "paused", "resumed"]


def test_a_graver_alarm_ends_a_pause_as_does_any_high_one_but_a_lesser_does_not(bed):
    bed.feed(85, 12)
    bed.alarms.handle(PauseAudio())
    bed.feed(97, 1, "pump")
    assert bed.pause_s == 0
    bed.feed(97, 10, "pump")
    bed.alarms.handle(PauseAudio())
    bed.feed(85, 12, "pump")
    assert (bed.keys, bed.pause_s) == (["lost:pump", "spo2-low"], 120)
    bed.feed(70, 6, "pump")
    assert bed.pause_s == 0


def test_a_pause_cannot_be_long_or_be_taken_before_an_alarm(bed):
    bed.alarms.handle(PauseAudio())
    assert bed.pause_s == 0
    with pytest.raises(EupneaError, match="at most 120 s"):
        bed.alarms.handle(PauseAudio(121))


@pytest.mark.parametrize(("carry_on", "keys", "pause_s"), [(True, ["spo2-low"], 120), (False, [], 0)])
def test_a_restart_keeps_the_alarms_and_the_pause_only_when_asked(bed, carry_on, keys, pause_s):
    bed.feed(85, 12)
    bed.alarms.handle(PauseAudio())
    bed.alarms.connect(RIG, BreathSettings(), carry_on=carry_on)
    bed.second = 0
    bed.feed(85, 2)
    assert (bed.keys, bed.pause_s) == (keys, pause_s)


def test_a_rig_that_stops_leaves_an_alarm_standing(bed):
    bed.alarms.feed(Frame(None, True, False, "The rig failed.", {}))
    bed.alarms.handle(Acknowledge())
    assert [(one.key, one.detail) for one in bed.alarms.state().alarms] == [("rig-stopped", "The rig failed.")]


def test_a_store_that_hangs_and_then_fails_delays_no_alarm_and_loses_no_line(runner, bed, monkeypatch):
    add, hanging, free, tried = runner.store.alarms.add, Event(), Event(), []

    def add_badly(entries):
        hanging.set()
        assert free.wait(60)
        tried.append(bed.alarms.state().store_problem)
        if len(tried) == 1:
            raise StoreError("The disk is full.")
        add(entries)

    monkeypatch.setattr(runner.store.alarms, "add", add_badly)
    monkeypatch.setattr("eupnea.storage.alarms.RETRY_S", 0)
    bed.feed(70, 12)
    assert bed.keys == ["desaturation", "spo2-low"]
    assert hanging.wait(60)
    free.set()
    assert bed.alarms.close()
    assert "disk is full" in tried[1]
    assert [one.event.kind for one in runner.store.alarms.log()] == ["onset", "onset", "dropped", "dropped"]


def test_damaged_limits_give_way_to_the_defaults_and_say_so(runner):
    runner.store.alarms.save_limit_changes("adult", {"no_breath_s": 9000})
    state = Alarms(runner.store.alarms).state()
    assert state.limits["adult"].no_breath_s == 20
    assert "damaged" in state.store_problem


def test_a_store_from_before_the_alarms_opens_whole(runner, tmp_path):
    patient = runner.store.save_patient(Patient("Zoë"))
    finished = runner.run(Start("breaths", Virtual(), patient_id=patient.id, duration_s=12))
    migrate(path := tmp_path / "old.sqlite", "0001")
    with closing(sqlite3.connect(path)) as old, old:
        old.execute("ATTACH ? AS new", (str(runner.store.path),))
        for table in ("patients", "sessions", "channels", "chunks", "notes", "actuations", "results"):
            columns = ", ".join(f'"{column[1]}"' for column in old.execute(f"PRAGMA main.table_info({table})"))
            old.execute(f"INSERT INTO main.{table} SELECT {columns} FROM new.{table}")
    with Store(path) as store:
        session = StoredSession.load(store, finished.session_id)
        assert (store.patients(), session.alarms) == ([patient], ())
        assert session.newest().result == session.analyse({}).result == finished.result
        store.alarms.save_limit_changes("dog", {"no_breath_s": 30})
        assert store.alarms.limit_changes() == {"dog": {"no_breath_s": 30}}

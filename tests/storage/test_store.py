import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import create_engine

from eupnea.core.breath import BreathRow
from eupnea.core.channels import Block, Channel
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Tick
from eupnea.core.recording import Actuation, Note, Recording, Signal
from eupnea.core.result import Event, Figure, Result, Series, Shade
from eupnea.core.rig import Actuator, RigSpec
from eupnea.storage import schema
from eupnea.storage.records import Patient
from eupnea.storage.store import Store

RIG = RigSpec(
    "bench",
    {"co2": Channel("co2", 10.0), "spo2": Channel("spo2", 1.0, 0.25)},
    (Actuator("v1", "V1", 0, positions=("Bypass", "Tube")), Actuator("pump", "Pump", 50, high=120)),
    calibration={"tube_ml": 0.4},
)
RESULT = Result(
    "breaths",
    values={"rate_per_min": 12.5},
    intervals={"rate_per_min": (12.0, 13.0)},
    findings={"signal": "co2"},
    breaths=(BreathRow(0.0, 1.0, 2.0, "sigh", ("Too deep",), {"peak": 40.0}, sampled=True),),
    events=(Event("central", 1.0, 2.0),),
    figures=(Figure("F", "x", "y", "mmHg", (Series("s", (0.0, 1.0), (1.0, None)),), (Shade("s", 0.0, 1.0),)),),
)


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store.sqlite") as made:
        yield made


def record(store, values, patient_id=None, *, finish=True):
    recorder = store.record("breaths", RIG, {"species": "dog"}, patient_id)
    for first in range(0, len(values), 3):
        part = np.array(values[first : first + 3], dtype=float)
        moves = (Actuation(0.1, "v1", 1.0),) if first == 0 else ()
        recorder.add(Tick((first + len(part)) / 10, (Block("co2", first, part),), moves), ())
    recorder.flush([Note(0.0, "prompt", "ready", "Ready?"), Note(0.2, "answer", "ready", "yes")])
    if finish:
        recorder.finish("complete", RESULT)
        recorder.close()
    return recorder


def test_a_session_comes_back_whole_after_reopening(store):
    patient = store.save_patient(Patient("Zoë", "A-1", "dog", date(2020, 2, 29), "female", 12.5))
    session_id = record(store, list(range(25)), patient.id).session_id
    with Store(store.path) as again:
        (entry,) = again.sessions(patient.id)
        recording = again.recording(session_id)
        assert again.patients() == [patient]
        assert [one.result for one in again.results(session_id)] == [RESULT]
    assert (entry.state, entry.duration_s, entry.values) == ("complete", 2.5, {"rate_per_min": 12.5})
    assert recording.signals["co2"].values.tolist() == list(range(25))
    assert (recording.channels, recording.actuators) == (RIG.channels, RIG.actuators)
    assert recording.calibration == {"tube_ml": 0.4}
    assert recording.actuations == (Actuation(0.1, "v1", 1.0),)
    assert [note.text for note in recording.notes] == ["Ready?", "yes"]


def test_samples_are_stored_to_the_last_bit_with_their_gaps(store):
    @given(st.lists(st.floats(), min_size=1, max_size=40))
    def holds(values):
        stored = store.recording(record(store, values).session_id).signals["co2"].values
        np.testing.assert_array_equal(stored, values)

    holds()


def test_a_whole_recording_comes_back_as_it_was_added(store):
    values = np.where(np.arange(70_000) % 999, np.arange(70_000) / 7, np.nan)
    facts = {"source": "night.edf", "warnings": ("A gap.",), "began": "2021-03-04T22:10:00"}
    facts["notes"] = (Note(3.0, "mark", "annotation", "Lights off"),)
    added = Recording({"co2": Signal(Channel("co2", 100.0, 0.5), values)}, **facts)
    number = store.add_recording("breaths", added, {"species": "dog"}, None, RESULT)
    back, entry = store.recording(number), store.session(number)
    np.testing.assert_array_equal(back.signals["co2"].values, values)
    assert {name: getattr(back, name) for name in facts} == facts
    assert (entry.state, entry.duration_s, store.results(number)[0].result) == ("complete", 700.5, RESULT)


def test_a_new_result_replaces_none(store):
    session_id = record(store, [1, 2, 3]).session_id
    store.add_result(session_id, {"species": "sheep"}, replace(RESULT, values={"rate_per_min": 9.0}))
    assert [(one.settings["species"], one.result.values["rate_per_min"]) for one in store.results(session_id)] == [
        ("dog", 12.5),
        ("sheep", 9.0),
    ]
    assert store.session(session_id).values == {"rate_per_min": 9.0}


def test_a_session_is_recording_while_its_recorder_lives_and_interrupted_after(store):
    recorder = record(store, [1, 2, 3], finish=False)
    with Store(store.path) as other:
        assert other.session(recorder.session_id).state == "recording"
        recorder.close()
        assert other.session(recorder.session_id).state == "interrupted"


def test_the_migrations_give_the_schema(store):
    engine = create_engine(f"sqlite:///{store.path}")
    with engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISIONS[-1]
    engine.dispose()


@pytest.mark.parametrize(
    ("script", "why"),
    [
        ("CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')", "newer release"),
        ("CREATE TABLE invoices (id)", "other program"),
    ],
)
def test_a_database_that_is_not_ours_to_change_is_refused_untouched(tmp_path, script, why):
    path = tmp_path / "other.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    before = path.read_bytes()
    with pytest.raises(EupneaError, match=why):
        Store(path)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_named(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("time,co2\n" * 50)
    with pytest.raises(EupneaError, match=r"notes\.txt.*not a database"):
        Store(path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no mode bits")
def test_only_its_user_can_read_the_store(store):
    record(store, [1.0])
    assert {path.stat().st_mode & 0o077 for path in store.path.parent.glob("store.sqlite*")} == {0}


def test_two_patients_of_one_name_must_be_told_apart(store):
    store.save_patient(store.save_patient(Patient("Baby A")))
    with pytest.raises(EupneaError, match="already a baby a"):
        store.save_patient(Patient("baby a"))
    store.save_patient(Patient("Baby A", "2"))
    assert len(store.patients()) == 2


def test_a_name_stays_text(store):
    name = "Robert'); DROP TABLE patients;-- <b>&amp;"
    store.save_patient(Patient(name))
    assert [one.name for one in store.patients()] == [name]


@pytest.mark.parametrize(
    ("patient", "why"),
    [
        (Patient("  "), "needs a name"),
        (Patient("x" * 201), "at most 200"),
        (Patient("B", "7"), "already belongs to A"),
        (Patient("B", born=date(2999, 1, 1)), "future"),
        (Patient("B", height_cm=1.75), "Height .* from 15 to 260 cm"),
    ],
)
def test_a_patient_who_cannot_be_right_is_refused(store, patient, why):
    store.save_patient(Patient("A", "7"))
    with pytest.raises(EupneaError, match=why):
        store.save_patient(patient)
    assert len(store.patients()) == 1

"""A small store with something in every table, and the means to meddle with it from outside."""

import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime
from importlib.resources import files

import numpy as np
from sqlalchemy import create_engine

from eupnea.core.alarms import AlarmEvent
from eupnea.core.box import Box
from eupnea.core.channels import Block, Channel
from eupnea.core.procedure import Tick
from eupnea.core.recording import Actuation, Note
from eupnea.core.result import Result
from eupnea.core.rig import RigSpec
from eupnea.station.review import StoredSession
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.alarms import AlarmEntry, Scene
from eupnea.storage.calibrations import Calibration
from eupnea.storage.records import Patient
from visiting import box, keep

ANH = Patient("Nguyễn Thị Ánh", "MRN-70412", born=date(1971, 8, 23))
OTHER = Patient("Quentin Marsh", "MRN-11111")
RESULT = Result("breaths", values={"rate_per_min": 12.5})
PASSWORD = "correct horse"


def record(store, patient_id, level, *, finish=True, replay_of=None):
    """Three seconds of CO₂, all at one level."""
    recorder = store.record("breaths", RigSpec("Bench", {"co2": Channel("co2", 10.0)}), {}, patient_id, replay_of)
    for second in range(3):
        block, move = Block("co2", second * 10, np.full(10, level)), Actuation(second, "v1", 1.0)
        recorder.add(Tick(second + 1.0, (block,), (move,)), [Note(second, "mark", "note", f"at {level}")])
    recorder.flush()
    if finish:
        recorder.finish("complete", RESULT)
        recorder.close()
    return recorder


def fill(store):
    """Sessions 1 and 2 are of patient 1, and are signed; session 3 is of patient 2."""
    store.save_patient(ANH), store.save_patient(OTHER)
    record(store, 1, 38.123456), keep(store, box(), 1), record(store, 2, 41.654321)
    StoredSession.load(store, 1).sign(store, "Mrs Nguyễn wheezes.", "Clinician")
    store.add_result(1, {}, RESULT, "Ánh coughed.")
    OpenVisit.load(store, visits(store.sessions())[0]).write(store, "Discussed with her daughter.", "Clinician")
    at = datetime.now(UTC)
    scenes = Scene(patient_id=1, session_id=1), Scene(patient_id=1), Scene(patient_id=2)
    store.alarms.add([AlarmEntry(at, scene, AlarmEvent(1.0, "paused", remark="for 9 s")) for scene in scenes])
    store.alarms.save_limit_changes("adult", {"no_breath_s": 25})
    store.save_preset("breaths", "Ward", {"species": "dog"})
    store.boxes.use("Bench", Box("Large", 700.0))
    store.calibrations.add(Calibration("Bench", "flow", False, "syringe", "", at, at, True))
    store.operators.set_idle_lock_min(5)


def meddle(path, *statements):
    with closing(sqlite3.connect(path)) as plain, plain:
        for (name,) in plain.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            plain.execute(f"DROP TRIGGER {name}")
        for statement in statements:
            plain.execute(statement)


def migrate(path, revision):
    """Bring a store, or no file, to the schema of an earlier release."""
    from alembic import command
    from alembic.config import Config

    config, engine = Config(), create_engine(f"sqlite:///{path}")
    config.set_main_option("script_location", str(files("eupnea.storage") / "migrations"))
    with engine.begin() as config.attributes["connection"]:
        command.upgrade(config, revision)
    engine.dispose()


def cheap_passwords(monkeypatch):
    from argon2 import PasswordHasher

    monkeypatch.setattr("eupnea.storage.operators.hasher", lambda: PasswordHasher(1, 8, 1))


def staff(store):
    """Each is named after their role. Nobody is left signed in."""
    for role in ("administrator", "clinician", "technician"):
        store.operators.add(role.title(), role, PASSWORD)
    store.operators.sign_out()
